"""Running draws of the parameters forward: the step that forecasts and predictive checks share."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from bayes_wtar.bases.basis import MAX_CELLS
from bayes_wtar.core.model import TAR
from bayes_wtar.core.results import Parameters, Result
from bayes_wtar.errors import InputError
from bayes_wtar.kernels.common.directions import TIE
from bayes_wtar.kernels.common.recursion import recurse_paths

_LEAST_ROWS = 10  # for a regime to have its own scale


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
    return FutureNoise(result, by_regime=False).draw(values, steps, rng)


class FutureNoise:
    """The shocks that a result's future meets.

    A posterior takes them from its likelihood. Least squares resamples its residuals, and with
    ``by_regime`` gives each regime its own scale if the two clearly differ.
    """

    def __init__(self, result: Result, *, by_regime: bool = True) -> None:
        self._pool: np.ndarray | None = None
        self._scales = np.ones(2)
        if "noise" in result.settings:
            return
        scales = unmodelled_scales(result) if by_regime else np.ones(2)
        resid = result.resid.to_numpy()
        evened = resid / np.where(result._margin() >= 0, *scales)
        self._pool = (evened - evened.mean()) / (evened.std() or 1.0)
        if resid.std():
            self._scales = scales * evened.std() / resid.std()

    def scaled(self, values: Parameters) -> Parameters:
        """``values`` with the variances that go with these shocks."""
        return replace(values, sigma2=values.sigma2 * self._scales**2)

    def draw(self, values: Parameters, steps: int, rng: np.random.Generator) -> Noise:
        if self._pool is None:
            return model_noise(values, steps, rng)
        shape = (len(values), steps)
        return Noise(rng.choice(self._pool, shape), np.zeros(shape))


def unmodelled_scales(result: Result) -> np.ndarray:
    """Each regime's residual scale, where the result has one variance and the data clearly two.

    Otherwise ones. "Clearly" is the Brown-Forsythe test at 1%. The test and the scales see each
    regime's largest 5% of residuals capped, so that one crash does not set a regime's scale.
    """
    from scipy.stats import levene

    phi, sigma2 = result._point.phi[0], result._point.sigma2[0]
    resid, low = result.resid.to_numpy(), result._margin() >= 0
    is_linear = np.array_equal(phi[0], phi[1])
    if is_linear or sigma2[0] != sigma2[1] or min(low.sum(), (~low).sum()) < _LEAST_ROWS:
        return np.ones(2)
    capped = []
    for part in (resid[low], resid[~low]):
        centred = part - np.median(part)
        cap = np.quantile(np.abs(centred), 0.95)
        capped.append(centred.clip(-cap, cap))
    scales = np.array([part.std() for part in capped])
    if scales.min() <= TIE * resid.std() or not levene(*capped).pvalue < 0.01:
        return np.ones(2)
    return scales


def threshold_at(model: TAR, values: Parameters, rows: np.ndarray) -> np.ndarray:
    """Each draw's threshold at ``rows``, which may lie past the sample."""
    return values.theta @ model.threshold._continued(len(model._y), rows).T


def tie(model: TAR) -> float:
    """How far above the threshold a value is still low: a rounding error, as in the fit."""
    return TIE * model._regression.z_scale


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

    is_random = values.temperature.any() and not values.blended
    jitter = values.temperature[:, None] * noise.logistic if is_random else 0.0
    return recurse_paths(
        y=y,
        rows=rows,
        phi=packed(values.phi),
        sigma=packed(np.sqrt(values.sigma2)),
        exog=packed(others[0]),
        z=packed(others[1]),
        delay=model.delay,
        threshold=packed(np.broadcast_to(threshold + (jitter + tie(model)), noise.shocks.shape)),
        shocks=packed(noise.shocks),
        smoothness=packed(values.temperature * values.blended),
    )
