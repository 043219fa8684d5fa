"""Forecasts, backtests and impulse responses."""
