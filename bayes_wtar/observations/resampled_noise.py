"""Shocks resampled from the residuals, with which least-squares results forecast and simulate."""

from dataclasses import dataclass, field

import numpy as np

from bayes_wtar.observations.noise_draws import NoiseDraws

_LEAST_ROWS = 10  # for a regime to have its own scale


@dataclass(frozen=True, eq=False)
class ResampledNoise(NoiseDraws):
    """Shocks drawn with replacement from ``pool``, which has mean 0 and variance 1."""

    pool: np.ndarray = field(kw_only=True)

    @classmethod
    def of(
        cls, noise: NoiseDraws, resid: np.ndarray, regime: np.ndarray, scales: np.ndarray
    ) -> "ResampledNoise":
        """The variances of ``noise``, shared out among the regimes in proportion to ``scales``."""
        evened = resid / scales[regime]
        factors = scales * evened.std() / resid.std() if resid.std() else np.ones(len(scales))
        pool = (evened - evened.mean()) / (evened.std() or 1.0)
        return cls(noise.sigma2 * factors**2, noise.nu, pool=pool)

    def shocks(self, dates: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        return rng.choice(self.pool, np.broadcast_shapes((len(self.nu), 1), dates.shape))


def regime_scales(resid: np.ndarray, regime: np.ndarray, regimes: int) -> np.ndarray:
    """Each regime's residual scale if they clearly differ, and otherwise ones.

    "Clearly" is the Brown-Forsythe test at 1%. The test and the scales see each regime's largest
    5% of residuals capped, so that one crash does not set a regime's scale.
    """
    from scipy.stats import levene

    if np.bincount(regime, minlength=regimes).min() < _LEAST_ROWS:
        return np.ones(regimes)
    capped = []
    for r in range(regimes):
        centred = resid[regime == r] - np.median(resid[regime == r])
        cap = np.quantile(np.abs(centred), 0.95)
        capped.append(centred.clip(-cap, cap))
    scales = np.array([part.std() for part in capped])
    if scales.min() <= 1e-7 * resid.std() or not levene(*capped).pvalue < 0.01:
        return np.ones(regimes)
    return scales
