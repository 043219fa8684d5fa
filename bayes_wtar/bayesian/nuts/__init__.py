"""NUTS: the PyMC graph, its compiled density, and chains that alternate with the sweeps."""
