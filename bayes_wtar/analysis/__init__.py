"""Comparison, residual checks, forecasts and Monte Carlo studies."""
