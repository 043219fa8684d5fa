"""Running draws of the parameters forward: the step that forecasts and predictive checks share."""

from typing import NamedTuple

import numpy as np

from bayes_wtar.bases.basis import MAX_CELLS
from bayes_wtar.core.model import TAR
from bayes_wtar.core.results import Parameters, Result
from bayes_wtar.errors import InputError
from bayes_wtar.kernels.recursion import recurse_paths


class Noise(NamedTuple):
    """The randomness of paths, as paths x steps arrays."""

    shocks: np.ndarray  # in units of sigma
    logistic: np.ndarray  # Picks the regime in the sigmoid model.


def check_size(paths: int, steps: int) -> None:
    if paths * steps > MAX_CELLS:
        raise InputError(
            f"{paths:,} paths of {steps:,} values are above the limit of {MAX_CELLS:,} values."
        )


def pick(sample: Parameters, count: int, rng: np.random.Generator) -> Parameters:
    """``count`` draws, using every draw equally often as far as possible."""
    return sample.take(np.resize(rng.permutation(len(sample)), count))


def model_noise(values: Parameters, steps: int, rng: np.random.Generator) -> Noise:
    """Normal or Student-t shocks, as the likelihood has them."""
    shape = (len(values), steps)
    if np.isinf(values.nu).all():
        return Noise(rng.standard_normal(shape), rng.logistic(size=shape))
    return Noise(rng.standard_t(values.nu[:, None], shape), rng.logistic(size=shape))


def noise_for(result: Result, values: Parameters, steps: int, rng: np.random.Generator) -> Noise:
    """The likelihood's shocks for a posterior. Least squares has none, so its residuals serve."""
    if "noise" in result.settings:
        return model_noise(values, steps, rng)
    resid, shape = result.resid.to_numpy(), (len(values), steps)
    shocks = rng.choice((resid - resid.mean()) / (resid.std() or 1.0), shape)
    return Noise(shocks, np.zeros(shape))


def companions(model: TAR) -> tuple[np.ndarray, np.ndarray]:
    """The regressors and the external threshold variable as the kernel takes them."""
    exog = np.zeros((len(model._y), 0)) if model._exog is None else model._exog.to_numpy()
    return exog, np.zeros(0) if model._z is None else model._z.to_numpy()


def run_forward(
    model: TAR,
    values: Parameters,
    y: np.ndarray,
    rows: np.ndarray,
    others: tuple[np.ndarray, np.ndarray],
    threshold: np.ndarray,
    noise: Noise,
) -> np.ndarray:
    """Fill ``y[:, rows]``, one path for each draw, and return the low regime's weights."""

    def packed(array: np.ndarray) -> np.ndarray:
        return np.array(array, float, order="C")

    jitter = 0.0 if values.blended else values.temperature[:, None] * noise.logistic
    threshold = np.broadcast_to(threshold + jitter, noise.shocks.shape)
    return recurse_paths(
        y, rows, packed(values.phi), packed(np.sqrt(values.sigma2)), packed(others[0]),
        packed(others[1]), model.delay, packed(threshold), packed(noise.shocks),
        packed(values.temperature * values.blended),
    )  # fmt: skip
