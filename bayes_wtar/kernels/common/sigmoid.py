"""Numerical limits of the sigmoid model, which the Gibbs sampler and NUTS must share."""

FAR = 25.0  # temperatures from the threshold, beyond which a sigmoid is 0 or 1 to 1e-11
NARROWEST = 1e-9  # temperatures between two thresholds, so that the middle weight has a logarithm
