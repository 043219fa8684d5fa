"""One posterior, stated once for the PyMC graph and for the compiled sampler."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from bayes_wtar.bayesian.parts import coefficients as coefficient_part
from bayes_wtar.bayesian.parts import noise as noise_part
from bayes_wtar.bayesian.parts import threshold as threshold_part
from bayes_wtar.bayesian.priors import Priors
from bayes_wtar.core.directions import directions_of
from bayes_wtar.core.model import TAR
from bayes_wtar.core.regression import Regression
from bayes_wtar.core.results import Parameters
from bayes_wtar.errors import InputError, instance, number, one_of
from bayes_wtar.kernels.common.directions import TIE
from bayes_wtar.kernels.gibbs.state import Density, Threshold

TEMPERATURE = 0.01  # robust sds of the threshold variable; docs/bayesian.md has the measurement
_COLDEST = 20.0  # times colder than that, for tied data
Temperature = float | str | None


@dataclass(frozen=True, eq=False)
class Target:
    """A model with its likelihood and standardised priors.

    ``smooth`` marks the smooth-transition model. Its density is that of the hard threshold, which
    only supplies starting points. Draws of either sampler are arrays of :attr:`dtype`.
    """

    model: TAR
    regression: Regression
    density: Density
    smooth: bool
    temperature_median: float
    settings: dict[str, Any]

    @classmethod
    def of(
        cls,
        model: TAR,
        temperature: Temperature,
        priors: Priors | None,
        noise: str,
        variance: str,
        *,
        hard: bool = False,
    ) -> "Target":
        instance("model", model, TAR, "a TAR")
        priors = Priors() if priors is None else priors
        instance("priors", priors, Priors, "a Priors object")
        regression = coefficient_part.regression_for(model, priors)
        noise_prior = noise_part.prior_of(regression, priors, noise, variance)
        threshold_prior = threshold_part.prior_of(model, regression, priors)
        coefficient_prior = coefficient_part.prior_of(model, regression, priors)

        scale = regression.z_scale
        smooth = isinstance(temperature, str)
        if hard and temperature is not None:
            raise InputError('The exact sampler has no temperature: use method="nuts" for one.')
        if smooth:
            one_of("A temperature that is not a number", temperature, ["estimate"])
        elif not hard:
            temperature = _default_temperature(model) if temperature is None else temperature
            temperature = number("temperature", temperature, positive=True)
        tau = 0.0 if hard or smooth else float(temperature) / scale  # type: ignore[arg-type]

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
        settings = {"temperature": temperature, "priors": priors, "noise": noise}
        return cls(model, regression, density, smooth, median, settings | {"variance": variance})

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
        free = {"theta": draws["theta"], "phi": self.model._flatten(draws["phi"])}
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
        return Parameters(
            regression.phi_in_units(np.asfortranarray(draws["phi"])),
            draws["sigma2"] * regression.scales[-1] ** 2,
            regression.theta_in_units(np.asfortranarray(draws["theta"])),
            draws["nu"][:, 0].copy(),
            draws["temperature"][:, 0] * regression.z_scale,
            self.smooth,
        )

    def detail_scale(self, draws: np.ndarray) -> np.ndarray | None:
        """Each level's sd in the user's units, if it is learned."""
        prior = self.density.threshold_prior
        if not threshold_part.learns_shares(prior):
            return None
        return draws["shares"] * prior.caps * self.regression.z_scale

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


def _default_temperature(model: TAR) -> float:
    """Colder in proportion to the typical number of rows that share a value of z.

    The sigmoid can sit on a tied value and share out its rows as suits them, which no hard
    threshold can. The posterior mass there is proportional to the temperature.
    """
    regression = model._regression
    groups = np.cumsum(np.diff(np.sort(regression.z), prepend=-np.inf) > TIE)
    tied = np.median(np.bincount(groups)[groups])
    return TEMPERATURE * regression.z_scale / min(float(tied), _COLDEST)
