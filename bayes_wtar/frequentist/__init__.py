"""Least squares, the bootstrap, tests and model selection."""
