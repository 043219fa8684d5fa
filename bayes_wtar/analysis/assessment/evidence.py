"""Fitting the three explanations by EM, and their evidence by Laplace's method."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy.ndimage import uniform_filter1d

from bayes_wtar.analysis.assessment.candidates import NEW_COEFFICIENTS, Candidates
from bayes_wtar.analysis.assessment.mean import (
    LevelShift,
    Mean,
    Solution,
    Term,
    Weighted,
    root_with_prior,
)
from bayes_wtar.analysis.assessment.noise import Noise, noise_of, remoteness
from bayes_wtar.analysis.assessment.regimes import KnownRegimes, Moving, Rule, Staying, Switching
from bayes_wtar.analysis.assessment.search import improved
from bayes_wtar.model.data import ModelData
from bayes_wtar.priors import Priors
from bayes_wtar.results.periods import Period, periods_of
from bayes_wtar.thresholds.adaptive.kind import Adaptive
from bayes_wtar.thresholds.adaptive.process import AdaptiveProcess

STAGES = 6
_MOST_STEPS = 25
_SETTLED = 0.1  # in the log evidence
_LARGE_SHIFT = 10.0  # noise sds
_SPELL = 5  # rows
_SPLITS = 19  # that are tried for a start
_WINDOWS = 4  # in each of which a moving threshold gets a start of its own


@dataclass(frozen=True, eq=False)
class Explanation:
    """A fit. ``resid`` has a row for the low regime and one for the high."""

    mean: Mean
    low: np.ndarray  # each row's probability of the low regime
    resid: np.ndarray
    factor: float = 1.0  # of the noise's scale
    log_evidence: float = -np.inf

    @property
    def shares(self) -> np.ndarray:
        return np.stack([self.low, 1 - self.low])

    @property
    def sizes(self) -> np.ndarray:
        return (self.shares * np.abs(self.resid)).sum(axis=0)

    def periods(self, model: ModelData, *, strict: bool = True) -> list[Period]:
        """The long stretches that lie in one regime."""
        return periods_of(model.variable, (self.low < 0.5).astype(int), strict=strict)


class Evidence(NamedTuple):
    explanations: dict[str, Explanation]
    noise: Noise


def weigh_explanations(
    model: ModelData,
    common: tuple[str, ...],
    cyclical: KnownRegimes | None,
    advance: Callable[[], object],
) -> Evidence:
    """Fit all three, take the noise from the leader's residuals, and fit them again.

    ``model`` has an adaptive threshold, and is centred as if no term were ``common``.
    ``cyclical`` is a further way for the threshold to move.
    """
    assert isinstance(model.threshold, Adaptive)
    process = AdaptiveProcess.of(model.threshold, model.variable, Priors(), temperature=0.0)
    single, staying = KnownRegimes(np.zeros(model.nobs)), Staying(process)
    moving_rule = Moving(process)

    resid = _first_residuals(model)
    noise = noise_of(model.regression, np.abs(resid))
    terms = Candidates(model, common, noise.unit)
    fitter = _Fitter(model, terms, noise)
    plain = Explanation(Mean((terms.linear,)), np.zeros(model.nobs), np.stack([resid, resid]))
    linear = fitter.fit(plain, single)
    switching = fitter.settle(_by_spells(model, plain, terms), Switching())
    advance()

    starts = [_with_own(start, terms.two_regimes) for start in (plain, linear)]
    if linear.mean.terms[1:] == () and not (linear.mean.drift or linear.mean.breaks):
        starts.pop()
    constant = _leader(*(fitter.fit(fitter.split(start, 1), staying) for start in starts))
    advance()

    by_window = fitter.split(starts[0], _WINDOWS)
    moving = _leader(*(fitter.fit(start, moving_rule) for start in (constant, by_window)))
    advance()

    noise = noise_of(model.regression, _leader(linear, switching, constant, moving).sizes)
    fitter = _Fitter(model, terms, noise)
    starts = [replace(linear, factor=1.0)]
    if periods := constant.periods(model, strict=False):
        starts.append(_with_shifts(model, plain, periods))
    switching = fitter.settle(replace(switching, factor=1.0), Switching())
    linear = _leader(switching, *(fitter.fit(start, single) for start in starts))
    advance()
    # The moving threshold must not win by a mean or by coefficients that its rival has missed.
    constant = _leader(*(fitter.fit(replace(s, factor=1.0), staying) for s in (constant, moving)))
    advance()
    moving = fitter.fit(replace(moving, factor=1.0), moving_rule, final=True)
    if cyclical is not None:
        start = replace(_with_own(plain, terms.two_regimes), low=cyclical.low)
        moving = _leader(moving, fitter.fit(start, cyclical))
    advance()
    return Evidence({"linear": linear, "constant": constant, "moving": moving}, noise)


def _leader(*explanations: Explanation) -> Explanation:
    return max(explanations, key=lambda explanation: explanation.log_evidence)


def _with_own(start: Explanation, own: Term) -> Explanation:
    others = [term for term in start.mean.terms[1:] if not term.name.startswith(NEW_COEFFICIENTS)]
    return replace(start, mean=replace(start.mean, terms=(own, *others)))


def _by_spells(model: ModelData, plain: Explanation, terms: Candidates) -> Explanation:
    """A start for regimes that switch at random: the spells in which the series is low."""
    level = uniform_filter1d(model.regression.data[:, -1].clip(-3, 3), _SPELL)
    mean = Mean((terms.two_regimes, terms.switches))
    return replace(plain, mean=mean, low=(level < level.mean()).astype(float))


def _with_shifts(model: ModelData, start: Explanation, periods: list[Period]) -> Explanation:
    """A start with a large shift at each end of the periods. A search takes one for an outlier."""
    ends = np.searchsorted(model.rows, [date for p in periods for date in (p.first, p.last + 1)])
    rows = np.unique(np.clip(ends - 1, 1, model.nobs - 1))
    breaks = tuple(LevelShift(int(row), _LARGE_SHIFT, -np.log(model.nobs)) for row in rows)
    return replace(start, mean=replace(start.mean, breaks=breaks))


def _first_residuals(model: ModelData) -> np.ndarray:
    """Of a linear fit that outliers do not steer: roughly the least absolute deviations."""
    data = model.regression.data
    weights = trust = 1 / np.maximum(remoteness(model.regression), 1.0)
    for _ in range(5):
        weighted = data * weights[:, None]
        resid = data[:, -1] - data[:, :-1] @ np.linalg.lstsq(weighted[:, :-1], weighted[:, -1])[0]
        weights = trust / np.sqrt(np.abs(resid) + np.median(np.abs(resid)) + 1e-6)
    return resid


class _Fitter:
    """EM under one noise."""

    def __init__(self, model: ModelData, terms: Candidates, noise: Noise) -> None:
        self._regression = model.regression
        self._y = np.ascontiguousarray(model.regression.data[:, -1])
        self._gaps = np.diff(model.rows, prepend=0) / len(model.y)
        self._terms = terms
        self._noise = noise
        self._unit = noise.unit

    def fit(self, start: Explanation, rule: Rule, *, final: bool = False) -> Explanation:
        """Settle the regimes, search for a better mean, and settle them again."""
        fit = self.settle(self._step(start, self._solve(start), rule, thorough=True), rule)
        solution = self._solve(fit)
        better = improved(solution, self._terms)
        if better.score > solution.score + _SETTLED:
            fit = _leader(fit, self.settle(self._step(fit, better, rule), rule))
        return self._step(fit, self._solve(fit), rule, thorough=True) if final else fit

    def settle(self, fit: Explanation, rule: Rule) -> Explanation:
        before = -np.inf
        for _ in range(_MOST_STEPS):
            fit = self._step(fit, self._solve(fit), rule)
            if fit.log_evidence < before + _SETTLED:
                break
            before = fit.log_evidence
        return fit

    def _weights(self, fit: Explanation) -> np.ndarray:
        return fit.shares * self._noise.precisions(fit.resid, fit.factor)

    def _solve(self, fit: Explanation) -> Solution:
        return Solution(Weighted(self._y, self._gaps, self._weights(fit), self._unit), fit.mean)

    def _step(
        self, fit: Explanation, solution: Solution, rule: Rule, *, thorough: bool = False
    ) -> Explanation:
        resid = solution.resid
        weights = fit.shares * self._noise.precisions(resid, fit.factor)
        variance = (weights * resid**2).sum() / (weights * self._noise.scale**2).sum()
        factor = max(float(np.sqrt(variance)), 0.1)  # An exact fit has a finite likelihood.
        densities = self._noise.log_density(resid, factor)
        gain, low = rule.weigh(densities[0] - densities[1], thorough=thorough)
        log_evidence = densities[1].sum() + gain + solution.log_occam
        return Explanation(solution.mean, low, resid, factor, float(log_evidence))

    def split(self, start: Explanation, windows: int) -> Explanation:
        """A linear fit with the regimes that explain most of its residuals, window by window."""
        regression, low = self._regression, np.zeros(len(self._y))
        root = np.sqrt(self._weights(start).sum(axis=0))
        data = np.vstack([start.mean.terms[0].switching, start.resid[0]]) * root
        for rows in np.array_split(np.arange(len(low)), windows):
            z = regression.z[rows]
            levels = np.quantile(z, np.linspace(0.05, 0.95, _SPLITS))
            cell = np.searchsorted(levels, z)
            blocks = [data[:, rows[cell == k]] for k in range(_SPLITS + 1)]
            below = np.cumsum([block @ block.T for block in blocks], axis=0)
            sides = np.stack([below[:-1], below[-1] - below[:-1]])
            left = (root_with_prior(sides)[..., -1, -1] ** 2).sum(axis=0)
            low[rows] = z <= levels[left.argmin()]
        return replace(start, low=low)
