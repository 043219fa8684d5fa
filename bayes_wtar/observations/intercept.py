"""The moving intercept of ``sample(intercept="moving")``: its prior and its Gibbs update.

It is a local level model that the regimes share: a random walk with occasional breaks. Its path is
drawn by forward filtering and backward sampling.
"""

from functools import cached_property

import numpy as np
from scipy.linalg import cho_factor, cho_solve, solve_triangular

from bayes_wtar.kernels.regression.coefficients import CoefficientPrior
from bayes_wtar.kernels.regression.local_level import break_gains, draw_level, whiten
from bayes_wtar.model.terms import Terms
from bayes_wtar.observations.coefficients import meets_ergodicity_prior
from bayes_wtar.observations.intercept_draws import InterceptDraws, precision_for
from bayes_wtar.observations.latent import WATCHED_DATES, Conditioning, LatentPath, RegressionDraws
from bayes_wtar.thresholds.process import Field

# In robust sds of a linear fit's residuals: the drift's sd over the whole sample, and other sds.
DRIFTS = np.array([0.0, 0.25, 0.5, 1.0, 2.0, 4.0, 8.0])
DRIFT_WEIGHTS = np.array([6.0, 1.0, 1.0, 1.0, 1.0, 1.0, 1.0]) / 12
BREAK_SD = 1.5
START_SD = 3.0
ONE_MORE = 0.5  # the prior odds of one more break, so that half of the prior has none


class Intercept:
    """One chain's intercept ``m`` by date, with its drift's setting and its breaks' dates."""

    def __init__(self, unit: float, rows: np.ndarray, length: int) -> None:
        self._unit = unit
        self._rows = rows
        self.m = np.zeros(length)
        self._drift = 0
        self._breaks: list[int] = []

    @property
    def dynamics(self) -> tuple[float, int]:
        """The sd of one date's drift, and the number of breaks."""
        return self._unit * DRIFTS[self._drift] / np.sqrt(len(self.m)), len(self._breaks)

    def _steps(self, drift: int, breaks: list[int]) -> np.ndarray:
        steps = np.full(len(self.m), DRIFTS[drift] ** 2 / len(self.m))
        steps[0] = START_SD**2
        for date in breaks:
            steps[date] += BREAK_SD**2
        return steps * self._unit**2

    def draw_from_prior(self, rng: np.random.Generator) -> None:
        self._drift = int(rng.choice(len(DRIFTS), p=DRIFT_WEIGHTS))
        self._breaks = rng.integers(1, len(self.m), rng.geometric(1 - ONE_MORE) - 1).tolist()
        steps = self._steps(self._drift, self._breaks)
        self.m[:] = np.cumsum(np.sqrt(steps) * rng.standard_normal(len(self.m)))

    def update(
        self,
        terms: Terms,
        prior: CoefficientPrior,
        columns: np.ndarray,
        regime: np.ndarray,
        row_precisions: np.ndarray,
        phi: np.ndarray,
        rng: np.random.Generator,
    ) -> None:
        """Given the regimes and the rows' precisions: the dynamics, then ``phi`` with ``m``.

        A lasting move of the series can be put down to the lags or to the intercept. Drawing one
        given the other would pass between the two slowly, so ``m`` is summed out until the end.
        """
        length = len(self.m)
        series, precisions = np.zeros((len(terms.coefficients) + 1, length)), np.zeros(length)
        series[:, self._rows] = np.vstack([terms.design(columns.T, regime).T, columns[-1]])
        precisions[self._rows] = row_precisions

        readings = series[-1] - terms.flatten(phi) @ series[:-1]
        self._draw_drift(readings, precisions, rng)
        self._draw_breaks(readings, precisions, rng)
        steps = self._steps(self._drift, self._breaks)

        white, _ = whiten(series, precisions, steps)
        gram, precision = white @ white.T, terms.flatten(prior.precision)
        factor = cho_factor(gram[:-1, :-1] + np.diag(precision), check_finite=False)
        mean = cho_solve(
            factor, gram[:-1, -1] + precision * terms.flatten(prior.mean), check_finite=False
        )
        noise = solve_triangular(factor[0], rng.standard_normal(len(mean)), check_finite=False)
        proposal = terms.unflatten(mean + noise)
        if meets_ergodicity_prior(prior, proposal):
            phi[:] = proposal
        readings = series[-1] - terms.flatten(phi) @ series[:-1]
        self.m[:] = draw_level(readings, precisions, steps, rng)

    def _draw_drift(
        self, readings: np.ndarray, precisions: np.ndarray, rng: np.random.Generator
    ) -> None:
        def log_posterior(drift: int) -> float:
            white, log_spread = whiten(readings[None], precisions, self._steps(drift, self._breaks))
            return np.log(DRIFT_WEIGHTS[drift]) - log_spread - 0.5 * (white**2).sum()

        other = self._drift + (-3, -2, -1, -1, 1, 1, 2, 3)[rng.integers(8)]
        if 0 <= other < len(DRIFTS) and (
            np.log(rng.random()) < log_posterior(other) - log_posterior(self._drift)
        ):
            self._drift = other

    def _draw_breaks(
        self, readings: np.ndarray, precisions: np.ndarray, rng: np.random.Generator
    ) -> None:
        """Propose the birth or death of a break. A kept break's date is drawn by Gibbs."""
        others = list(self._breaks)
        is_birth = rng.random() < 0.5
        if not is_birth:
            if not others:
                return
            others.pop(rng.integers(len(others)))
        steps = self._steps(self._drift, others)
        gains = break_gains(readings, precisions, steps, (BREAK_SD * self._unit) ** 2)
        running = np.exp(gains - gains.max()).cumsum()
        log_odds = np.log(ONE_MORE * running[-1] / len(gains)) + gains.max()
        is_changed = np.log(rng.random()) < (log_odds if is_birth else -log_odds)
        if is_changed == is_birth:
            others.append(1 + int(running.searchsorted(rng.random() * running[-1])))
        self._breaks = others


