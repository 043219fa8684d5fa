"""Linear models that can pass for a threshold: with a trend, shifts of the mean, or ``z`` itself.

``select`` fits them by least squares. ``assess`` offers the same columns to each explanation.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.linalg import orth

from bayes_wtar.model.data import ModelData
from bayes_wtar.support.series import label_at

_MOST_SHIFTS = 3
_SHORTEST = 0.05  # of the rows
TREND = "a trend"


class Rival(NamedTuple):
    """A linear autoregression with ``extra`` terms."""

    order: int
    extra: str
    size: int  # its coefficients, and one more for each date that was estimated
    resid: np.ndarray  # in the units of the series


def trend_column(model: ModelData) -> np.ndarray:
    return model.rows / len(model.y) - 0.5


def omitted_z(model: ModelData) -> np.ndarray | None:
    """The threshold variable as a regressor, unless the model's lags already span it."""
    return None if model.regressors_span_z else model.regression.z


def shortest_stretch(rows: int) -> int:
    """The fewest rows before the first change of a linear model, and after its last."""
    return max(2, round(_SHORTEST * rows))


def linear_rivals(model: ModelData, variances: np.ndarray) -> Iterator[Rival]:
    """At the model's larger order: plain, with a trend, and with shifts of the mean.

    Each comes again with the threshold variable as a regressor, unless that is a lag already.
    """
    regression, order = model.regression, max(model.order)
    root = variances**-0.5
    y = regression.data[:, -1] * root

    def rival(columns: np.ndarray, names: list[str], dates: int = 0) -> Rival:
        span = orth(columns * root[:, None])
        resid = (y - span @ (span.T @ y)) / root * regression.scales[-1]
        return Rival(order, ", ".join(names) or "nothing", columns.shape[1] + dates, resid)

    starts: list[tuple[np.ndarray, list[str]]] = [(regression.data[:, :-1], [])]
    if (z := omitted_z(model)) is not None:
        name = f"the threshold variable at lag {model.delay}"
        starts.append((np.column_stack([starts[0][0], z]), [name]))
    for columns, names in starts:
        yield rival(columns, names)
        yield rival(np.column_stack([columns, trend_column(model)]), [*names, TREND])
        rows: list[int] = []
        for count in range(1, min(_MOST_SHIFTS, model.nobs // 20) + 1):
            rows.append(_best_shift(orth(columns * root[:, None]), y, root))
            columns = np.column_stack([columns, np.arange(model.nobs) >= rows[-1]])
            dates = " and ".join(label_at(model.row_index, row) for row in sorted(rows))
            yield rival(columns, [*names, f"a shift of the mean at {dates}"], count)


def _best_shift(span: np.ndarray, y: np.ndarray, root: np.ndarray) -> int:
    """The row from which a step, times ``root``, explains most of what ``span`` leaves of y."""

    def from_each_row(values: np.ndarray) -> np.ndarray:
        return values[::-1].cumsum(axis=0)[::-1]

    squares = from_each_row(root**2)
    unexplained = squares - (from_each_row(span * root[:, None]) ** 2).sum(axis=1)
    products = from_each_row((y - span @ (span.T @ y)) * root)
    gains = products**2 / np.maximum(unexplained, 1e-9 * squares)
    edge = shortest_stretch(len(y))
    return edge + int(gains[edge:-edge].argmax())
