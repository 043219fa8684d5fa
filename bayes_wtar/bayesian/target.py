"""The posterior of a threshold on a basis, stated once for PyMC and the compiled sampler."""

from dataclasses import dataclass, replace

import numpy as np

from bayes_wtar.bayesian.options import SampleOptions
from bayes_wtar.bayesian.parts import noise as noise_part
from bayes_wtar.bayesian.parts import threshold as threshold_part
from bayes_wtar.bayesian.regression_target import RegressionTarget, regression_parts
from bayes_wtar.core.data import ModelData
from bayes_wtar.core.directions import directions_of
from bayes_wtar.core.parameters import thresholds_from
from bayes_wtar.kernels.gibbs.state import Density, Threshold
from bayes_wtar.kernels.nuts.design import pieces_of
from bayes_wtar.thresholds.draws import ThresholdDraws


@dataclass(frozen=True, eq=False, kw_only=True)
class Target(RegressionTarget):
    """The posterior of a threshold on a basis.

    ``smooth`` marks the smooth-transition model. Its density is that of the hard threshold, which
    only supplies starting points.
    """

    density: Density
    pieces: np.ndarray  # of the design, for the gradient
    smooth: bool
    temperature_median: float

    @classmethod
    def of(cls, model: ModelData, options: SampleOptions) -> "Target":
        parts, priors = regression_parts(model, options), options.priors
        regression, noise_prior = parts["regression"], parts["noise_prior"]
        model, scale = parts["model"], regression.z_scale
        known = np.zeros((len(model.sides), 0))
        if model.known is not None:
            known = model.known_standardised
        z = [model.at_delay(delay).regression.z for delay in options.delays or [model.delay]]
        tau = options.fixed_temperature / scale
        weights_hold_rows = noise_part.is_student(noise_prior) and noise_prior.regime_variance
        density = Density(
            columns=parts["columns"],
            threshold=Threshold(np.array(z), directions_of(model)[0], known, regression.least, tau),
            threshold_prior=threshold_part.prior_of(model, regression, priors),
            coefficient_prior=parts["coefficient_prior"],
            noise_prior=noise_prior,
            moves_given_coefficients=priors.ergodic or weights_hold_rows,
            inverse_sd=np.zeros(0),
        )
        median = 0.2 if priors.temperature is None else priors.temperature / scale
        return cls(
            **parts,
            density=density,
            pieces=pieces_of(density.threshold.design),
            smooth=options.is_smooth,
            temperature_median=median,
        )

    def threshold_fields(self) -> list[tuple]:
        count = len(self.model.sides)
        return [
            ("theta", np.float64, (count * len(self.density.threshold.design),)),
            ("shares", np.float64, (count * len(self.density.threshold_prior.caps),)),
            ("temperature", np.float64, (1,)),
        ]

    def given(self, draw: np.ndarray) -> "Target":
        """The posterior for NUTS: that given one draw's volatility, intercept and delay."""
        threshold = self.density.threshold._replace(z=self.density.threshold.z[draw["lag"]])
        density = self.density._replace(columns=self.columns_given(draw), threshold=threshold)
        return replace(self, density=density)

    @property
    def is_all_for_nuts(self) -> bool:
        """Whether NUTS moves every unknown."""
        return not (self.has_background or self.delays)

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
        free["sigma2"] = noise_part.free_variances(density.noise_prior, draws["sigma2"])
        if noise_part.is_student(density.noise_prior):
            free["nu"] = draws["nu"]
        if self.smooth:
            free["temperature"] = draws["temperature"]
        return free

    def threshold_draws(self, draws: np.ndarray) -> tuple[ThresholdDraws, ...]:
        prior, scale = self.density.threshold_prior, self.regression.z_scale
        arrays = {"theta": self.regression.theta_in_units(np.asfortranarray(draws["theta"]))}
        if threshold_part.learns_shares(prior):
            arrays["detail_scale"] = (
                draws["shares"] * np.tile(prior.caps, len(self.model.sides)) * scale
            )
        if self.smooth:
            arrays["temperature"] = draws["temperature"][:, 0] * scale
        return thresholds_from(self.model, arrays, self.density.threshold.temperature * scale)

    def draw_threshold(self, draw: np.ndarray, rng: np.random.Generator, *, strict: bool) -> None:
        density = self.density
        draw["temperature"] = density.threshold.temperature
        if self.model.known is None:
            draw["theta"], draw["shares"] = threshold_part.draw(
                density.threshold_prior, density.threshold, draw["lag"][0], rng, strict=strict
            )
