"""The threshold that is known."""
