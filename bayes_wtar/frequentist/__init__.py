"""Conditional least squares, its standard errors and its bootstrap."""
