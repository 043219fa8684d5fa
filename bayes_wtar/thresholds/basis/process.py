"""A threshold on a basis, as samplers see it."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from bayes_wtar.kernels.basis.prior import ThresholdPrior
from bayes_wtar.kernels.common.directions import TIE, Directions
from bayes_wtar.priors import Priors
from bayes_wtar.thresholds.basis.chain import BasisChain
from bayes_wtar.thresholds.basis.directions import directions_at
from bayes_wtar.thresholds.basis.draws import basis_draws
from bayes_wtar.thresholds.basis.expansion import Basis, Expansion, expand
from bayes_wtar.thresholds.basis.prior import (
    draw_theta_and_shares,
    learns_shares,
    powers_of,
    theta_prior,
)
from bayes_wtar.thresholds.basis.splits import ConstantChain
from bayes_wtar.thresholds.draws import ThresholdDraws, regime_of
from bayes_wtar.thresholds.process import Field, ThresholdChain, ThresholdProcess
from bayes_wtar.thresholds.trim import meets_trim
from bayes_wtar.thresholds.variable import ThresholdVariable

_SMOOTH_TEMPERATURE = 0.2  # robust sds: the prior median of an estimated temperature


@dataclass(frozen=True, eq=False, kw_only=True)
class BasisProcess(ThresholdProcess):
    """The threshold is ``theta @ design``. A draw has ``theta`` and its levels' ``shares``.

    If it ``blends``, the model is a smooth transition: the sigmoid averages the regimes' means,
    and its temperature is a parameter.
    """

    expansion: Expansion
    prior: ThresholdPrior
    temperature_median: float  # standardised
    blends: bool = False

    @classmethod
    def of(
        cls, threshold: Basis, variable: ThresholdVariable, priors: Priors, temperature: float
    ) -> Self:
        expansion = expand(threshold, variable.length)
        given = priors.temperature
        return cls(
            variable=variable,
            temperature=temperature,
            expansion=expansion,
            prior=theta_prior(expansion, variable, priors),
            temperature_median=_SMOOTH_TEMPERATURE if given is None else given / variable.scale,
        )

    @cached_property
    def design(self) -> np.ndarray:
        """Standardised, as coefficients x rows."""
        return directions_at(self.expansion, self.variable.dates)[0]

    @cached_property
    def directions(self) -> Directions:
        return directions_at(self.expansion, self.variable.dates)[1]

    @property
    def offsets(self) -> np.ndarray:
        """A known part of each threshold by row, standardised. There are no rows if it has none."""
        return np.zeros((self.variable.thresholds, 0))

    @property
    def standard_temperature(self) -> float:
        return self.temperature / self.variable.scale

    @property
    def fields(self) -> list[Field]:
        count = self.variable.thresholds
        return [
            *super().fields,
            ("theta", np.float64, (count * len(self.design),)),
            ("shares", np.float64, (count * len(self.prior.caps),)),
            ("temperature", np.float64, (1,)),
        ]

    def try_prior(self, draw: np.ndarray, rng: np.random.Generator, *, persistent: bool) -> bool:
        variable, (floor, ceiling) = self.variable, self.variable.limits
        draw["temperature"] = self.standard_temperature
        for _ in range(20_000 if persistent else 1000):
            theta, shares = draw_theta_and_shares(self.prior, variable.thresholds, rng)
            paths = theta @ self.design
            if (
                meets_trim(regime_of(paths - variable.z[draw["lag"][0]]), variable.least)
                and (paths[0] <= paths[-1]).all()
                and floor <= paths.min() <= paths.max() <= ceiling
            ):
                draw["theta"], draw["shares"] = theta.ravel(), shares.ravel()
                return True
        return False

    def write_constants(
        self, draw: np.ndarray, levels: np.ndarray, rng: np.random.Generator
    ) -> None:
        theta, shares = draw_theta_and_shares(self.prior, len(levels), rng)
        theta[:, 1:] *= 1e-3 * TIE  # Not 0, or a move that rescales them would have no direction.
        theta[:, 0] = levels
        draw["theta"], draw["shares"] = theta.ravel(), shares.ravel()
        draw["temperature"] = self.standard_temperature

    def chain(self, start: np.ndarray) -> ThresholdChain:
        """For one threshold. Two are sampled only with a regression's coefficients summed out."""
        assert self.variable.thresholds == 1
        if self.expansion.is_constant and not self.temperature:
            return ConstantChain(self.variable, self.prior, start)
        tau = self.standard_temperature
        return BasisChain(self.variable, self.expansion, self.prior, tau, start)

    def margins_in(self, draw: np.ndarray) -> np.ndarray:
        theta = draw["theta"].reshape(self.variable.thresholds, -1)
        return theta @ self.design - self.variable.z[draw["lag"][0]]

    def theta_in_units(self, theta: np.ndarray) -> np.ndarray:
        return self.expansion.theta_in_units(theta, self.variable.centre, self.variable.scale)

    @property
    def caps_in_units(self) -> np.ndarray:
        """The cap on each level's sd, for each threshold in turn."""
        return np.tile(self.prior.caps, self.variable.thresholds) * self.variable.scale

    def in_units(self, draws: np.ndarray) -> tuple[ThresholdDraws, ...]:
        arrays = {"theta": self.theta_in_units(np.asfortranarray(draws["theta"]))}
        if learns_shares(self.prior):
            arrays["detail_scale"] = draws["shares"] * self.caps_in_units
        if self.blends:
            arrays["temperature"] = draws["temperature"][:, 0] * self.variable.scale
        return basis_draws(self.expansion, arrays, self.variable.thresholds, self.temperature)

    def watched(self, draws: np.ndarray) -> list[np.ndarray]:
        names = ["theta"] + ["shares"] * learns_shares(self.prior) + ["temperature"] * self.blends
        return [draws[name] for name in names]

    def log_prior(self, draws: Mapping[str, np.ndarray]) -> dict[str, np.ndarray]:
        """Where the levels' sds are learned, they count, and the coefficients below them do not."""
        prior, count = self.prior, self.variable.thresholds
        origin = self.theta_in_units(np.zeros(count * len(self.design)))
        slopes = self.theta_in_units(np.eye(len(origin))) - origin
        theta = np.linalg.solve(slopes.T, (draws["theta"] - origin).T).T
        means = np.tile(prior.mean * np.eye(len(self.design))[0], count)
        details = np.full(len(prior.levels), np.inf) if prior.shrink else prior.caps[prior.levels]
        found = {"theta": -0.5 * ((theta - means) / np.tile([prior.sd, *details], count)) ** 2}
        if "detail_scale" in draws:
            shares = draws["detail_scale"] / self.caps_in_units
            found["detail_scale"] = (powers_of(prior, count) - 1) * np.log(shares)
        if self.blends:
            ratio = np.log(draws["temperature"] / (self.temperature_median * self.variable.scale))
            found["temperature"] = -0.5 * ratio**2 - ratio
        return found
