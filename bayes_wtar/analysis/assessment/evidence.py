"""The evidence for a linear model, a constant threshold and a moving one.

Each of the three takes several forms, and the form with the most evidence stands for it. A form
that was found by a search pays the log of its prior odds. EM finds only a local optimum, so most
forms are fitted from more than one start.
"""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.ndimage import uniform_filter1d

from bayes_wtar.analysis.assessment import following
from bayes_wtar.analysis.assessment.candidates import Candidates, moves_level
from bayes_wtar.analysis.assessment.fitting import Explanation, Fitter, leader
from bayes_wtar.analysis.assessment.mean import LevelShift, Mean
from bayes_wtar.analysis.assessment.noise import Noise, noise_of, remoteness
from bayes_wtar.analysis.assessment.regimes import (
    ConstantThreshold,
    KnownRegimes,
    MarkovSwitching,
    MovingThreshold,
    NoisyThreshold,
    likeliest_variable,
)
from bayes_wtar.analysis.assessment.splitting import Split, best_split
from bayes_wtar.analysis.assessment.variables import Family, Variable, families_of, users_variable
from bayes_wtar.errors import InputError
from bayes_wtar.frequentist.least_squares import LeastSquares
from bayes_wtar.model.data import ModelData
from bayes_wtar.priors import Priors
from bayes_wtar.results.periods import Period
from bayes_wtar.thresholds.adaptive.kind import Adaptive
from bayes_wtar.thresholds.adaptive.process import AdaptiveProcess
from bayes_wtar.thresholds.basis.constant import Constant
from bayes_wtar.thresholds.basis.covariates import Covariates

STAGES = 4
_LARGE_SHIFT = 10.0  # noise sds
_SPELL = 5  # rows
_WINDOWS = 4  # in each of which a moving threshold gets a start of its own
_FAMILIES_FITTED = 2
_PICKS = 2  # of a family's best member
_SCREENED_PATH = 5  # Least squares tries every fifth.
_SCREENING_ERROR = 1.0  # in the log evidence
_HOPELESS = 8.0  # A form that trails by this in the log evidence is not pursued.
_CLEARLY = 3.0  # a lead in the log evidence
_REGRESSOR_ODDS = 0.5  # of a threshold that follows some regressor, against an adaptive one
_LEVEL_ODDS = 0.1  # of one that follows the level: low, since a recent mean is much the same
_LEVEL_MARGIN = 4.0  # It may trail an adaptive threshold by this, and still describe it.


class Evidence(NamedTuple):
    explanations: dict[str, Explanation]  # linear, constant and moving
    noise: Noise


def weigh_explanations(
    given: ModelData, basis_fit: LeastSquares | None, advance: Callable[[], object]
) -> Evidence:
    """Fit all forms, take the noise from the leader's residuals, and fit them again.

    ``basis_fit`` is a further way for the threshold to move: as the user's own basis says.
    """
    threshold = given.threshold if isinstance(given.threshold, Adaptive) else Adaptive()
    # The regressors are centred as if no term were common.
    model = given.replace(threshold=threshold, common=(), only=given.rows)
    resid = _robust_residuals(model)
    noise = noise_of(model.regression, np.abs(resid))
    users = users_variable(model)
    terms = Candidates(model, given.terms.common, noise.unit, users)
    linear = _Linear(model, terms, noise, resid)
    advance()

    contests = []
    for count in range(1, len(model.regimes)):
        own = _Contest(model, terms, noise, count)
        own.start_constant(linear.plain, linear.single)
        own.start_moving(linear.plain)
        contests += [own, *_other_variable(own, linear)]
    advance()

    fits = [linear.best, *(fit for each in contests for fit in (each.constant, each.moving))]
    noise = noise_of(model.regression, leader(*fits).absolute_resid)
    linear.refit(noise, contests)
    advance()

    for contest in contests:
        contest.refit(noise)
        contest.try_following(following.observed_series(given), linear.single)
        if basis_fit and contest.variable is users and contest.count == len(given.sides):
            contest.try_basis(basis_fit, linear.plain)
    moving = leader(*(contest.moving for contest in contests))
    for contest in contests:
        fixed = leader(linear.best, *(each.constant for each in contests))
        if contest.moving.log_evidence > fixed.log_evidence:
            contest.try_noisy_constant()
    advance()
    constant = leader(*(contest.constant for contest in contests))
    return Evidence({"linear": linear.best, "constant": constant, "moving": moving}, noise)


