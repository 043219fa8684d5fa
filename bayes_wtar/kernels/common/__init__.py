"""How kernels are compiled, and the arithmetic that several of their families share."""
