"""The threshold autoregression as a PyMC model."""
