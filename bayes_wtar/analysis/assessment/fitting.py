"""Fitting one explanation by the EM algorithm, and its evidence by Laplace's method.

The E step asks the rule for each row's regime probabilities. The M step is a weighted regression.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from bayes_wtar.analysis.assessment.candidates import Candidates
from bayes_wtar.analysis.assessment.mean import Mean, Solution, Weighted
from bayes_wtar.analysis.assessment.noise import Noise
from bayes_wtar.analysis.assessment.regimes import Blur, Rule
from bayes_wtar.analysis.assessment.search import improved
from bayes_wtar.analysis.assessment.variables import Variable
from bayes_wtar.model.data import ModelData
from bayes_wtar.results.periods import Period, periods_of
from bayes_wtar.thresholds.process import Threshold

_MOST_STEPS = 25
_CONVERGED = 0.1  # in the log evidence
_LEAST_FACTOR = 0.1  # so that an exact fit has a finite likelihood
_CROSSING = 10.0  # what a row loses in log likelihood if two thresholds cross at it


@dataclass(frozen=True, eq=False)
class Explanation:
    """A fitted rule for the regimes, with its conditional mean."""

    mean: Mean
    variable: Variable
    low: np.ndarray  # thresholds x rows: the probability of being below the threshold
    resid: np.ndarray  # regimes x rows
    factor: float = 1.0  # of the noise's scale
    log_evidence: float = -np.inf
    threshold: Threshold | None = None  # its kind, as a model would have it
    blurs: tuple[Blur, ...] = ()  # of noisy thresholds
    follows: str | None = None

    @property
    def shares(self) -> np.ndarray:
        """Regimes x rows: each regime's probability."""
        return np.diff(self.low, axis=0, prepend=0.0, append=1.0)

    @property
    def absolute_resid(self) -> np.ndarray:
        return (self.shares * np.abs(self.resid)).sum(axis=0)

    def with_regimes(self, low: np.ndarray) -> "Explanation":
        """A start with other regimes, perhaps more or fewer, in which all have the same fit."""
        resid = (self.shares * self.resid).sum(axis=0)
        return replace(self, low=low.astype(float), resid=np.tile(resid, (len(low) + 1, 1)))

    def periods(self, *, strict: bool = True) -> list[Period]:
        """The long stretches that lie in one regime."""
        regime = (self.low < 0.5).sum(axis=0)
        return periods_of(self.variable.standardised, regime, strict=strict)


def leader(*explanations: Explanation) -> Explanation:
    """The one with the most evidence."""
    return max(explanations, key=lambda explanation: explanation.log_evidence)


class Fitter:
    """Fits explanations under one noise. Each pays ``price`` in log evidence, for a search."""

    def __init__(self, model: ModelData, terms: Candidates, noise: Noise, price: float = 0) -> None:
        self._y = np.ascontiguousarray(model.regression.data[:, -1])
        self._gaps = np.diff(model.rows, prepend=0) / len(model.y)
        self._terms = terms
        self._noise = noise
        self._unit = noise.unit
        self._price = price

    def fit(self, start: Explanation, rule: Rule, *, final: bool = False) -> Explanation:
        """Run EM, search for a better mean, and run EM again. A ``final`` fit ends thoroughly."""
        fit = self.converge(self.thorough_step(start, rule), rule)
        solution = self._solve(fit)
        better = improved(solution, self._terms)
        if better.score > solution.score + _CONVERGED:
            fit = leader(fit, self.converge(self._step(fit, better, rule), rule))
        return self.thorough_step(fit, rule) if final else fit

    def converge(self, fit: Explanation, rule: Rule) -> Explanation:
        """Run EM with the same terms."""
        before = -np.inf
        for _ in range(_MOST_STEPS):
            fit = self._step(fit, self._solve(fit), rule)
            if fit.log_evidence < before + _CONVERGED:
                break
            before = fit.log_evidence
        return fit

    def thorough_step(self, fit: Explanation, rule: Rule) -> Explanation:
        """One step, in which the rule tries all of its settings."""
        return self._step(fit, self._solve(fit), rule, thorough=True)

    def weights(self, fit: Explanation) -> np.ndarray:
        """Regimes x rows: the weights of the M step."""
        return fit.shares * self._noise.precisions(fit.resid, fit.factor)

    def gains(self, fit: Explanation) -> np.ndarray:
        return _gains(self._noise.log_density(fit.resid, fit.factor), fit.low)[0]

    def _solve(self, fit: Explanation) -> Solution:
        return Solution(Weighted(self._y, self._gaps, self.weights(fit), self._unit), fit.mean)

    def _step(
        self, fit: Explanation, solution: Solution, rule: Rule, *, thorough: bool = False
    ) -> Explanation:
        resid = solution.resid
        weights = fit.shares * self._noise.precisions(resid, fit.factor)
        variance = (weights * resid**2).sum() / (weights * self._noise.scale**2).sum()
        factor = max(float(np.sqrt(variance)), _LEAST_FACTOR)
        gains, all_high = _gains(self._noise.log_density(resid, factor), fit.low)
        log_ratio, low = rule.weigh(gains, thorough=thorough)
        log_ratio += math.lgamma(len(low) + 1)  # The prior of ordered thresholds.
        return replace(
            fit,
            mean=solution.mean,
            low=np.maximum.accumulate(low),
            resid=resid,
            factor=factor,
            log_evidence=float(all_high + log_ratio + solution.log_occam - self._price),
        )


def _gains(densities: np.ndarray, low: np.ndarray) -> tuple[np.ndarray, float]:
    """Each threshold's gains, and the log likelihood to which they add, from regimes x rows.

    Two thresholds are summed out one by one, which is right only while they do not cross. So each
    is kept from the rows that now lie beyond the other, by lowering their likelihood there.
    """
    gains, all_high = densities[:-1] - densities[1:], densities[-1].sum()
    if len(gains) == 2:
        is_low, is_high = low[0] > 0.5, low[1] < 0.5
        gains[0, is_high] = np.minimum(gains[0, is_high], -_CROSSING)
        penalties = np.maximum(_CROSSING - gains[1, is_low], 0.0)
        gains[1, is_low] += penalties
        all_high -= penalties.sum()
    return gains, all_high
