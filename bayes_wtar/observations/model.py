"""The observation model: a regression in each regime, with its noise, latent paths and priors.

It knows nothing of how the regimes are assigned. Draws are NumPy records in standardised units.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from bayes_wtar.kernels.regression.coefficients import CoefficientPrior
from bayes_wtar.kernels.regression.noise import NoisePrior
from bayes_wtar.model.data import ModelData
from bayes_wtar.model.precision import SAMPLER_PRECISION, check_level
from bayes_wtar.model.regression import Regression
from bayes_wtar.observations.coefficients import (
    coefficient_prior,
    draw_coefficients_from_prior,
    log_prior_of_coefficients,
    regression_for,
)
from bayes_wtar.observations.intercept import MovingIntercept
from bayes_wtar.observations.latent import LatentPath, LatentState, RegressionDraws
from bayes_wtar.observations.noise import (
    draw_noise_from_prior,
    free_variances,
    is_student,
    log_prior_of_nu,
    log_prior_of_variance,
    noise_prior,
)
from bayes_wtar.observations.noise_draws import NoiseDraws
from bayes_wtar.observations.volatility import StochasticVolatility
from bayes_wtar.priors import Priors
from bayes_wtar.thresholds.process import Field

NOISES = ("normal", "student")
# The choices of ``sample``, each with the latent path that it adds.
VARIANCES: dict[str, type[LatentPath] | None] = {
    "common": None,
    "regime": None,
    "stochastic": StochasticVolatility,
}
INTERCEPTS: dict[str, type[LatentPath] | None] = {"constant": None, "moving": MovingIntercept}


@dataclass(frozen=True, eq=False, kw_only=True)
class ObservationModel:
    model: ModelData
    regression: Regression  # the model's, unless a prior needs it uncentred
    columns: np.ndarray  # (regressors and response, rows)
    coefficient_prior: CoefficientPrior
    noise_prior: NoisePrior
    latent: tuple[LatentPath, ...]

    @classmethod
    def of(
        cls, model: ModelData, priors: Priors, *, noise: str, variance: str, intercept: str
    ) -> "ObservationModel":
        regression = regression_for(model, priors)
        check_level(regression, SAMPLER_PRECISION)
        of_coefficients = coefficient_prior(model, regression, priors)
        of_noise = noise_prior(regression, priors, noise, variance)
        kinds = [kind for kind in (INTERCEPTS[intercept], VARIANCES[variance]) if kind]
        return cls(
            model=model,
            regression=regression,
            columns=np.ascontiguousarray(regression.data.T),
            coefficient_prior=of_coefficients,
            noise_prior=of_noise,
            latent=tuple(kind(model, regression, of_coefficients, of_noise) for kind in kinds),
        )

    @property
    def has_volatility(self) -> bool:
        """Whether a latent path scales the rows."""
        return any(path.scales_rows for path in self.latent)

    @property
    def fields(self) -> list[Field]:
        return [
            ("phi", np.float64, self.coefficient_prior.mean.shape),
            ("sigma2", np.float64, (len(self.model.regimes),)),
            ("nu", np.float64, (1,)),
            *(field for path in self.latent for field in path.fields),
        ]

    def draw_prior(self, draw: np.ndarray, rng: np.random.Generator) -> None:
        regimes = len(self.model.regimes)
        draw["phi"] = draw_coefficients_from_prior(self.model.terms, self.coefficient_prior, rng)
        draw["sigma2"], draw["nu"] = draw_noise_from_prior(self.noise_prior, regimes, rng)
        for path in reversed(self.latent):
            path.draw_prior(draw, rng)

    def start_latent(self) -> LatentState:
        return LatentState(self.latent, self.columns)

    def row_precisions(self, draw: np.ndarray) -> np.ndarray:
        """Each row's precision in one draw, times ``sigma2``."""
        precisions = np.ones(self.model.nobs)
        for path in self.latent:
            precisions *= path.precisions(draw)
        return precisions

    def columns_given(self, draw: np.ndarray) -> np.ndarray:
        """The columns of the plain regression that remains, given one draw's latent paths."""
        columns = self.columns.copy()
        for shifts in self._shifts(draw):
            columns[-1] -= shifts[self.model.rows]
        return columns * np.sqrt(self.row_precisions(draw))

    def _shifts(self, draws: np.ndarray) -> list[np.ndarray]:
        return [shifts for path in self.latent if (shifts := path.shifts(draws)) is not None]

    def _identified_phi(self, draws: np.ndarray) -> np.ndarray:
        """Only the sum of a constant and a shift matters, so the constant takes the mean."""
        phi = np.array(draws["phi"], order="F")
        for shifts in self._shifts(draws):
            phi[..., 0] += shifts.mean(axis=-1, keepdims=True)
        return phi

    def watched(self, draws: np.ndarray) -> list[np.ndarray]:
        """The numbers that judge convergence, each along one more axis."""
        return [
            self.model.flatten(self._identified_phi(draws)),
            free_variances(self.noise_prior, draws["sigma2"]),
            *[draws["nu"]] * is_student(self.noise_prior),
            *(path.watched(draws) for path in self.latent),
        ]

    def in_units(self, draws: np.ndarray) -> RegressionDraws:
        """From a vector of draws."""
        noise = NoiseDraws(
            sigma2=draws["sigma2"] * self.regression.scales[-1] ** 2,
            nu=draws["nu"][:, 0].copy(),
            by_regime=self.noise_prior.regime_variance,
        )
        found = RegressionDraws(self.regression.phi_in_units(self._identified_phi(draws)), noise)
        for path in self.latent:
            found = path.in_units(draws, found)
        return found

    def log_prior(self, draws: Mapping[str, np.ndarray]) -> dict[str, np.ndarray]:
        """From named draws in the user's units, each one's log prior density up to a constant."""
        terms, regression = self.model.terms, self.regression
        phi = regression.phi_standardised(terms.unflatten(draws["phi"]))
        sigma2 = draws["sigma2"] / regression.scales[-1] ** 2
        found = {
            "phi": log_prior_of_coefficients(terms, self.coefficient_prior, phi),
            "sigma2": log_prior_of_variance(self.noise_prior, sigma2),
        }
        if is_student(self.noise_prior):
            found["nu"] = log_prior_of_nu(self.noise_prior, draws["nu"])
        for path in self.latent:
            found |= path.log_prior(draws)
        return found