class _Linear:
    """The forms without a threshold: a single regime, or two that switch at random."""

    def __init__(
        self, model: ModelData, terms: Candidates, noise: Noise, resid: np.ndarray
    ) -> None:
        self._model = model
        self._terms = terms
        self._rule = KnownRegimes(np.zeros((1, model.nobs)))
        fitter = Fitter(model, terms, noise)
        mean, both = Mean((terms.linear,)), np.stack([resid, resid])
        self.plain = Explanation(mean, terms.variable, self._rule.low, both)  # a start, not a fit
        self.single = fitter.fit(self.plain, self._rule)
        self.switching = fitter.converge(self._low_in_low_spells(), MarkovSwitching())

    @property
    def best(self) -> Explanation:
        return leader(self.single, self.switching)

    def refit(self, noise: Noise, contests: list["_Contest"]) -> None:
        """Under another noise, and with what the thresholds have found."""
        others = [(each.variable, each.price) for each in contests if not each.variable.is_users]
        fitter = Fitter(self._model, self._terms.also_offering(others), noise)
        starts = [replace(self.single, factor=1.0)]
        if periods := contests[0].constant.periods(strict=False):
            starts.append(self._shifted_at(periods))
        self.single = leader(*(fitter.fit(start, self._rule) for start in starts))
        self.switching = fitter.converge(replace(self.switching, factor=1.0), MarkovSwitching())

    def _low_in_low_spells(self) -> Explanation:
        level = uniform_filter1d(self._model.regression.data[:, -1].clip(-3, 3), _SPELL)
        mean = Mean((self._terms.with_regimes, self._terms.markov_switching))
        return replace(self.plain, mean=mean).with_regimes(level[None] < level.mean())

    def _shifted_at(self, periods: list[Period]) -> Explanation:
        """A start with a large shift at each end of the periods, which a search would miss."""
        model = self._model
        ends = np.searchsorted(
            model.rows, [date for p in periods for date in (p.first, p.last + 1)]
        )
        rows = np.unique(np.clip(ends - 1, 1, model.nobs - 1))
        breaks = tuple(LevelShift(int(row), _LARGE_SHIFT, -np.log(model.nobs)) for row in rows)
        return replace(self.plain, mean=replace(self.plain.mean, breaks=breaks))


