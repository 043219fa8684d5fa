"""The noise and the moving intercept: their names, densities, values by date and futures."""
