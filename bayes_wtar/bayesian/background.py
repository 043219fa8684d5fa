"""What may move behind the regression: its volatility and its intercept.

Given both, the rows are an ordinary weighted regression again. So the other blocks see them only
as ``columns``, whose response has lost the intercept, and ``inverse_sd``.
"""

import numpy as np

from bayes_wtar.bayesian.parts.intercept import Intercept
from bayes_wtar.bayesian.parts.volatility import Volatility
from bayes_wtar.bayesian.regression_target import RegressionTarget
from bayes_wtar.core.ties import is_stuck, ties_of
from bayes_wtar.noise.draws import NORMAL
from bayes_wtar.thresholds.draws import regime_of

_FEWEST_ROWS = 20  # that the volatility can be learned from


class Background:
    """One chain's state of them. The two arrays are changed in place."""

    def __init__(self, target: RegressionTarget) -> None:
        self._target = target
        rows, length = target.model.rows, len(target.model.y)
        self.columns = target.columns.copy() if target.has_intercept else target.columns
        self.inverse_sd = np.ones(len(rows) if target.has_volatility else 0)
        self._volatility = None
        if target.has_volatility:  # Stuck values and point masses say nothing of the volatility.
            ties = ties_of(target.columns[-1])
            self._noisy = ~(ties.is_point_mass | is_stuck(target.model.y.to_numpy())[rows])
            if self._noisy.sum() < _FEWEST_ROWS:
                self._noisy[:] = True
            rounding = ties.rounding_variance[self._noisy]
            self._volatility = Volatility(
                target.noise_prior, target.residual_sd, rows[self._noisy], length, rounding
            )
        self._intercept = (
            Intercept(target.residual_sd, rows, length) if target.has_intercept else None
        )

    def update(
        self,
        phi: np.ndarray,
        sigma2: np.ndarray,
        nu: float,
        margins: np.ndarray,
        rng: np.random.Generator,
    ) -> None:
        """Update them given the regimes. That moves ``phi`` and ``sigma2`` as well."""
        target, volatility, intercept = self._target, self._volatility, self._intercept
        if not target.has_background:
            return
        rows, regime = target.model.rows, regime_of(margins)
        variances = sigma2[regime]
        if volatility is not None:
            variances = variances / self.inverse_sd**2
        weights = np.ones(len(rows))
        if nu != NORMAL:
            rates = 0.5 * (nu + self._squares(phi, regime) / variances)
            weights = rng.standard_gamma(0.5 * (nu + 1), len(rows)) / rates
        if intercept is not None:
            terms, prior = target.model.terms, target.coefficient_prior
            intercept.update(terms, prior, target.columns, regime, weights / variances, phi, rng)
            self.columns[-1] = target.columns[-1] - intercept.m[rows]
        if volatility is not None:
            squares = (weights * self._squares(phi, regime))[self._noisy]
            if not self._noisy.all():
                volatility.draw_sigma2(squares, sigma2, rng)
            volatility.update(squares, sigma2, rng)
            self.inverse_sd[:] = np.exp(-0.5 * volatility.g[rows])

    def _squares(self, phi: np.ndarray, regime: np.ndarray) -> np.ndarray:
        means = phi @ self.columns[:-1]
        return (self.columns[-1] - means[regime, np.arange(len(regime))]) ** 2

    def record(self, draw: np.ndarray) -> None:
        if self._volatility is not None:
            draw["log_variance"] = self._volatility.g
            draw["volatility"] = self._volatility.dynamics
        if self._intercept is not None:
            draw["intercept"] = self._intercept.m
            draw["intercept_dynamics"] = self._intercept.dynamics
