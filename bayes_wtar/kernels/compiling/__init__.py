"""How kernels are compiled, cached and interrupted. Only this folder extends Numba."""
