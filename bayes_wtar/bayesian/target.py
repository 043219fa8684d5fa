"""The posterior of a threshold on a basis, stated once for PyMC and the compiled sampler."""

from dataclasses import dataclass, replace

import numpy as np

from bayes_wtar.bayesian.options import SampleOptions
from bayes_wtar.bayesian.parts import noise as noise_part
from bayes_wtar.bayesian.parts import threshold as threshold_part
from bayes_wtar.bayesian.regression_target import RegressionTarget, regression_parts
from bayes_wtar.core.data import ModelData
from bayes_wtar.core.directions import directions_of
from bayes_wtar.kernels.gibbs.state import Density, Threshold
from bayes_wtar.thresholds.draws import BasisDraws


@dataclass(frozen=True, eq=False, kw_only=True)
class Target(RegressionTarget):
    """The posterior of a threshold on a basis.

    ``smooth`` marks the smooth-transition model. Its density is that of the hard threshold, which
    only supplies starting points.
    """

    density: Density
    smooth: bool
    temperature_median: float

    @classmethod
    def of(cls, model: ModelData, options: SampleOptions) -> "Target":
        parts, priors = regression_parts(model, options), options.priors
        regression, noise_prior = parts["regression"], parts["noise_prior"]
        scale = regression.z_scale
        tau = options.fixed_temperature / scale
        weights_hold_rows = noise_part.is_student(noise_prior) and noise_prior.regime_variance
        density = Density(
            columns=parts["columns"],
            threshold=Threshold(regression.z, directions_of(model)[0], regression.least, tau),
            threshold_prior=threshold_part.prior_of(model, regression, priors),
            coefficient_prior=parts["coefficient_prior"],
            noise_prior=noise_prior,
            moves_given_coefficients=priors.ergodic or weights_hold_rows,
            inverse_sd=np.zeros(0),
        )
        median = 0.2 if priors.temperature is None else priors.temperature / scale
        return cls(**parts, density=density, smooth=options.is_smooth, temperature_median=median)

    def threshold_fields(self) -> list[tuple]:
        return [
            ("theta", np.float64, (len(self.density.threshold.design),)),
            ("shares", np.float64, self.density.threshold_prior.caps.shape),
            ("temperature", np.float64, (1,)),
        ]

    def given(self, draw: np.ndarray) -> "Target":
        """The posterior that NUTS moves in: that given one draw's volatility and intercept."""
        if not self.has_background:
            return self
        return replace(self, density=self.density._replace(columns=self.columns_given(draw)))

    def watched(self, draws: np.ndarray) -> list[np.ndarray]:
        own = [
            values
            for name, values in self.free(draws).items()
            if name in ("theta", "shares", "temperature")
        ]
        return [*super().watched(draws), *own]

    def free(self, draws: np.ndarray) -> dict[str, np.ndarray]:
        """The numbers that NUTS moves, by field, each along one last axis."""
        density = self.density
        free = {"theta": draws["theta"], "phi": self.model.flatten(draws["phi"])}
        if threshold_part.learns_shares(density.threshold_prior):
            free["shares"] = draws["shares"]
        free["sigma2"] = draws["sigma2"][..., : 1 + density.noise_prior.regime_variance]
        if noise_part.is_student(density.noise_prior):
            free["nu"] = draws["nu"]
        if self.smooth:
            free["temperature"] = draws["temperature"]
        return free

    def threshold_draws(self, draws: np.ndarray) -> BasisDraws:
        regression, prior = self.regression, self.density.threshold_prior
        detail_scale = None
        if threshold_part.learns_shares(prior):
            detail_scale = draws["shares"] * prior.caps * regression.z_scale
        return BasisDraws(
            expansion=self.model.expansion,
            theta=regression.theta_in_units(np.asfortranarray(draws["theta"])),
            temperature=draws["temperature"][:, 0] * regression.z_scale,
            blends=self.smooth,
            detail_scale=detail_scale,
        )

    def draw_threshold(self, draw: np.ndarray, rng: np.random.Generator, *, strict: bool) -> None:
        density = self.density
        draw["temperature"] = density.threshold.temperature
        draw["theta"], draw["shares"] = threshold_part.draw(
            density.threshold_prior, density.threshold, rng, strict=strict
        )
