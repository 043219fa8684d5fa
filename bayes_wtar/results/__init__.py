"""Estimates and draws of all parameters, whichever method made them."""
