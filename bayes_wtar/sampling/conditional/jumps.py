"""Jumps between the modes that the warm-up found.

The path crosses its own modes in one draw, but only given the coefficients. Real series also have
modes in which the coefficients differ, as when a regime holds only a few crashes. A jump proposes
all parameters afresh, from a mixture with one normal for each warm-up run. That is also how
the delay changes. Only a model with one threshold jumps.
"""

from typing import NamedTuple

import numpy as np
from scipy.linalg import block_diag

from bayes_wtar.observations import coefficients as coefficient_part
from bayes_wtar.observations import noise as noise_part
from bayes_wtar.thresholds.adaptive.path_filter import Setting
from bayes_wtar.thresholds.adaptive.process import AdaptiveTarget
from bayes_wtar.thresholds.draws import regime_of


class Point(NamedTuple):
    """The standardised coefficients and noise of one draw, and its delay."""

    phi: np.ndarray  # (regime, column)
    sigma2: np.ndarray  # (regime,)
    nu: np.ndarray  # (1,)
    lag: np.ndarray  # (1,)

    @classmethod
    def of(cls, draw: np.ndarray) -> "Point":
        return cls(*(draw[name].copy() for name in cls._fields))


class Jumps:
    """An independence proposal. Its coordinates are phi, each log variance and log(nu - floor)."""

    def __init__(self, target: AdaptiveTarget, runs: list[np.ndarray]) -> None:
        self._target = target
        self._terms = target.model.terms
        # Under stochastic volatility the rows' variances pin the noise, so it stays where it is.
        moves_noise = not target.has_volatility
        self._variances = (1 + target.noise_prior.regime_variance) * moves_noise
        self._moves_nu = noise_part.is_student(target.noise_prior) and moves_noise
        means, roots, settings = zip(*map(self._component, runs), strict=True)
        self._means, self._roots, self._settings = map(np.array, (means, roots, settings))
        self._inverses = np.linalg.inv(self._roots)
        self._log_determinants = np.log(np.diagonal(self._roots, axis1=1, axis2=2)).sum(axis=1)

    def _coordinates(self, point: Point) -> np.ndarray:
        excess = point.nu[: int(self._moves_nu)] - self._target.noise_prior.nu_floor
        logs = np.log(np.append(point.sigma2[: self._variances], excess))
        return np.append(self._terms.flatten(point.phi), logs)

    def _point(self, coordinates: np.ndarray, lag: int, current: Point) -> Point:
        size = len(self._terms.coefficients)
        phi = self._terms.unflatten(coordinates[:size])
        noise = np.exp(coordinates[size:])
        sigma2 = noise[: self._variances] * np.ones(2) if self._variances else current.sigma2.copy()
        nu = noise[-1:] + self._target.noise_prior.nu_floor if self._moves_nu else current.nu.copy()
        return Point(phi, sigma2, nu, np.array([lag]))

    def _component(self, run: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """A run's mean, the root of its covariance, and its share of each delay and setting.

        A short run says little of the covariance, so that given its last path makes up the rest.
        """
        target = self._target
        points = np.array([self._coordinates(Point.of(draw)) for draw in run])
        last, rows = run[-1], target.model.rows
        regime = regime_of(target.margins_in(last))
        efficiency = (1 - 2 / (last["nu"][0] + 3)) * target.row_precisions(last)
        information = self._terms.information(
            target.columns.T, regime, efficiency / last["sigma2"][regime]
        )
        information += np.diag(self._terms.flatten(target.coefficient_prior.precision))
        counts = target.regression.counts(regime) if self._variances == 2 else np.array([len(rows)])
        spreads = np.append(3 / (counts[: self._variances] + 1), [0.02] * self._moves_nu)
        trust = len(run) / (len(run) + 10 * points.shape[1])
        covariance = (1 - trust) * block_diag(np.linalg.inv(information), np.diag(spreads)) * 1.2
        covariance += trust * np.atleast_2d(np.cov(points.T, ddof=0)) * 1.2
        settings = np.full(
            (len(target.grids), *target.path_prior.log_weights.shape), 0.1 * len(run)
        )
        settings /= settings.size
        np.add.at(settings, (run["lag"][:, 0], *run["setting"][:, 0].T), 1.0)
        return points.mean(axis=0), np.linalg.cholesky(covariance), settings / settings.sum()

    def _log_prior_over_proposal(self, point: Point, setting: Setting) -> float:
        """Both as densities of the coordinates. The setting's prior is the filter's to add."""
        target, coordinates = self._target, self._coordinates(point)
        standard = np.einsum("kij,kj->ki", self._inverses, coordinates - self._means)
        each = -0.5 * (standard**2).sum(axis=1) - self._log_determinants
        proposal = np.logaddexp.reduce(each + np.log(self._settings[:, point.lag[0], *setting]))
        prior = coefficient_part.log_prior(self._terms, target.coefficient_prior, point.phi)
        return (
            prior + noise_part.log_prior(target.noise_prior, point.sigma2, point.nu[0]) - proposal
        )

    def propose(
        self, point: Point, setting: Setting, rng: np.random.Generator
    ) -> tuple[Point, Setting, float]:
        """New values, and the terms of the log acceptance ratio that need no likelihood."""
        k = rng.integers(len(self._means))
        coordinates = self._means[k] + self._roots[k] @ rng.standard_normal(self._means.shape[1])
        shares = self._settings[k]
        chosen = min(shares.cumsum().searchsorted(rng.random()), shares.size - 1)
        lag, drift, breaks = map(int, np.unravel_index(chosen, shares.shape))
        far, far_setting = self._point(coordinates, lag, point), (drift, breaks)
        ratio = self._log_prior_over_proposal(far, far_setting)
        return far, far_setting, ratio - self._log_prior_over_proposal(point, setting)