class _Contest:
    """The best constant and the best moving form of ``count`` thresholds on one variable."""

    constant: Explanation
    moving: Explanation

    def __init__(
        self, model: ModelData, terms: Candidates, noise: Noise, count: int, price: float = 0.0
    ) -> None:
        assert isinstance(model.threshold, Adaptive)
        self.model = model
        self.terms = terms
        self.noise = noise
        self.count = count
        self.price = price  # of the search that found the variable
        self.variable = terms.variable
        self._process = AdaptiveProcess.of(model.threshold, self.variable.standardised, Priors(), 0)
        self._constant_rule = ConstantThreshold(self._process.while_constant())

    @cached_property
    def _moving_rule(self) -> MovingThreshold:
        return MovingThreshold(self._process)

    def fitter(self, extra_price: float = 0.0) -> Fitter:
        return Fitter(self.model, self.terms, self.noise, self.price + extra_price)

    def on(self, variable: Variable, price: float) -> "_Contest":
        return _Contest(self.model, self.terms.on(variable), self.noise, self.count, price)

    def start_constant(self, plain: Explanation, linear: Explanation) -> None:
        starts = [plain] if linear.mean.is_plain else [plain, linear]
        self.fit_constant(*(self._split(start, windows=1) for start in starts))

    def start_moving(self, plain: Explanation) -> None:
        self._fit_moving(self.constant, self._split(plain, _WINDOWS))

    def refit(self, noise: Noise) -> None:
        """The constant form also starts from the moving one, lest it lose by a missed term."""
        self.noise = noise
        constant, moving = (replace(fit, factor=1.0) for fit in (self.constant, self.moving))
        self.fit_constant(*([constant] if self.moving is self.constant else [constant, moving]))
        self._fit_moving(moving, final=True)

    def fit_constant(self, *starts: Explanation) -> None:
        fits = (self.fitter().fit(start, self._constant_rule) for start in starts)
        self.constant = replace(leader(*fits), variable=self.variable, threshold=Constant())

    def _fit_moving(self, *starts: Explanation, final: bool = False) -> None:
        fits = (self.fitter().fit(start, self._moving_rule, final=final) for start in starts)
        self.moving = replace(leader(*fits), variable=self.variable, threshold=self.model.threshold)

    def try_noisy_constant(self) -> None:
        z = self.variable.z
        rule = NoisyThreshold(z, np.quantile(z, self.moving.low.mean(axis=1)))
        start = replace(self.moving, threshold=Constant(), follows=None)
        fitter = self.fitter()
        noisy = fitter.converge(fitter.thorough_step(start, rule), rule)
        if noisy.log_evidence > self.moving.log_evidence - _HOPELESS:
            noisy = fitter.fit(noisy, rule)
        self.constant = leader(self.constant, replace(noisy, blurs=tuple(rule.leaders)))

    def try_following(self, observed: dict[str, pd.Series], linear: Explanation) -> None:
        """Thresholds that move with the level, or with one of the ``observed`` series."""
        z = self.variable.z
        to_beat = max(linear.log_evidence, self.constant.log_evidence - _CLEARLY)
        if self.moving.log_evidence > to_beat:
            fit = self._along(following.level_paths(z), self.moving, _LEVEL_ODDS)
            # A threshold's own move shifts the level too, but it leaves the intercept alone.
            margin = _LEVEL_MARGIN if moves_level(fit.mean) else 0.0
            if fit.log_evidence > self.moving.log_evidence - margin:
                self.moving = replace(leader(self.moving, fit), follows=following.LEVEL)
        for name, series in observed.items():
            data = self.splitting_data(linear)
            paths = following.paths_along(series.to_numpy()[self.model.rows])
            split = max(best_split(data, z - path, self.count) for path in paths[::_SCREENED_PATH])
            fit = self._along(paths, self.fitted_to(split, linear), _REGRESSOR_ODDS / len(observed))
            fit = replace(fit, follows=name, threshold=Covariates({name: series}))
            self.moving = leader(self.moving, fit)

    def _along(self, paths: list[np.ndarray], start: Explanation, odds: float) -> Explanation:
        """A threshold that is a constant plus the likeliest of the paths."""
        variables = [self.variable.z - path for path in paths]
        best, price = likeliest_variable(variables, self.fitter().gains(start))
        rule = ConstantThreshold.on(variables[best])
        return self.fitter(price - np.log(odds)).converge(start, rule)

    def fitted_to(self, split: Split, linear: Explanation) -> Explanation:
        """A linear fit's terms, fitted again in these regimes."""
        start = self.with_regimes(linear, split.low)
        return self.fitter().thorough_step(start, KnownRegimes(split.low))

    def try_basis(self, fit: LeastSquares, plain: Explanation) -> None:
        """A cycle or covariates may turn too quickly for an adaptive threshold to follow.

        The data place a threshold to within about one row in n, so a coefficient costs ``log n``.
        """
        rule = KnownRegimes(fit.regime <= np.arange(self.count)[:, None])
        start = self.with_regimes(plain, rule.low)
        fitter = self.fitter(np.size(fit.theta) * np.log(self.model.nobs))
        found = replace(fitter.fit(start, rule), threshold=fit.model.threshold)
        if isinstance(found.threshold, Covariates):
            found = replace(found, follows=following.strongest_covariate(fit))
        self.moving = leader(self.moving, found)

    def with_regimes(self, start: Explanation, low: np.ndarray) -> Explanation:
        mean = self.terms.for_regimes(start.mean)
        return replace(start, mean=mean, variable=self.variable).with_regimes(low)

    def splitting_data(self, start: Explanation) -> np.ndarray:
        """The regressors that may switch and the residuals of a linear fit, for ``best_split``."""
        columns = self.terms.that_may_switch(start.mean)
        weights = self.fitter().weights(start).sum(axis=0)
        return np.vstack([columns, start.resid[0]]) * np.sqrt(weights)

    def _split(self, start: Explanation, windows: int) -> Explanation:
        """A linear fit with the regimes that explain most of its residuals, window by window."""
        data, z = self.splitting_data(start), self.variable.z
        parts = np.array_split(np.arange(len(z)), windows)
        low = np.hstack([best_split(data[:, rows], z[rows], self.count).low for rows in parts])
        return self.with_regimes(start, low)


