"""The simulation behind an impulse response.

A response is the mean difference between runs with and without the shock, from the same history
and under the same later noise. Every draw of the parameters meets one shared set of histories and
noise, so that the intervals show the parameters' uncertainty. That set's own luck is nearly the
same for all draws. It is measured against many fresh sets, and taken out.

All runs of one draw advance together, a step at a time. With so many short runs that is several
times faster than the kernel, which finishes one path before it starts the next.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd

from bayes_wtar.core import paths
from bayes_wtar.core.estimates import Estimates
from bayes_wtar.core.parameters import Parameters
from bayes_wtar.errors import InputError
from bayes_wtar.thresholds.draws import regime_of, regime_weights

SIGNS = {"positive": 1.0, "negative": -1.0}
_FRESH_SETS = 100
_RUNS = (1000, 8000)  # the fewest and the most in a set
_VALUES = 100_000  # in a set, if those limits allow


class _Runs(NamedTuple):
    """A set of histories with their futures. Time is the first axis, and runs are the last."""

    past: np.ndarray
    regressors: np.ndarray  # with the constant first
    z: np.ndarray | None  # the external threshold variable, already delayed
    dates: np.ndarray  # the distinct rows of the sample, or past it, that the runs visit
    date_numbers: np.ndarray  # positions in ``dates``
    noise: paths.Randomness


class ShockExperiment:
    """One shock to one result. ``kind`` is ``"add"`` or ``"set"``."""

    def __init__(
        self, result: Estimates, *, steps: int, size: float, kind: str, rng: np.random.Generator
    ) -> None:
        self._model = model = result.model
        self._result = result
        self._point = result.with_future_noise(result.point)
        self._steps = steps + 1
        self._memory = model.memory
        self._impulses = size * np.array(list(SIGNS.values()))
        self._kind = kind
        self._rng = rng
        exog, z = (pd.DataFrame(a).ffill().bfill().to_numpy() for a in paths.Companions.of(model))
        self._regressors = np.column_stack([np.ones(len(model.y)), exog])
        self._z = z.ravel()

    def by_draw(self, values: Parameters, starts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The responses by draw, sign and step, and the standard error that they share."""
        values = self._result.with_future_noise(values)
        draws = [values.take(slice(i, i + 1)) for i in range(len(values))]
        shared = self._runs(starts)
        responses = np.array([self._response(draw, shared) for draw in draws])
        luck = np.array(
            [
                responses[i] - self._response(draws[i], self._runs(starts))
                for i in np.arange(_FRESH_SETS) % len(draws)
            ]
        )
        return responses - luck.mean(axis=0), luck.std(axis=0, ddof=1) / np.sqrt(_FRESH_SETS)

    def _runs(self, starts: np.ndarray) -> _Runs:
        model, last = self._model, len(self._model.y) - 1
        width = self._memory + self._steps * self._regressors.shape[1]
        count = int(np.clip(_VALUES // width, *_RUNS))
        first = np.resize(self._rng.permutation(starts), count)
        dates = first + np.arange(self._steps)[:, None]
        is_visited = np.bincount(dates.ravel()) > 0
        noise = paths.Randomness.draw(self._point, dates.T, self._rng)
        return _Runs(
            past=model.y.to_numpy()[first + np.arange(-self._memory, 0)[:, None]],
            regressors=self._regressors[np.minimum(dates, last)].transpose(0, 2, 1).copy(),
            z=self._z[np.minimum(dates - model.delay, last)] if len(self._z) else None,
            dates=np.flatnonzero(is_visited),
            date_numbers=(is_visited.cumsum() - 1)[dates],
            noise=paths.Randomness(*(np.ascontiguousarray(part.T) for part in noise)),
        )

    def _response(self, draw: Parameters, runs: _Runs) -> np.ndarray:
        """The mean over the runs, by sign and step."""
        memory = self._memory
        threshold = draw.threshold.course(runs.dates, self._rng)[0] + self._model.tie
        y = np.empty((memory + self._steps, 1 + len(SIGNS), runs.past.shape[1]))
        y[:memory] = runs.past[:, None]  # The middle axis: no shock, then each sign.
        with np.errstate(over="ignore", invalid="ignore"):
            self._advance(draw, runs, threshold, y, 0, runs.noise.shocks[0])
            unshocked = y[memory, 0].copy()
            if self._kind == "set":
                self._advance(draw, runs, threshold, y, 0, np.zeros_like(unshocked))
            y[memory, 1:] += self._impulses[:, None]
            y[memory, 0] = unshocked
            for step in range(1, self._steps):
                self._advance(draw, runs, threshold, y, step, runs.noise.shocks[step])
            means = y[memory:].mean(axis=2).T
        if not np.abs(means).max() < 1e100:
            raise InputError("The paths explode, because the fit is not ergodic: use fewer steps.")
        response = means[1:] - means[0]
        response[:, 0] = self._impulses
        return response

    def _own_z(self, y: np.ndarray, now: int) -> np.ndarray:
        back, rule = now - self._model.delay, self._model.rule
        if rule is None:
            return y[back]
        z = np.tensordot(rule.weights, y[back - np.arange(len(rule.weights))], 1)
        return np.abs(z) if rule.absolute else z

    def _advance(
        self,
        draw: Parameters,
        runs: _Runs,
        threshold: np.ndarray,
        y: np.ndarray,
        step: int,
        shocks: np.ndarray,
    ) -> None:
        """Fill one step of ``y``: the high regime's value, plus the low one's weighted excess."""
        now, order = self._memory + step, max(self._model.order)
        low, high = draw.phi[0]
        phi, sd = np.array([high, low - high]), np.sqrt(draw.noise.sigma2[0])
        fixed = runs.regressors.shape[1]
        lagged = y[now - order : now].reshape(order, y[now].size)
        parts = np.dot(phi[:, fixed:][:, ::-1], lagged).reshape(2, *y[now].shape)
        rest = np.dot(phi[:, :fixed], runs.regressors[step])
        rest[0] += runs.noise.shift[step]
        z = self._own_z(y, now) if runs.z is None else runs.z[step]
        gamma = threshold[runs.date_numbers[step]]
        temperature = draw.threshold.temperatures[0]
        if draw.threshold.blends:
            weight = regime_weights(gamma - z, temperature)[0]
            parts[0] += sd[1] * (sd[0] / sd[1]) ** weight * shocks
        else:
            if temperature:
                gamma += temperature * runs.noise.logistic[step]
            weight = regime_of(gamma - z) == 0
            rest[0] += sd[1] * shocks
            rest[1] += (sd[0] - sd[1]) * shocks
        parts += rest[:, None]
        parts[1] *= weight
        np.add(parts[0], parts[1], out=y[now])