class MovingIntercept(LatentPath):
    @property
    def fields(self) -> list[Field]:
        length = len(self.model.y)
        return [("intercept_dynamics", np.float64, (2,)), ("intercept", np.float32, (length,))]

    def draw_prior(self, draw: np.ndarray, rng: np.random.Generator) -> None:
        state = self.start()
        state.draw_from_prior(rng)
        self.record(state, draw)

    def start(self) -> Intercept:
        return Intercept(self.unit, self.model.rows, len(self.model.y))

    @cached_property
    def _columns(self) -> np.ndarray:
        return np.ascontiguousarray(self.regression.data.T)

    def update(self, state: Intercept, given: Conditioning, rng: np.random.Generator) -> None:
        terms, prior = self.model.terms, self.coefficient_prior
        precisions = given.weights / given.variances()
        state.update(terms, prior, self._columns, given.regime, precisions, given.phi, rng)
        given.columns[-1] = self._columns[-1] - state.m[self.model.rows]

    def record(self, state: Intercept, draw: np.ndarray) -> None:
        draw["intercept"], draw["intercept_dynamics"] = state.m, state.dynamics

    def watched(self, draws: np.ndarray) -> np.ndarray:
        """With a constant, since alone it may be 0 in every draw."""
        dates = np.linspace(0, len(self.model.y) - 1, WATCHED_DATES).astype(int)
        return draws["intercept"][..., dates] + draws["phi"][..., 0, :1]

    def shifts(self, draws: np.ndarray) -> np.ndarray:
        return draws["intercept"]

    def in_units(self, draws: np.ndarray, others: RegressionDraws) -> RegressionDraws:
        scale, (step_sd, breaks) = self.regression.scales[-1], draws["intercept_dynamics"].T
        centred = draws["intercept"] - draws["intercept"].mean(axis=1, keepdims=True, dtype=float)
        intercept = InterceptDraws(
            shift=(centred * scale).astype(precision_for(scale)),
            step_sd=step_sd * scale,
            break_chance=breaks / len(self.model.y),
            break_sd=np.full(len(draws), BREAK_SD * self.unit * scale),
        )
        return others._replace(intercept=intercept)
