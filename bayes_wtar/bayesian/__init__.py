"""Priors, the PyMC graph and the samplers. PyMC and ArviZ load on first use."""
