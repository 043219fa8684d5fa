"""NUTS on that model: its compiled density, and chains that alternate with Gibbs sweeps."""
