"""The bootstrap's inner loop for two regimes: simulate a series and refit it, a block at a time."""

from typing import NamedTuple

import numpy as np

from bayes_wtar.kernels.common.elimination import ColumnLayout
from bayes_wtar.kernels.common.gram import regress
from bayes_wtar.kernels.compiling.jit import Array, in_place, kernel
from bayes_wtar.kernels.search.drawing import RECURSIONS, Drawn, Generating, draw_series
from bayes_wtar.kernels.search.minimise import Search, minimise
from bayes_wtar.kernels.search.problem import Rows

ATTEMPTS = 50  # for one replicate, before the bootstrap gives up


class Replicates(NamedTuple):
    """The fits to a block of series, which run along axis 0."""

    phi: Array
    theta: Array
    ssr: Array  # NaN where every attempt failed
    constant_ssr: Array  # under constant thresholds
    simpler_ssr: Array  # with fewer regimes; NaN unless a test wants it
    shock_squares: Array  # what the SSR would be at the generating parameters
    rows: Array  # in each regime
    failures: Array  # attempts that exploded and that allowed no split; whether lags were kept


@kernel
def refit_block(
    source: Generating,
    drawn: Drawn,
    rows: Rows,
    linear: ColumnLayout,
    search: Search,
    out: Replicates,
    rng: np.random.Generator,
) -> None:
    """Draw series and fit each. ``rows`` shares its arrays with ``drawn``.

    ``linear`` is the layout of one regime with every column, or of none if that is not wanted.
    """
    n = len(drawn.z)
    regime = np.empty(n, np.int8)
    for b in range(len(out.ssr)):
        explosions, ssr = 0, np.inf
        for _ in range(ATTEMPTS):
            explosions = draw_series(source, drawn, explosions, rng)
            theta, margin, ssr, out.constant_ssr[b] = minimise(rows, search, rng)
            if ssr < np.inf:
                break
            out.failures[b, 1] += 1
        if ssr == np.inf:
            return
        out.failures[b, 0], out.failures[b, 2] = explosions, explosions == RECURSIONS
        if len(linear.sizes):
            regime.fill(0)
            out.simpler_ssr[b] = regress(drawn.data, regime, linear)[1]
        high, squares = 0, 0.0
        for i in range(n):
            regime[i] = margin[i] < 0.0
            high += margin[i] < 0.0
            squares += drawn.shocks[i] ** 2
        out.rows[b, 0], out.rows[b, 1], out.shock_squares[b] = n - high, high, squares
        phi, out.ssr[b], _, _ = regress(drawn.data, regime, rows.layout)
        for j in range(phi.shape[1]):
            out.phi[b, 0, j], out.phi[b, 1, j] = phi[0, j], phi[1, j]
        for k in range(len(theta)):
            out.theta[b, k] = theta[k]
        if search.is_constant:
            out.theta[b, 0] = largest_below(drawn.z, regime, 0, rows.floor)


@in_place
def largest_below(z: Array, regime: Array, k: int, floor: float) -> float:
    """How constant threshold ``k`` is reported: the largest value under it, or a higher floor."""
    largest = -np.inf if np.isnan(floor) else floor
    for t in range(len(z)):
        largest = max(largest, z[t] if regime[t] <= k else -np.inf)
    return largest
