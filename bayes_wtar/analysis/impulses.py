"""Generalised impulse responses (Koop, Pesaran and Potter, 1996)."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from bayes_wtar.core import paths
from bayes_wtar.core.bands import equal_tails
from bayes_wtar.core.model import REGIMES
from bayes_wtar.core.parallel import Seed, resolve_seed, stream
from bayes_wtar.core.results import Draws, Parameters, Result
from bayes_wtar.core.summary import Summarised, Summary, figure
from bayes_wtar.errors import InputError, instance, number, probability, whole

_DRAWS = 400
_HISTORIES = 100  # for each starting regime
_FUTURES = 10  # for each history
_SIGNS = {"positive": 1.0, "negative": -1.0}


@dataclass(frozen=True, repr=False, eq=False)
class ImpulseResponse(Summarised):
    """The outcome of :func:`impulse_response`.

    Attributes
    ----------
    table
        ``estimate``, ``lower`` and ``upper`` by starting ``regime``, ``sign`` and ``step``. A fit
        has no draws, so its ``lower`` and ``upper`` are NaN.
    shock, level
        As used.
    """

    table: pd.DataFrame
    shock: float
    level: float
    _method: str

    def summary(self) -> Summary:
        """The estimates, one column for each regime and sign."""
        table = self.table["estimate"].unstack(["regime", "sign"])
        return Summary(f"Response to a shock of {figure(self.shock)} ({self._method})", [], table)


def impulse_response(
    result: Result,
    steps: int = 20,
    *,
    shock: float | None = None,
    level: float = 0.95,
    seed: Seed = None,
) -> ImpulseResponse:
    """The mean difference that an extra shock makes, by starting regime and by its sign.

    The shock is added at observed dates that lie in the starting regime, and the series is run on
    with and without it under the same noise. The threshold, the regressors and an external
    threshold variable follow their fitted or observed paths, then stay at their last values.

    Parameters
    ----------
    result
        A fit, a bootstrap or a posterior. Intervals come from up to 400 draws.
    steps
        The last step. Step 0 is the shock itself.
    shock
        Its size, in the units of the series. By default the residuals' sd.
    level, seed
        The level of the pointwise intervals, and the seed of the simulation.
    """
    instance("result", result, Result, "a fit, a bootstrap or a posterior")
    steps, level = whole("steps", steps, 1, 1000), probability("level", level)
    size = result.resid.std(ddof=0) if shock is None else number("shock", shock, positive=True)
    rng = stream(resolve_seed(seed))
    values = paths.pick(result._sample, min(len(result._sample), _DRAWS), rng)
    # Every draw, and the estimate, meets the same histories and the same noise, so that the
    # intervals show the parameters' uncertainty and not the simulation's.
    frames, low, model = {}, result._margin() >= 0, result.model
    for regime, inside in zip(REGIMES, (low, ~low), strict=True):
        starts = np.intersect1d(model._regression.rows[inside], model._starting_rows)
        if len(starts) == 0:
            raise InputError(f"No row with a complete past lies in the {regime} regime.")
        dates = np.resize(rng.permutation(starts), _HISTORIES)
        noises = [
            paths.noise_for(result, result._point.take(np.zeros(_FUTURES, int)), steps + 1, rng)
            for _ in dates
        ]
        drawn = _responses(result, values, dates, noises, size)
        is_bootstrap = result._method == "bootstrap"
        centre = _responses(result, result._point, dates, noises, size) if is_bootstrap else drawn
        for s, sign in enumerate(_SIGNS):
            lower, upper = (
                equal_tails(drawn[s], level) if isinstance(result, Draws) else [np.nan] * 2
            )
            columns = {"estimate": centre[s].mean(axis=0), "lower": lower, "upper": upper}
            frames[regime, sign] = pd.DataFrame(columns)
    table = pd.concat(frames, names=["regime", "sign", "step"]).sort_index()
    return ImpulseResponse(table, float(size), level, result._method)


def _responses(
    result: Result, values: Parameters, dates: np.ndarray, noises: list[paths.Noise], size: float
) -> np.ndarray:
    """The mean response by sign, draw and step."""
    model, count, steps = result.model, len(values), noises[0].shocks.shape[1]
    memory = max(*model.order, model.delay)
    exog, z = (pd.DataFrame(a).ffill().bfill().to_numpy() for a in paths.companions(model))
    values = values.take(np.repeat(np.arange(count), _FUTURES))
    total, rows = np.zeros((2, count, steps)), memory + np.arange(steps)
    for date, noise in zip(dates, noises, strict=True):
        window = np.minimum(np.arange(date - memory, date + steps), len(model._y) - 1)
        others = exog[window], z[window, 0] if len(z) else np.zeros(0)
        threshold = values.theta @ model._design[window[memory:]].T
        noise = paths.Noise(*(np.tile(part, (count, 1)) for part in noise))
        base = np.tile(model._y.to_numpy()[window], (len(values), 1))
        paths.run_forward(model, values, base, rows, others, threshold, noise)
        later = paths.Noise(*(part[:, 1:] for part in noise))
        for s, sign in enumerate(_SIGNS.values()):
            shocked = base.copy()
            shocked[:, memory] += sign * size
            paths.run_forward(model, values, shocked, rows[1:], others, threshold[:, 1:], later)
            total[s] += (shocked - base)[:, memory:].reshape(count, _FUTURES, steps).mean(axis=1)
    return total / len(dates)
