"""Saving results, and opening them again. ``docs/files.md`` describes the format."""
