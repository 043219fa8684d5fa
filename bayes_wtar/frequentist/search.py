"""Finding the thresholds with the least sum of squared residuals, in the data or in a replicate.

This module picks the compiled search and prepares its inputs. Constant thresholds are found
exactly, and moving ones by local search with restarts.
"""

import math
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from bayes_wtar.checks import whole
from bayes_wtar.errors import InputError
from bayes_wtar.kernels.common.directions import TIE
from bayes_wtar.kernels.common.elimination import ColumnLayout
from bayes_wtar.kernels.common.gram import regress
from bayes_wtar.kernels.search.constant import best_cut
from bayes_wtar.kernels.search.constant_pair import best_cuts
from bayes_wtar.kernels.search.minimise import Search, minimise
from bayes_wtar.kernels.search.moving_pair import improve_pair
from bayes_wtar.kernels.search.problem import Rows
from bayes_wtar.kernels.search.three_lines import MOST_CUTS, best_cuts_of_lines
from bayes_wtar.limits import MAX_CELLS
from bayes_wtar.model.data import ModelData
from bayes_wtar.model.regression import Regression
from bayes_wtar.support.parallel import Seed, resolve_seed
from bayes_wtar.thresholds.basis.directions import directions_at
from bayes_wtar.thresholds.draws import regime_of
from bayes_wtar.thresholds.fixed.kind import known_by_row
from bayes_wtar.thresholds.trim import checked_bounds, meets_trim

Bounds = tuple[float, float] | None
_NUDGES = 8  # for each coefficient of a smooth threshold


@dataclass(frozen=True, kw_only=True)
class SearchOptions:
    """The arguments of :func:`fit_cls`."""

    seed: int = 0
    bounds: Bounds = None
    effort: int = 1

    @classmethod
    def checked(cls, *, seed: Seed = 0, bounds: Any = None, effort: int = 1) -> "SearchOptions":
        return cls(
            seed=resolve_seed(seed),
            bounds=checked_bounds(bounds),
            effort=whole("effort", effort, 1, 1000),
        )


DEFAULT_SEARCH = SearchOptions()


class Found(NamedTuple):
    """Standardised thresholds. An SSR is infinite if none meets the trim."""

    theta: np.ndarray  # (thresholds, K)
    regime: np.ndarray
    ssr: float
    constant_ssr: float  # of the best constant thresholds


def rows_of(regression: Regression, bounds: Bounds) -> Rows:
    limits = _standardised(regression, bounds)
    return Rows(regression.data, regression.z, regression.terms.layout, regression.least, *limits)


def find_thresholds(
    model: ModelData, rows: Rows, options: SearchOptions, rng: np.random.Generator | int
) -> Found:
    """The best of the model's kind for these rows. ``rng`` may be a seed."""
    if model.known is not None:
        regime = regime_of(known_by_row(model.known, model.variable) - rows.z)
        is_met = meets_trim(regime, rows.least)
        ssr = regress(rows.data, regime, rows.layout)[1] if is_met else np.inf
        return Found(np.zeros((len(model.known), 0)), regime, ssr, ssr)
    if model.expansion.is_constant:
        return Constants(rows).best(rows.least)
    search, rng = search_for(model, options), np.random.default_rng(rng)
    if len(rows.least) == 3:
        return _moving_pair(rows, search, rng)
    theta, margin, ssr, constant = minimise(rows, search, rng)
    return Found(theta[None], regime_of(margin[None]), ssr, constant)


class Constants:
    """The exact search for constant thresholds. One sort serves every trim."""

    def __init__(self, rows: Rows) -> None:
        n, width = rows.data.shape
        if len(rows.least) == 3 and n * width * max(width, 8) > MAX_CELLS:
            raise InputError(
                f"The search for two thresholds keeps {width}-by-{width} sums for each of {n:,} "
                f"rows, above the limit of {MAX_CELLS:,} values: use a lower order or fewer rows."
            )
        order = rows.z.argsort()
        z = rows.z.take(order)
        self._rows = rows
        self._data = rows.data.take(order, axis=0)
        # A threshold after row i lies from there to the next value, within any limits.
        self._from, self._to = z[:-1], z[1:]
        if not math.isnan(rows.floor):
            self._from, self._to = np.maximum(z[:-1], rows.floor), np.minimum(z[1:], rows.ceiling)
        self._cuts = (self._to - self._from > TIE).nonzero()[0] + 1
        self._found: list[tuple[list[int], list[int], Found]] = []

    def best(self, least: np.ndarray) -> Found:
        """With at least so many rows in each regime."""
        rows, needed = self._rows, least.tolist()
        for looser, counts, found in self._found:  # The best of a larger set may lie in this one.
            if all(a <= b <= c for a, b, c in zip(looser, needed, counts, strict=True)):
                return found
        first, end = self._cuts.searchsorted([least[0], len(rows.z) - least[-1] + 1])
        cuts, layout = self._cuts[first:end], rows.layout
        if len(least) == 2:
            *below, ssr = best_cut(self._data, cuts, layout)
        elif self._data.shape[1] == 3 and layout.sizes.min() == 2 and len(cuts) <= MOST_CUTS:
            *below, ssr = best_cuts_of_lines(self._data, cuts, least)
        else:
            *below, ssr = best_cuts(self._data, cuts, layout, least)
        theta = np.array([[(self._from[cut - 1] + self._to[cut - 1]) / 2] for cut in below])
        found = Found(theta, regime_of(theta - rows.z), ssr, ssr)
        counts = [end - first for first, end in pairwise([0, *below, len(rows.z)])]
        self._found.append((needed, counts, found))
        return found


