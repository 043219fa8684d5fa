"""Simulating a series from draws of the parameters, for forecasts and predictive checks."""

from typing import NamedTuple

import numpy as np

from bayes_wtar.errors import InputError
from bayes_wtar.kernels.common.recursion import recurse_paths
from bayes_wtar.limits import MAX_CELLS
from bayes_wtar.model.data import ModelData
from bayes_wtar.results.parameters import Parameters


class Randomness(NamedTuple):
    """What is random in paths, as paths x steps arrays."""

    shocks: np.ndarray  # in units of sigma
    logistic: np.ndarray  # Picks the regime in the sigmoid model.
    shift: np.ndarray  # the moving intercept

    @classmethod
    def draw(cls, values: Parameters, dates: np.ndarray, rng: np.random.Generator) -> "Randomness":
        shocks = values.noise.shocks(dates, rng)
        logistic = rng.logistic(size=shocks.shape)
        shift = values.intercept.simulate_at(dates, rng) if values.intercept else 0.0
        return cls(shocks, logistic, np.broadcast_to(shift, shocks.shape))


class Companions(NamedTuple):
    """The series that paths take as given, as the kernel takes them."""

    exog: np.ndarray  # (dates, regressors)
    external: np.ndarray  # empty if the threshold variable comes from the series

    @classmethod
    def of(cls, model: ModelData) -> "Companions":
        return cls(
            exog=np.zeros((len(model.y), 0)) if model.exog is None else model.exog.to_numpy(),
            external=np.zeros(0) if model.external is None else model.external.to_numpy(),
        )


def check_size(paths: int, steps: int) -> None:
    if paths * steps > MAX_CELLS:
        raise InputError(
            f"{paths:,} paths of {steps:,} values are above the limit of {MAX_CELLS:,} values."
        )


def run_forward(
    model: ModelData,
    values: Parameters,
    y: np.ndarray,
    rows: np.ndarray,
    companions: Companions,
    thresholds: np.ndarray,
    randomness: Randomness,
) -> np.ndarray:
    """Fill ``y[:, rows]``, one path for each draw. Returns weights, as regimes x paths x rows.

    ``thresholds`` broadcasts to thresholds x paths x rows.
    """

    def packed(array: np.ndarray) -> np.ndarray:
        return np.array(array, float, order="C")

    temperatures, blends = values.threshold.temperatures, values.threshold.blends
    jitter = 0.0 if blends else temperatures[:, None] * randomness.logistic
    thresholds = thresholds + (jitter + np.full(randomness.shocks.shape, model.tie))
    weights = recurse_paths(
        y=y,
        rows=rows,
        phi=packed(values.phi),
        sigma=packed(np.sqrt(values.noise.sigma2)),
        lags=model.terms.all_lags,
        exog=packed(companions.exog),
        z=packed(companions.external),
        switch=model.switch,
        delays=values.delays(model).astype(np.int64),
        thresholds=packed(thresholds.transpose(1, 0, 2)),
        shocks=packed(randomness.shocks),
        smoothness=packed(temperatures * blends),
        shift=packed(randomness.shift if values.intercept else randomness.shift[:, :0]),
    )
    return weights.transpose(1, 0, 2)
