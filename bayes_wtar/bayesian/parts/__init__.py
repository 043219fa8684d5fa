"""The parts of the Bayesian model: threshold, coefficients, noise, volatility and intercept.

Each module scales its part's prior from the data, draws from it, and adds it to a PyMC model.
``numbers`` gives what that takes from the data, so that a compiled graph can take others.
"""
