"""The threshold that drifts and breaks on a grid of levels."""