def _other_variable(own: _Contest, linear: _Linear) -> list[_Contest]:
    """The contest on the best other threshold variable, if it beats the user's.

    Unless it answers a threshold that seems to move, it must also beat the linear model clearly:
    among so many variables, one comes near by chance.
    """
    to_beat, beats_linear = own.constant.log_evidence, linear.best.log_evidence + _CLEARLY
    if own.moving.log_evidence < beats_linear:
        to_beat = max(to_beat, beats_linear)
    to_beat = max(to_beat, own.moving.log_evidence - _HOPELESS)
    contests = _screened(own, linear.single, to_beat)
    best = max(contests, key=lambda contest: contest.constant.log_evidence, default=None)
    if best is None or best.constant.log_evidence < to_beat:
        return []
    best.moving = best.constant  # as the start of its one fit
    return [best]


def _screened(own: _Contest, linear: Explanation, to_beat: float) -> Iterator[_Contest]:
    """Least squares picks the promising families. The gains then pick each one's best member."""
    data, screened = own.splitting_data(linear), []
    users = best_split(data, own.variable.z, own.count).log_evidence
    least = users + max(to_beat - own.constant.log_evidence - _HOPELESS, -_SCREENING_ERROR)
    for family in families_of(own.variable):
        splits = [best_split(data, each.by_row(), own.count) for each in family.sample]
        best = max(splits)
        value = best.log_evidence + family.log_odds - np.log(len(splits))
        if value > least:
            screened.append((value, family, best))
    screened.sort(key=lambda entry: -entry[0])
    for value, family, split in screened[:_FAMILIES_FITTED]:
        if value < screened[0][0] - 2 * _CLEARLY:
            break
        with suppress(InputError):  # The variable hardly varies.
            yield _best_of(family, own, own.fitted_to(split, linear), to_beat)


def _best_of(family: Family, own: _Contest, start: Explanation, to_beat: float) -> _Contest:
    """Pick a member by the gains and fit it. The better gains may then pick another."""
    members, picked = family.members(), None
    for _ in range(_PICKS):
        gains = own.fitter().gains(start)
        best, price = likeliest_variable((each.by_row() for each in members), gains)
        if members[best] is picked:
            break
        picked, starts = members[best], members[best].with_other_pasts()
        past, extra = likeliest_variable((each.by_row() for each in starts), gains)
        contest = own.on(starts[past], price + extra - family.log_odds)
        contest.fit_constant(start)
        start = contest.constant
        if start.log_evidence < to_beat - _CLEARLY:
            break
    return contest


def _robust_residuals(model: ModelData) -> np.ndarray:
    """Of a linear fit that outliers do not steer: roughly the least absolute deviations."""
    data = model.regression.data
    weights = trust = 1 / np.maximum(remoteness(model.regression), 1.0)
    for _ in range(5):
        weighted = data * weights[:, None]
        resid = data[:, -1] - data[:, :-1] @ np.linalg.lstsq(weighted[:, :-1], weighted[:, -1])[0]
        weights = trust / np.sqrt(np.abs(resid) + np.median(np.abs(resid)) + 1e-6)
    return resid
