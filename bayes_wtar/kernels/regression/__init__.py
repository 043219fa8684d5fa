"""Gibbs blocks of the regression given the regimes: coefficients, noise and latent paths."""
