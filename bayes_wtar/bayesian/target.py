"""One posterior, stated once for the PyMC graph and for the compiled sampler."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from bayes_wtar.bayesian.options import SampleOptions
from bayes_wtar.bayesian.parts import coefficients as coefficient_part
from bayes_wtar.bayesian.parts import noise as noise_part
from bayes_wtar.bayesian.parts import threshold as threshold_part
from bayes_wtar.core.data import ModelData
from bayes_wtar.core.directions import directions_of
from bayes_wtar.core.parameters import Parameters
from bayes_wtar.core.regression import Regression
from bayes_wtar.kernels.gibbs.state import Density, Threshold
from bayes_wtar.thresholds.draws import BasisDraws


@dataclass(frozen=True, eq=False)
class Target:
    """A model with its likelihood and standardised priors.

    ``smooth`` marks the smooth-transition model. Its density is that of the hard threshold, which
    only supplies starting points. Draws of either sampler are arrays of :attr:`dtype`.
    """

    model: ModelData
    regression: Regression
    density: Density
    smooth: bool
    temperature_median: float

    @classmethod
    def of(cls, model: ModelData, options: SampleOptions) -> "Target":
        priors = options.priors
        regression = coefficient_part.regression_for(model, priors)
        noise_prior = noise_part.prior_of(regression, options)
        threshold_prior = threshold_part.prior_of(model, regression, priors)
        coefficient_prior = coefficient_part.prior_of(model, regression, priors)

        scale = regression.z_scale
        tau = options.fixed_temperature / scale
        weights_hold_rows = noise_part.is_student(noise_prior) and noise_prior.regime_variance
        density = Density(
            columns=np.ascontiguousarray(regression.data.T),
            threshold=Threshold(regression.z, directions_of(model)[0], regression.least, tau),
            threshold_prior=threshold_prior,
            coefficient_prior=coefficient_prior,
            noise_prior=noise_prior,
            moves_given_coefficients=priors.ergodic or weights_hold_rows,
        )
        median = 0.2 if priors.temperature is None else priors.temperature / scale
        return cls(model, regression, density, options.is_smooth, median)

    @cached_property
    def dtype(self) -> np.dtype:
        """A standardised draw: the fields of a ``State`` but its jitter, and the temperature."""
        shapes = {
            "theta": (len(self.density.threshold.design),),
            "shares": self.density.threshold_prior.caps.shape,
            "phi": self.density.coefficient_prior.mean.shape,
            "sigma2": (2,),
            "nu": (1,),
            "temperature": (1,),
        }
        return np.dtype([(name, np.float64, shape) for name, shape in shapes.items()])

    @property
    def width(self) -> int:
        """How many numbers the compiled sampler gives for a draw."""
        return (self.dtype.itemsize - self.dtype["temperature"].itemsize) // 8

    def free(self, draws: np.ndarray) -> dict[str, np.ndarray]:
        """The numbers that the posterior leaves free, by field, each along one last axis."""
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

    def parameters(self, draws: np.ndarray) -> Parameters:
        """A vector of draws in the user's units."""
        regression = self.regression
        prior = self.density.threshold_prior
        detail_scale = None
        if threshold_part.learns_shares(prior):
            detail_scale = draws["shares"] * prior.caps * regression.z_scale
        threshold = BasisDraws(
            expansion=self.model.expansion,
            theta=regression.theta_in_units(np.asfortranarray(draws["theta"])),
            temperature=draws["temperature"][:, 0] * regression.z_scale,
            blends=self.smooth,
            detail_scale=detail_scale,
        )
        return Parameters(
            phi=regression.phi_in_units(np.asfortranarray(draws["phi"])),
            threshold=threshold,
            noise=noise_part.in_units(self.density.noise_prior, regression, draws),
        )

    def prior_draws(
        self, count: int, rng: np.random.Generator, *, strict: bool = False
    ) -> np.ndarray:
        """Draws from the prior, under the hard trim and any ergodicity conditions.

        Where the two hardly meet, any allowed draw serves as a start, unless ``strict``.
        """
        density = self.density
        draws = np.empty(count, self.dtype)
        draws["temperature"] = density.threshold.temperature
        for draw in draws:
            draw["theta"], draw["shares"] = threshold_part.draw(
                density.threshold_prior, density.threshold, rng, strict=strict
            )
            draw["phi"] = coefficient_part.draw(density.coefficient_prior, rng)
            draw["sigma2"], draw["nu"] = noise_part.draw(density.noise_prior, rng)
        return draws
