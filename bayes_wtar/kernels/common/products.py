"""Matrix-vector products over the rows: each regime's fitted values and residuals."""

from bayes_wtar.kernels.compiling.jit import Array, in_place, summing_kernel


@summing_kernel
def combine(weights: Array, columns: Array, start: int, out: Array) -> None:
    """Add ``weights @ columns``, from row ``start`` of the series on, to ``out``."""
    whole = len(weights) // 4 * 4
    for k in range(0, whole, 4):  # Four at a time, since the work is mostly memory traffic.
        a, b, c, d = weights[k], weights[k + 1], weights[k + 2], weights[k + 3]
        if a == b == c == d == 0.0:
            continue
        first, second = columns[k, start:], columns[k + 1, start:]
        third, fourth = columns[k + 2, start:], columns[k + 3, start:]
        for t in range(len(out)):
            out[t] += a * first[t] + b * second[t] + c * third[t] + d * fourth[t]
    for k in range(whole, len(weights)):
        weight = weights[k]
        column = columns[k, start:]
        for t in range(len(out)):
            out[t] += weight * column[t]


@in_place
def errors_of(phi: Array, columns: Array, start: int, out: Array) -> None:
    """Write each regime's mean less the response, which is the last column, from row ``start``."""
    response = columns[len(columns) - 1, start:]
    for r in range(len(phi)):
        error = out[r]
        for t in range(len(error)):
            error[t] = -response[t]
        combine(phi[r], columns, start, error)
