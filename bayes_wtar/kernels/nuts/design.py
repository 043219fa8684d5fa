"""Sparse products with a threshold's basis matrix, for the likelihood and the gradient of NUTS.

A wavelet is zero or flat over most dates, so the products go one block of rows at a time and skip
those parts.
"""

import numpy as np

from bayes_wtar.kernels.compiling.jit import Array, inlined, summing_kernel


def pieces_of(design: Array) -> Array:
    """For each column: its first row that is not zero, where it turns, and its end.

    A column that takes at most two values in between, like a Haar wavelet, turns from one to the
    other once. Any other turns at -1.
    """
    pieces = np.zeros((len(design), 3))
    for piece, column in zip(pieces, design, strict=True):
        if len(support := np.flatnonzero(column)):
            first, end = support[0], support[-1] + 1
            turns = first + 1 + np.flatnonzero(np.diff(column[first:end]))
            piece[:] = first, -1 if len(turns) > 1 else np.append(turns, end)[0], end
    return pieces


@inlined
def _overlap(piece: Array, start: int, count: int) -> tuple[int, int, bool]:
    """The rows of a block that a column touches, and whether it is flat across the whole block."""
    first, turn, end = int(piece[0]) - start, int(piece[1]) - start, int(piece[2]) - start
    is_flat = piece[1] >= 0 and first <= 0 and end >= count and not 0 < turn < count
    return max(first, 0), max(min(end, count), first, 0), is_flat


@summing_kernel
def write_margins(
    theta: Array, design: Array, pieces: Array, z: Array, start: int, out: Array
) -> None:
    """Write ``theta @ design - z`` from row ``start`` on."""
    level, own_z = 0.0, z[start:]
    for k in range(len(theta)):
        if _overlap(pieces[k], start, len(out))[2]:
            level += theta[k] * design[k, start]
    for t in range(len(out)):
        out[t] = level - own_z[t]
    for k in range(len(theta)):
        first, end, is_flat = _overlap(pieces[k], start, len(out))
        if not is_flat:
            weight, part, column = theta[k], out[first:end], design[k, start + first :]
            for t in range(len(part)):
                part[t] += weight * column[t]


@summing_kernel
def project(design: Array, pieces: Array, start: int, values: Array, out: Array) -> None:
    """Add ``design @ values``, from row ``start`` on."""
    whole = 0.0
    for t in range(len(values)):
        whole += values[t]
    for k in range(len(out)):
        first, end, is_flat = _overlap(pieces[k], start, len(values))
        if is_flat:
            out[k] += whole * design[k, start]
        else:
            out[k] += dot(values[first:end], design[k, start + first :])


@summing_kernel
def dot(values: Array, longer: Array) -> float:
    total = 0.0
    for t in range(len(values)):
        total += values[t] * longer[t]
    return total
