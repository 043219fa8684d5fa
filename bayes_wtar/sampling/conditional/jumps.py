"""Independence Metropolis-Hastings proposals of all of a regression's parameters, between modes.

The path crosses its own modes in one draw, but only given the coefficients. Real series also have
modes in which the coefficients differ, as when a regime holds only a few crashes. A jump proposes
them afresh, from a mixture with one normal for each warm-up run. That is also how the delay
changes. Only a model with one threshold jumps.
"""

from typing import NamedTuple

import numpy as np
from scipy.linalg import block_diag

from bayes_wtar.observations.coefficients import log_prior_of_coefficients, meets_ergodicity_prior
from bayes_wtar.observations.noise import is_student, log_prior_of_nu, log_prior_of_variance
from bayes_wtar.observations.noise_draws import efficiency_of
from bayes_wtar.sampling.mixture import Component, Mixture, category_shares
from bayes_wtar.sampling.target import Target
from bayes_wtar.thresholds.draws import regime_of


class RegressionPoint(NamedTuple):
    """The standardised coefficients and noise of one draw."""

    phi: np.ndarray  # (regime, column)
    sigma2: np.ndarray  # (regime,)
    nu: np.ndarray  # (1,)

    @classmethod
    def of(cls, draw: np.ndarray) -> "RegressionPoint":
        return cls(*(draw[name].copy() for name in cls._fields))

    def copy(self) -> "RegressionPoint":
        return RegressionPoint(*(part.copy() for part in self))


class Proposal(NamedTuple):
    point: RegressionPoint
    lag: int
    setting: int  # of the threshold's prior


def jumps_reach_all_modes(target: Target) -> bool:
    """Two thresholds do not jump, and a latent path holds the regression in its own mode."""
    return len(target.model.sides) == 1 and not target.observations.latent


class Jumps:
    """An independence proposal. Its coordinates are phi, each log variance and log(nu - floor)."""

    def __init__(self, target: Target, runs: list[np.ndarray]) -> None:
        self._target = target
        self._terms = target.model.terms
        self._noise = target.observations.noise_prior
        self._settings = target.threshold.settings
        # Under stochastic volatility the rows' variances pin the noise, so it stays where it is.
        moves_noise = not target.observations.has_volatility
        self._variances = (1 + self._noise.regime_variance) * moves_noise
        self._moves_nu = is_student(self._noise) and moves_noise
        self._mixture = Mixture([self._component(run) for run in runs])

    def propose(self, current: Proposal, rng: np.random.Generator) -> tuple[Proposal, float]:
        """New values, and the terms of the log acceptance ratio that need no likelihood."""
        coordinates, category = self._mixture.draw(rng)
        far = Proposal(self._point(coordinates, current.point), *divmod(category, self._settings))
        return far, self._log_prior_over_proposal(far) - self._log_prior_over_proposal(current)

    def _coordinates(self, point: RegressionPoint) -> np.ndarray:
        excess = point.nu[: int(self._moves_nu)] - self._noise.nu_floor
        logs = np.log(np.append(point.sigma2[: self._variances], excess))
        return np.append(self._terms.flatten(point.phi), logs)

    def _point(self, coordinates: np.ndarray, current: RegressionPoint) -> RegressionPoint:
        size = len(self._terms.coefficients)
        phi = self._terms.unflatten(coordinates[:size])
        noise = np.exp(coordinates[size:])
        sigma2 = noise[: self._variances] * np.ones(2) if self._variances else current.sigma2.copy()
        nu = noise[-1:] + self._noise.nu_floor if self._moves_nu else current.nu.copy()
        return RegressionPoint(phi, sigma2, nu)

    def _component(self, run: np.ndarray) -> Component:
        """A short run's covariance is shrunk towards the one given its last path."""
        observations, threshold, last = self._target.observations, self._target.threshold, run[-1]
        points = np.array([self._coordinates(RegressionPoint.of(draw)) for draw in run])
        regime = regime_of(threshold.margins_in(last))
        weights = efficiency_of(last["nu"][0]) * observations.row_precisions(last)
        information = self._terms.information(
            observations.columns.T, regime, weights / last["sigma2"][regime]
        )
        information += np.diag(self._terms.flatten(observations.coefficient_prior.precision))
        counts = np.bincount(regime if self._variances == 2 else 0 * regime, minlength=2)
        spreads = np.append(3 / (counts[: self._variances] + 1), [0.02] * self._moves_nu)
        trust = len(run) / (len(run) + 10 * points.shape[1])
        covariance = (1 - trust) * block_diag(np.linalg.inv(information), np.diag(spreads))
        covariance += trust * np.atleast_2d(np.cov(points.T, ddof=0))
        seen = run["lag"][:, 0] * self._settings + threshold.setting_of(run)
        shares = category_shares(seen, len(threshold.variable.values) * self._settings)
        return Component(points.mean(axis=0), 1.2 * covariance, shares)

    def _log_prior_over_proposal(self, proposal: Proposal) -> float:
        """Both as densities of the coordinates. The setting's prior is the threshold's to add."""
        (phi, sigma2, nu), prior = proposal.point, self._target.observations.coefficient_prior
        if not meets_ergodicity_prior(prior, phi):
            return -np.inf
        coordinates = self._coordinates(proposal.point)
        value = log_prior_of_coefficients(self._terms, prior, phi).sum()
        value += log_prior_of_variance(self._noise, sigma2[: self._variances]).sum()
        value += log_prior_of_nu(self._noise, nu[: int(self._moves_nu)]).sum()
        value += coordinates[len(self._terms.coefficients) :].sum()  # The logarithms' Jacobian.
        category = proposal.lag * self._settings + proposal.setting
        return float(value - self._mixture.log_density(coordinates, category))
