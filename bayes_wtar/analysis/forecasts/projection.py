"""Simulating an external threshold variable where its future is not known.

``z[t]`` is regressed on a constant and on the latest values of ``z`` and ``y``, and each path
draws from the residuals. Unless the delay is 0, ``y[t]`` is among the regressors, so the two
series keep their correlation, and a ``z`` that equals ``y`` goes on equalling it.
"""

import numpy as np

from bayes_wtar.errors import InputError
from bayes_wtar.model.data import ModelData
from bayes_wtar.results import simulation as paths
from bayes_wtar.results.parameters import Parameters


class Projection:
    """The regression for a model's threshold variable, fitted to that model's data alone."""

    def __init__(self, model: ModelData) -> None:
        assert model.external is not None
        self._model = model
        y, z = model.y.to_numpy(), model.external.to_numpy()
        # Only lags that a forecast needs anyway, or that are there at the origin.
        lags = np.arange(1, max(*model.order, 1) + 1)
        self._z_lags = lags[~np.isnan(z[-lags])]
        self._y_lags = np.append(0, lags) if model.delays[0] else lags
        rows = np.arange(len(lags), len(y))
        table = np.column_stack([self._regressors(y, z, rows), z[rows]])
        table = table[~np.isnan(table).any(axis=1)]
        if len(table) < 2 * table.shape[1]:
            raise InputError(
                "There are too few rows to forecast the threshold variable: use fewer origins."
            )
        centres, scales = table.mean(axis=0), table.std(axis=0)
        scales[scales == 0] = 1.0
        standard = (table - centres) / scales
        slopes = np.linalg.lstsq(standard[:, :-1], standard[:, -1], rcond=1e-8)[0]
        self._slopes = slopes * scales[-1] / scales[:-1]
        self._shocks = table[:, -1] - table[:, :-1] @ self._slopes  # These include the constant.

    def _regressors(self, y: np.ndarray, z: np.ndarray, rows: np.ndarray | int) -> np.ndarray:
        """Time runs along the last axis of ``y`` and ``z``."""
        own = z[..., np.subtract.outer(rows, self._z_lags)]
        return np.concatenate([own, y[..., np.subtract.outer(rows, self._y_lags)]], axis=-1)

    def run_forward(
        self,
        values: Parameters,
        y: np.ndarray,
        companions: paths.Companions,
        thresholds: np.ndarray,
        randomness: paths.Randomness,
        rng: np.random.Generator,
    ) -> np.ndarray:
        """As :func:`simulation.run_forward` for the last columns of ``y``, with ``z`` beside it."""
        model, steps = self._model, randomness.shocks.shape[1]
        z = np.tile(companions.external, (len(y), 1))
        # The kernel has one z for all paths, so each path's z is taken off its threshold.
        without_z = paths.Companions(companions.exog, np.zeros(y.shape[1]))
        weights = []
        for step, row in enumerate(range(y.shape[1] - steps, y.shape[1])):
            if step >= model.delays[0]:
                self._draw(y, z, row - model.delays[0], rng)
            margins = (
                thresholds[..., [step]] - z[np.arange(len(y)), row - values.delays(model), None]
            )
            now = paths.Randomness(*(part[:, [step]] for part in randomness))
            rows = np.array([row])
            weights.append(paths.run_forward(model, values, y, rows, without_z, margins, now))
        return np.concatenate(weights, axis=-1)

    def _draw(self, y: np.ndarray, z: np.ndarray, row: int, rng: np.random.Generator) -> None:
        z[:, row] = self._regressors(y, z, row) @ self._slopes + rng.choice(self._shocks, len(y))
