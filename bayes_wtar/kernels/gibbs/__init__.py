"""The collapsed Gibbs sampler of a threshold on a basis: its blocks, its sweep, and tempering."""
