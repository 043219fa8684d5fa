"""Impulse responses by simulation.

A response is the mean difference between two runs from the same history under the same later
noise. Every draw of the parameters meets one shared set of histories and noise, so that the
intervals show the parameters' uncertainty. That set's own luck is nearly the same for all draws.
It is measured against many fresh sets, and taken out.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from bayes_wtar.core import paths
from bayes_wtar.core.bands import equal_tails
from bayes_wtar.core.model import REGIMES
from bayes_wtar.core.parallel import Seed, resolve_seed, stream
from bayes_wtar.core.results import Draws, Parameters, Result
from bayes_wtar.core.summary import Summarised, Summary, figure
from bayes_wtar.errors import (
    InputError,
    WtarWarning,
    emit,
    instance,
    number,
    one_of,
    probability,
    whole,
)

_DRAWS = 1000
_SHARED_RUNS = 1000  # for each starting regime
_FRESH_SETS = 100
_FRESH_RUNS = 2000  # in each set
_BLOCK = 100_000  # simulated values in memory at once
_TOLERANCE = 0.02  # of the simulation's standard error, as a share of the largest response
_SIGNS = {"positive": 1.0, "negative": -1.0}
_KINDS = {
    "add": "The shock is added to that date's noise.",
    "set": "The shock takes the place of that date's noise.",
}


@dataclass(frozen=True, repr=False, eq=False)
class ImpulseResponse(Summarised):
    """The outcome of :func:`impulse_response`.

    Attributes
    ----------
    table
        ``estimate``, ``lower`` and ``upper`` by starting ``regime``, ``sign`` and ``step``. A fit
        has no draws, so its ``lower`` and ``upper`` are NaN.
    shock, level, kind
        As used.
    warnings
        Those that the simulation gave.
    """

    table: pd.DataFrame
    shock: float
    level: float
    kind: str
    warnings: tuple[WtarWarning, ...]
    _method: str
    _error: float

    def summary(self) -> Summary:
        """The estimates, one column for each regime and sign."""
        table = self.table["estimate"].unstack(["regime", "sign"])
        title = f"Response to a shock of {figure(self.shock)} ({self._method})"
        line = f"{_KINDS[self.kind]} The simulation's standard error is at most {self._error:.2g}."
        return Summary(title, [line], table, self.warnings)


def impulse_response(
    result: Result,
    steps: int = 20,
    *,
    shock: float | None = None,
    kind: str = "add",
    level: float = 0.95,
    seed: Seed = None,
) -> ImpulseResponse:
    """The mean difference that a shock makes, by starting regime and by its sign.

    The shock strikes at observed dates that lie in the starting regime, and the series is run on
    with and without it under the same noise. The threshold follows its fitted path, and goes on
    past the sample as in :func:`forecast`. Regressors and an external threshold variable follow
    their observed paths, then stay at their last values: they do not respond.

    Parameters
    ----------
    result
        A fit, a bootstrap or a posterior. Intervals come from up to 1,000 draws.
    steps
        The last step. Step 0 is the shock itself.
    shock
        Its size, in the units of the series. By default the residuals' sd.
    kind
        ``"add"`` adds the shock to that date's random noise ``e``:
        ``E[y | e + shock, past] - E[y | past]``. ``"set"`` is the generalised impulse response of
        Koop, Pesaran and Potter (1996): ``E[y | e = shock, past] - E[y | past]``. In a linear
        model they are the same.
    level, seed
        The level of the pointwise intervals, and the seed of the simulation.

    Warns
    -----
    WtarWarning
        If a few extreme paths leave a simulation error above 2% of the largest response.
    """
    instance("result", result, Result, "a fit, a bootstrap or a posterior")
    steps, level = whole("steps", steps, 1, 1000), probability("level", level)
    size = result.resid.std(ddof=0) if shock is None else number("shock", shock, positive=True)
    rng = stream(resolve_seed(seed))
    experiment = _Experiment(result, steps, float(size), one_of("kind", kind, _KINDS), rng)
    values = paths.pick(result._sample, min(len(result._sample), _DRAWS), rng)
    frames, error = {}, 0.0
    low, model = result._margin() >= 0, result.model
    for regime, inside in zip(REGIMES, (low, ~low), strict=True):
        starts = np.intersect1d(model._regression.rows[inside], model._starting_rows)
        if len(starts) == 0:
            raise InputError(f"No row with a complete past lies in the {regime} regime.")
        drawn, errors = experiment.by_draw(values, starts)
        centre = drawn
        if result._method == "bootstrap":
            centre, errors = experiment.by_draw(result._point, starts)
        error = max(error, float(errors.max()))
        for s, sign in enumerate(_SIGNS):
            lower, upper = (
                equal_tails(drawn[:, s], level) if isinstance(result, Draws) else [np.nan] * 2
            )
            columns = {"estimate": centre[:, s].mean(axis=0), "lower": lower, "upper": upper}
            frames[regime, sign] = pd.DataFrame(columns)
    table = pd.concat(frames, names=["regime", "sign", "step"]).sort_index()
    message = (
        f"A few extreme paths leave a simulation error of up to {error:.2g} in the responses. The "
        "noise has very heavy tails, or some draws explode: ask for fewer steps, and compare seeds."
    )
    notes = (WtarWarning(message),) if error > _TOLERANCE * table["estimate"].abs().max() else ()
    emit(notes)
    return ImpulseResponse(
        table=table,
        shock=float(size),
        level=level,
        kind=kind,
        warnings=notes,
        _method=result._method,
        _error=error,
    )


class _Runs(NamedTuple):
    """Histories with their futures, laid end to end so that one path of the kernel runs them."""

    y: np.ndarray
    others: tuple[np.ndarray, np.ndarray]
    rows: np.ndarray  # runs x steps: the positions in y to fill
    dates: np.ndarray  # runs x steps: their rows in the sample, or past it
    noise: paths.Noise  # runs x steps


class _Experiment:
    """One shock to one result."""

    def __init__(
        self, result: Result, steps: int, size: float, kind: str, rng: np.random.Generator
    ) -> None:
        self.model = result.model
        self.point = result._point
        self.steps = steps + 1
        self.size = size
        self.kind = kind
        self.rng = rng
        self.source = paths.FutureNoise(result)
        self.exog, self.z = (
            pd.DataFrame(values).ffill().bfill().to_numpy()
            for values in paths.companions(self.model)
        )

    def by_draw(self, values: Parameters, starts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The responses by draw, sign and step, and the standard error that they share."""
        values = self.source.scaled(values)
        shared = self._runs(starts, _SHARED_RUNS)
        count = max(1, _BLOCK // len(shared.y))
        blocks = [values.take(slice(i, i + count)) for i in range(0, len(values), count)]
        drawn = np.concatenate([self._responses(block, shared) for block in blocks])
        luck = np.concatenate(
            [
                drawn[i] - self._responses(values.take(i[None]), self._runs(starts, _FRESH_RUNS))
                for i in np.arange(_FRESH_SETS) % len(values)
            ]
        )
        return drawn - luck.mean(axis=0), luck.std(axis=0, ddof=1) / np.sqrt(_FRESH_SETS)

    def _runs(self, starts: np.ndarray, count: int) -> _Runs:
        model = self.model
        memory = max(*model.order, model.delay)
        dates = np.resize(self.rng.permutation(starts), count)[:, None]
        dates = dates + np.arange(-memory, self.steps)
        observed = np.minimum(dates, len(model._y) - 1).ravel()
        z = self.z[observed, 0] if len(self.z) else np.zeros(0)
        return _Runs(
            y=model._y.to_numpy()[observed],
            others=(self.exog[observed], z),
            rows=np.arange(dates.size).reshape(dates.shape)[:, memory:],
            dates=dates[:, memory:],
            noise=self.source.draw(self.point.take(np.zeros(count, int)), self.steps, self.rng),
        )

    def _responses(self, values: Parameters, runs: _Runs) -> np.ndarray:
        """The mean over the runs, by draw, sign and step."""
        is_used = np.bincount(runs.dates.ravel()) > 0
        threshold = paths.threshold_at(self.model, values, np.flatnonzero(is_used))
        threshold = threshold.take((is_used.cumsum() - 1)[runs.dates], axis=1)

        def mean_after(y: np.ndarray, steps: slice, noise: paths.Noise) -> np.ndarray:
            """Fill those steps of every run, and return each step's mean."""
            rows = runs.rows[:, steps].ravel()
            shape = (len(values), len(rows))
            noise = paths.Noise(*(np.broadcast_to(part[:, steps].ravel(), shape) for part in noise))
            gamma = threshold[:, :, steps].reshape(shape)
            paths.run_forward(self.model, values, y, rows, runs.others, gamma, noise)
            if not np.abs(y[:, runs.rows[:, -1]]).max() < 1e150:
                raise InputError("The paths explode, as the fit is not ergodic: use fewer steps.")
            return y.reshape(len(values), len(runs.rows), -1)[:, :, -self.steps :].mean(axis=1)

        y = np.tile(runs.y, (len(values), 1))
        base = mean_after(y, slice(None), runs.noise)
        if self.kind == "set":
            mean_after(y, slice(1), runs.noise._replace(shocks=np.zeros(runs.rows.shape)))
        unshocked = y[:, runs.rows[:, 0]]
        responses = np.empty((len(values), len(_SIGNS), self.steps))
        for s, sign in enumerate(_SIGNS.values()):
            y[:, runs.rows[:, 0]] = unshocked + sign * self.size
            responses[:, s] = mean_after(y, slice(1, None), runs.noise) - base
            responses[:, s, 0] = sign * self.size
        return responses
