"""Estimates or draws of normal and Student-t noise, whose variance may depend on the regime.

Results use them for each row's log density, and forecasts for new shocks.
"""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from bayes_wtar.support.variables import Variables

NORMAL = np.inf  # The degrees of freedom of normal noise, in Python and in the kernels alike.


def log_density(
    error: np.ndarray, sigma2: np.ndarray | float, nu: np.ndarray | float
) -> np.ndarray:
    """Of Student-t noise with the squared scale ``sigma2``, or of normal noise."""
    if np.all(nu == NORMAL):
        return -0.5 * (np.log(2 * np.pi * sigma2) + error**2 / sigma2)
    from scipy.special import gammaln

    constant = gammaln((nu + 1) / 2) - gammaln(nu / 2) - 0.5 * np.log(np.pi * nu * sigma2)
    return constant - (nu + 1) / 2 * np.log1p(error**2 / (nu * sigma2))


def efficiency_of(nu: float) -> float:
    """A Student-t row's Fisher information about its mean, times its squared scale."""
    return 1 - 2 / (nu + 3)


def values_at(by_date: np.ndarray, dates: np.ndarray) -> np.ndarray:
    """Each draw's values at ``dates``, to which they broadcast; past the sample, its last one."""
    dates = np.atleast_2d(np.minimum(dates, by_date.shape[1] - 1))
    return by_date[np.arange(len(by_date))[:, None], dates].astype(float)


@dataclass(frozen=True, eq=False)
class NoiseDraws:
    """One or many values of the noise's parameters. Draws run along axis 0."""

    sigma2: np.ndarray  # (draws, regime); under Student-t noise the squared scale
    nu: np.ndarray  # (draws,)
    by_regime: bool = False

    def __post_init__(self) -> None:
        # One memory layout gives one order of summation, so a loaded result agrees to the bit.
        object.__setattr__(self, "sigma2", np.ascontiguousarray(self.sigma2))
        object.__setattr__(self, "nu", np.ascontiguousarray(self.nu))

    @classmethod
    def common(cls, sigma2: np.ndarray, regimes: int) -> "NoiseDraws":
        """Normal noise with one variance."""
        return NoiseDraws(sigma2[:, None].repeat(regimes, axis=1), np.full(len(sigma2), NORMAL))

    @classmethod
    def from_arrays(cls, arrays: dict[str, np.ndarray], regimes: int) -> "NoiseDraws":
        """From the arrays of :meth:`variables`."""
        sigma2 = arrays["sigma2"]
        return NoiseDraws(
            sigma2=sigma2.reshape(len(sigma2), -1) * np.ones(regimes),
            nu=arrays.get("nu", np.full(len(sigma2), NORMAL)),
            by_regime=sigma2.ndim == 2,
        )

    @property
    def is_normal(self) -> bool:
        return bool((self.nu == NORMAL).all())

    @property
    def is_even(self) -> bool:
        """Whether every row has the same variance."""
        return not self.by_regime

    @property
    def sigma2_meaning(self) -> str:
        """Two results' sigma2 can be compared only if this agrees."""
        return "the variance" if self.is_normal else "the squared scale"

    def take(self, which: np.ndarray | slice) -> Self:
        return replace(self, sigma2=self.sigma2[which], nu=self.nu[which])

    def at_end(self) -> Self:
        """With only what the noise past the sample depends on."""
        return self

    def mean(self) -> Self:
        sigma2 = self.sigma2.mean(axis=0, keepdims=True)
        return replace(self, sigma2=sigma2, nu=self.nu.mean(keepdims=True))

    def scalars(self, regimes: tuple[str, ...]) -> dict[str, np.ndarray]:
        """The noise's entries among the named parameters."""
        named = {"sigma2": self.sigma2[:, 0]}
        if self.by_regime:
            named = {f"{name}.sigma2": self.sigma2[:, r] for r, name in enumerate(regimes)}
        return named if self.is_normal else named | {"nu": self.nu}

    def variables(self, regimes: tuple[str, ...]) -> Variables:
        found = Variables({"sigma2": ([], self.sigma2[:, 0])}, {})
        if self.by_regime:
            found = Variables({"sigma2": (["regime"], self.sigma2)}, {"regime": list(regimes)})
        if not self.is_normal:
            found.arrays["nu"] = ([], self.nu)
        return found

    def variances(self, dates: np.ndarray) -> np.ndarray:
        """The squared scale at dates of the sample. It broadcasts to regimes x draws x dates."""
        return self.sigma2.T[:, :, None]

    def blended_variance(self, weights: np.ndarray, dates: np.ndarray) -> np.ndarray:
        """The regimes' geometric mean under these weights, as draws x dates."""
        return np.prod(self.variances(dates) ** weights, axis=0)

    def log_density(self, errors: np.ndarray, variances: np.ndarray) -> np.ndarray:
        """For arrays that end in draws x dates."""
        return log_density(errors, variances, self.nu[:, None])

    def shocks(self, dates: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        """New noise in units of ``sqrt(sigma2)``, as draws x dates.

        ``dates`` are consecutive along their last axis, and may go on past the sample. With a
        single draw they may have many rows.
        """
        shape = np.broadcast_shapes((len(self.nu), 1), dates.shape)
        if self.is_normal:
            return rng.standard_normal(shape)
        return rng.standard_t(self.nu[:, None], shape)
