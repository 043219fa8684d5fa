"""Gibbs moves of a threshold on a basis, under any likelihood of its regimes."""
