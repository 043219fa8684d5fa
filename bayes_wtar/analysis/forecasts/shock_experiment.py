"""The Monte Carlo simulation behind ``impulse_response``.

A response is the mean difference between runs with and without the shock, from the same history and
under the same later noise. All draws of the parameters use common random numbers, one shared set of
histories and noise, so that the intervals show the parameters' uncertainty. That set's Monte Carlo
error is nearly the same for all draws. It is estimated from many fresh sets, and subtracted.

All runs of one draw advance together, a step at a time. With so many short runs that is several
times faster than the kernel, which finishes one path before it starts the next.
"""

import math
from typing import NamedTuple

import numpy as np
import pandas as pd

from bayes_wtar.errors import InputError
from bayes_wtar.results import simulation as paths
from bayes_wtar.results.estimates import Estimates
from bayes_wtar.results.parameters import Parameters
from bayes_wtar.thresholds.draws import weight_below

SIGNS = {"positive": 1.0, "negative": -1.0}
_FRESH_SETS = 100
_RUNS = (1000, 8000)  # the fewest and the most in a set
_VALUES = 100_000  # in a set, if those limits allow


class _Runs(NamedTuple):
    """A set of histories with their futures. Time is the first axis, and runs are the last."""

    past: np.ndarray
    regressors: np.ndarray  # with the constant first
    z: dict[int, np.ndarray]  # under each delay, any external threshold variable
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
            z={d: self._z[np.minimum(dates - d, last)] for d in model.delays if len(self._z)},
            dates=np.flatnonzero(is_visited),
            date_numbers=(is_visited.cumsum() - 1)[dates],
            noise=paths.Randomness(*(np.ascontiguousarray(part.T) for part in noise)),
        )

    def _response(self, draw: Parameters, runs: _Runs) -> np.ndarray:
        """The mean over the runs, by sign and step."""
        memory = self._memory
        thresholds = draw.simulate_at(runs.dates, self._rng)[:, 0] + self._model.tie
        y = np.empty((memory + self._steps, 1 + len(SIGNS), runs.past.shape[1]))
        y[:memory] = runs.past[:, None]  # The middle axis: no shock, then each sign.
        with np.errstate(over="ignore", invalid="ignore"):
            self._advance(draw, runs, thresholds, y, 0, runs.noise.shocks[0])
            unshocked = y[memory, 0].copy()
            if self._kind == "set":
                self._advance(draw, runs, thresholds, y, 0, np.zeros_like(unshocked))
            y[memory, 1:] += self._impulses[:, None]
            y[memory, 0] = unshocked
            for step in range(1, self._steps):
                self._advance(draw, runs, thresholds, y, step, runs.noise.shocks[step])
            means = y[memory:].mean(axis=2).T
        if not np.abs(means).max() < 1e100:
            raise InputError("The paths explode, because the fit is not ergodic: use fewer steps.")
        response = means[1:] - means[0]
        response[:, 0] = self._impulses
        return response

    def _own_z(self, y: np.ndarray, back: int) -> np.ndarray:
        rule = self._model.rule
        if rule is None:
            return y[back]
        z = np.tensordot(rule.weights, y[back - np.arange(len(rule.weights))], 1)
        return np.abs(z) if rule.absolute else z

    def _advance(
        self,
        draw: Parameters,
        runs: _Runs,
        thresholds: np.ndarray,
        y: np.ndarray,
        step: int,
        shocks: np.ndarray,
    ) -> None:
        """Fill one step of ``y``: the high regime's value, plus the excess below each threshold."""
        model, now = self._model, self._memory + step
        phi, sd = _as_excesses(draw.phi[0]), np.sqrt(draw.noise.sigma2[0])
        fixed, order = runs.regressors.shape[1], max(model.order)
        slopes = model.terms.by_lag(phi) if model.skips_lags else phi[:, fixed:]
        lagged = y[now - order : now].reshape(order, y[now].size)
        parts = np.dot(slopes[:, ::-1], lagged).reshape(len(phi), *y[now].shape)
        without_lags = np.dot(phi[:, :fixed], runs.regressors[step])
        without_lags[-1] += runs.noise.shift[step]
        delay = model.delay if draw.delay is None else int(draw.delay[0])
        z = runs.z[delay][step] if runs.z else self._own_z(y, now - delay)
        gammas = [threshold[runs.date_numbers[step]] for threshold in thresholds]
        temperature = draw.threshold.temperatures[0]
        if draw.threshold.blends:
            below = [weight_below(gamma - z, temperature) for gamma in gammas]
            ratios = [(sd[k] / sd[k + 1]) ** weight for k, weight in enumerate(below)]
            parts[-1] += sd[-1] * math.prod(ratios) * shocks
        else:
            jitter = temperature * runs.noise.logistic[step] if temperature else 0.0
            below = [z <= gamma + jitter for gamma in gammas]
            without_lags += _as_excesses(sd)[:, None] * shocks
        parts += without_lags[:, None]
        y[now] = parts[-1]
        for part, weight in zip(parts, below, strict=False):
            part *= weight
            y[now] += part


def _as_excesses(by_regime: np.ndarray) -> np.ndarray:
    """Each regime's values less the next one's, and the last one's as they are."""
    excesses = by_regime.copy()
    excesses[:-1] -= by_regime[1:]
    return excesses
