"""The part of a posterior that every kind of threshold shares: the coefficients and the noise."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from bayes_wtar.bayesian.options import SampleOptions
from bayes_wtar.bayesian.parts import coefficients as coefficient_part
from bayes_wtar.bayesian.parts import noise as noise_part
from bayes_wtar.bayesian.parts import volatility as volatility_part
from bayes_wtar.bayesian.parts.intercept import BREAK_SD, Intercept
from bayes_wtar.core.data import ModelData
from bayes_wtar.core.parameters import Parameters
from bayes_wtar.core.precision import SAMPLER_PRECISION, check_level
from bayes_wtar.core.regression import Regression
from bayes_wtar.kernels.gibbs.coefficients import CoefficientPrior
from bayes_wtar.kernels.gibbs.noise import NoisePrior
from bayes_wtar.noise.intercept import InterceptDraws, precision_for
from bayes_wtar.noise.volatility import VolatileNoise
from bayes_wtar.thresholds.draws import ThresholdDraws

_WATCHED_DATES = 5


@dataclass(frozen=True, eq=False, kw_only=True)
class RegressionTarget(ABC):
    """A standardised regression with its priors. Draws are arrays of :attr:`dtype`."""

    model: ModelData
    regression: Regression
    columns: np.ndarray  # (regressors and response, n)
    coefficient_prior: CoefficientPrior
    noise_prior: NoisePrior
    has_volatility: bool
    has_intercept: bool  # a moving one
    delays: tuple[int, ...] | None  # if they are sampled; a draw's ``lag`` is a position in them

    @property
    def has_background(self) -> bool:
        return self.has_volatility or self.has_intercept

    @cached_property
    def by_delay(self) -> list[ModelData]:
        """The model under each delay that a draw may have."""
        return [self.model.at_delay(delay) for delay in self.delays or [self.model.delay]]

    @cached_property
    def residual_sd(self) -> float:
        return noise_part.residual_sd(self.regression)

    @cached_property
    def dtype(self) -> np.dtype:
        """A standardised draw."""
        length = len(self.model.y)
        fields: list[tuple] = [
            ("phi", np.float64, self.coefficient_prior.mean.shape),
            ("sigma2", np.float64, (len(self.model.regimes),)),
            ("nu", np.float64, (1,)),
            ("lag", np.int64, (1,)),
        ]
        if self.has_volatility:
            fields += [("volatility", np.float64, (2,)), ("log_variance", np.float32, (length,))]
        if self.has_intercept:
            fields += [
                ("intercept_dynamics", np.float64, (2,)),
                ("intercept", np.float32, (length,)),
            ]
        return np.dtype(fields + self.threshold_fields(), align=True)

    @abstractmethod
    def threshold_fields(self) -> list[tuple]: ...

    @abstractmethod
    def threshold_draws(self, draws: np.ndarray) -> tuple[ThresholdDraws, ...]:
        """From a vector of draws, in the user's units."""

    @abstractmethod
    def draw_threshold(self, draw: np.ndarray, rng: np.random.Generator, *, strict: bool) -> None:
        """From the prior, under the trim. Where they hardly meet, any will do unless ``strict``."""

    def prior_draws(
        self, count: int, rng: np.random.Generator, *, strict: bool = False
    ) -> np.ndarray:
        """Draws from the prior, under the trim and any ergodicity conditions."""
        draws, length = np.zeros(count, self.dtype), len(self.model.y)
        for draw in draws:
            if self.delays:
                draw["lag"] = rng.integers(len(self.delays))
            self.draw_threshold(draw, rng, strict=strict)
            draw["phi"] = coefficient_part.draw(self.model.terms, self.coefficient_prior, rng)
            draw["sigma2"], draw["nu"] = noise_part.draw(
                self.noise_prior, len(self.model.regimes), rng
            )
            if self.has_volatility:
                draw["log_variance"], draw["volatility"] = volatility_part.draw(length, rng)
            if self.has_intercept:
                intercept = Intercept(self.residual_sd, self.model.rows, length)
                intercept.draw_from_prior(rng)
                draw["intercept"], draw["intercept_dynamics"] = intercept.m, intercept.dynamics
        return draws

    def row_precisions(self, draw: np.ndarray) -> np.ndarray:
        """Each row's precision in one draw, times ``sigma2``."""
        if not self.has_volatility:
            return np.ones(self.model.nobs)
        return np.exp(-draw["log_variance"][self.model.rows].astype(float))

    def columns_given(self, draw: np.ndarray) -> np.ndarray:
        """The columns with one draw's intercept taken out and its volatility evened."""
        columns = self.columns.copy()
        if self.has_intercept:
            columns[-1] -= draw["intercept"][self.model.rows]
        return columns * np.sqrt(self.row_precisions(draw))

    def _centred_phi(self, draws: np.ndarray) -> np.ndarray:
        """Only the sum of a regime's constant and the intercept matters: the latter gets mean 0."""
        phi = np.array(draws["phi"], order="F")
        if self.has_intercept:
            phi[..., 0] += draws["intercept"].mean(axis=-1, keepdims=True)
        return phi

    def watched(self, draws: np.ndarray) -> list[np.ndarray]:
        """The numbers by which convergence is judged, each along one last axis."""
        numbers = [
            self.model.flatten(self._centred_phi(draws)),
            noise_part.free_variances(self.noise_prior, draws["sigma2"]),
        ]
        if noise_part.is_student(self.noise_prior):
            numbers.append(draws["nu"])
        if self.delays:  # Its ties are broken, or a delay that the data are sure of would fail.
            numbers.append(draws["lag"] + np.random.default_rng(0).random(draws["lag"].shape))
        dates = np.linspace(0, len(self.model.y) - 1, _WATCHED_DATES).astype(int)
        if self.has_volatility:
            numbers.append(draws["volatility"])
        if self.has_intercept:  # With a constant, since alone it may be 0 in every draw.
            numbers.append(draws["intercept"][..., dates] + draws["phi"][..., 0, :1])
        return numbers

    def parameters(self, draws: np.ndarray) -> Parameters:
        """A vector of draws in the user's units."""
        regression, unit, intercept = self.regression, self.regression.scales[-1], None
        noise = noise_part.in_units(self.noise_prior, regression, draws)
        if self.has_volatility:
            noise = VolatileNoise(
                sigma2=noise.sigma2,
                nu=noise.nu,
                persistence=draws["volatility"][:, 0].copy(),
                sd=draws["volatility"][:, 1].copy(),
                log_variance=draws["log_variance"].copy(),
            )
        if self.has_intercept:
            step_sd, breaks = draws["intercept_dynamics"].T
            centred = draws["intercept"] - draws["intercept"].mean(
                axis=1, keepdims=True, dtype=float
            )
            intercept = InterceptDraws(
                shift=(centred * unit).astype(precision_for(unit)),
                step_sd=step_sd * unit,
                break_chance=breaks / len(self.model.y),
                break_sd=np.full(len(draws), BREAK_SD * self.residual_sd * unit),
            )
        phi = regression.phi_in_units(self._centred_phi(draws))
        delay = np.array(self.delays)[draws["lag"][:, 0]] if self.delays else None
        return Parameters(phi, self.threshold_draws(draws), noise, intercept, delay)


def regression_parts(model: ModelData, options: SampleOptions) -> dict[str, Any]:
    """The fields of a :class:`RegressionTarget`."""
    if options.delays:
        model = model.replace(delay=options.delays[0], delays=options.delays)
    regression = coefficient_part.regression_for(model, options.priors)
    check_level(regression, SAMPLER_PRECISION)
    return {
        "model": model,
        "regression": regression,
        "columns": np.ascontiguousarray(regression.data.T),
        "coefficient_prior": coefficient_part.prior_of(model, regression, options.priors),
        "noise_prior": noise_part.prior_of(regression, options),
        "has_volatility": options.variance == "stochastic",
        "delays": options.delays,
        "has_intercept": options.intercept == "moving",
    }
