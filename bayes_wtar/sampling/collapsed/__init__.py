"""The collapsed Gibbs sampler of a threshold on a basis, with parallel tempering.

"Collapsed" means that the threshold is drawn with the AR coefficients integrated out.
"""
