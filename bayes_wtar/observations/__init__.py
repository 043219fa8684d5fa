"""The observation model: the regression, its noise, its volatility and its intercept."""
