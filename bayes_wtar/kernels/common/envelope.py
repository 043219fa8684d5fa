"""The largest distance by which each drawn path leaves each candidate band.

The envelope band uses these distances to hold a given share of whole paths.
"""

from bayes_wtar.kernels.compiling.jit import Array, summing_kernel


@summing_kernel
def largest_strays(paths: Array, lower: Array, upper: Array, out: Array) -> None:
    """Raise ``out[band, draw]`` to the most by which ``paths[:, draw]`` leaves that band.

    ``paths`` is dates x draws, and the edges are bands x dates. Inside, a stray is negative.
    """
    for t in range(len(paths)):
        values = paths[t]
        for b in range(len(out)):
            floor, ceiling, worst = lower[b, t], upper[b, t], out[b]
            for d in range(len(values)):
                below, above = floor - values[d], values[d] - ceiling
                stray = below if below > above else above
                worst[d] = stray if stray > worst[d] else worst[d]