def outer_regimes(rows: Rows) -> Rows:
    """Three regimes' problem without the middle one."""
    columns, sizes, shared = rows.layout
    layout = ColumnLayout(columns[::2].copy(), sizes[::2].copy(), shared)
    return rows._replace(layout=layout, least=rows.least[::2].copy())


def _moving_pair(rows: Rows, search: Search, rng: np.random.Generator) -> Found:
    """From the best constants, the terciles, and the best pair parallel to a single threshold."""
    constants = Constants(rows).best(rows.least)
    starts = [constants.theta * search.unit] if constants.ssr < np.inf else []
    terciles = np.quantile(rows.z, [[1 / 3], [2 / 3]], method="lower") + TIE / 2
    single, margin, *_ = minimise(outer_regimes(rows), search, rng)
    beside = Constants(rows._replace(z=-margin, floor=np.nan, ceiling=np.nan)).best(rows.least)
    floor, ceiling = (rows.z.min(), rows.z.max()) if np.isnan(rows.floor) else rows[-2:]
    for theta in (terciles * search.unit, single + beside.theta * search.unit):
        paths = theta @ search.design
        is_met = meets_trim(regime_of(paths - rows.z), rows.least)
        if is_met and floor <= paths.min() and paths.max() <= ceiling:
            starts.append(theta)
    if not starts:
        return Found(theta, beside.regime, np.inf, np.inf)
    ssrs = [improve_pair(rows, search, start, rng) for start in starts]
    best = starts[int(np.argmin(ssrs))]
    return Found(best, regime_of(best @ search.design - rows.z), min(ssrs), constants.ssr)


def search_for(model: ModelData, options: SearchOptions = DEFAULT_SEARCH) -> Search:
    """The estimator as the kernels take it. Bootstrap replicates use the very same one."""
    design, directions = directions_at(model.expansion, model.rows)
    expansion = model.expansion
    bounds = options.bounds
    unit = np.zeros(len(design))
    unit[0] = 1.0
    if not expansion.holds_constants:
        unit = np.linalg.lstsq(design.T, np.ones(model.nobs), rcond=1e-3)[0]
        if bounds and not bounds[0] <= 0 <= bounds[1]:
            raise InputError('With boundary="none" the bounds must include 0.')
    cells = directions.stages[:, 1] - directions.stages[:, 0]
    restarts = np.zeros((len(cells), 2), np.int64)
    restarts[:, 0] = 4 + np.minimum(cells, 16)
    if expansion.is_stepwise:  # Jumps are cheap here, and a line search leaves nothing to nudge.
        restarts *= 3
    elif len(cells):
        restarts[-1, 1] = _NUDGES * cells[-1]
    return Search(
        design=design,
        directions=directions,
        unit=unit,
        restarts=options.effort * restarts,
        patience=2 * options.effort,
        holds_constants=expansion.holds_constants,
        is_constant=expansion.is_constant,
    )


def _standardised(regression: Regression, bounds: Bounds) -> tuple[float, float]:
    """The bounds as the kernels take them: NaN for none."""
    if not bounds:
        return np.nan, np.nan
    floor, ceiling = (np.array(bounds) - regression.z_centre) / regression.z_scale
    # A row exactly on a bound is low under that threshold, whatever the rounding.
    floor, ceiling = floor + TIE / 2, ceiling + 4 * TIE
    ends = min(regression.z.min(), 0.0), max(regression.z.max(), 0.0)
    far = 1e3 * (ends[1] - ends[0])  # Far wider limits than the data would only cost precision.
    floor, ceiling = np.clip([floor, ceiling], ends[0] - far, ends[1] + far)
    return float(floor), float(ceiling)
