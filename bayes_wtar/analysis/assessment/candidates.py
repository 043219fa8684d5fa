"""The terms that a conditional mean may add: those whose absence can pass for a threshold."""

import copy
from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd
from scipy.fft import next_fast_len, rfft
from scipy.special import expit

from bayes_wtar.analysis.assessment.mean import Mean, Solution, Term, root_with_prior
from bayes_wtar.analysis.assessment.variables import Variable
from bayes_wtar.analysis.linear_rivals import TREND, shortest_stretch, trend_column
from bayes_wtar.model.data import ModelData
from bayes_wtar.model.terms import MAX_ORDER
from bayes_wtar.support.series import label_at

GRADUAL = "a gradual change of regime"
CURVE = "a curved response to the threshold variable"
NEW_COEFFICIENTS = "new coefficients from"
_PERIODS = (4, 5, 7, 12, 24)  # rows
_NEXT_LAGS = 2  # the shortest that the model lacks
_SEASONAL_LAGS = (4, 12)
_LONGEST_LAG = 13  # that is tried, unless the order or the delay comes near it
_LAGS_OFFERED = 3  # in one round of the search
_FEW_LAGS = 2  # A threshold variable made of no more enters the mean as those lags.
_SLOPE_SD = 0.6  # of a difference between slopes, or of an added one
_JUMP_SD = 1.5  # of a difference between intercepts, in noise sds
_WIDTH = 0.3  # of a gradual change, in robust sds of the threshold variable
_KNOTS = (0.03, 0.1, 0.25, 0.4, 0.6, 0.75, 0.9, 0.97)  # quantiles at which a curve may bend
_RARE = np.log(0.2)  # the log prior odds of a term that the user did not ask for


class Candidates:
    """Makes the terms for one model and one threshold variable.

    ``unit`` is the sd of the standardised noise, which scales the priors.
    """

    def __init__(
        self, model: ModelData, common: tuple[str, ...], unit: float, variable: Variable
    ) -> None:
        self._model = model
        self._unit = unit
        self._none = np.zeros((0, model.nobs))
        columns = model.regression.data[:, :-1].T
        lags = model.terms.all_lags
        regressors = np.ones(len(columns) - len(lags) - 1)
        sds = np.concatenate([[_JUMP_SD * unit], _SLOPE_SD * regressors, _SLOPE_SD / lags**0.5])
        self._differences = columns * sds[:, None]
        self.linear = Term("own", columns[1:], self._none)
        # Around the medians, the constants differ unless all slopes are common.
        switches = [term == "const" or term not in common for term in model.terms.columns]
        self.with_regimes = Term("own", columns[1:], self._differences[switches])
        self.markov_switching = Term("Markov switching", self._none, self._none, _RARE)
        self._calendar = list(self._trend_and_seasons())
        self._use(variable)

    def _use(self, variable: Variable) -> None:
        self.variable = variable
        self._lags = list(self._missing_lags())
        self._always = [*self._as_regressor(variable, 0.0), *self._calendar]
        ramps = expit((variable.z - np.quantile(variable.z, _KNOTS)[:, None]) / _WIDTH) - 0.5
        self._curve = self._shared(CURVE, self._unit * ramps)

    def on(self, variable: Variable) -> "Candidates":
        """For another threshold variable."""
        other = copy.copy(self)
        other._use(variable)  # noqa: SLF001
        return other

    def also_offering(self, variables: list[tuple[Variable, float]]) -> "Candidates":
        """With other threshold variables as regressors, each at the price of finding it."""
        other = copy.copy(self)
        linear = [(each, price) for each, price in variables if not each.absolute]
        more = [term for each, price in linear for term in self._as_regressor(each, -price)]
        other._always = [*self._always, *more]  # noqa: SLF001
        return other

    def for_regimes(self, linear: Mean) -> Mean:
        """A linear model's mean, as the start of one with regimes."""
        others = [term for term in linear.terms[1:] if not term.name.startswith(NEW_COEFFICIENTS)]
        return replace(linear, terms=(self.with_regimes, *others))

    def that_may_switch(self, linear: Mean) -> np.ndarray:
        """The regressors whose coefficients regimes might change: the model's, and added lags."""
        lags = [self._switching(term).switching for term in linear.terms if term.lag]
        return np.vstack([self.with_regimes.switching, *lags])

    def offers(self, solution: Solution) -> Iterator[Term]:
        """The terms worth trying. Some depend on the residuals, or on where the regimes meet."""
        yield from self._always
        scores = solution.data.precisions * (solution.partial_resid - solution.level)
        yield self._cycle(scores)
        yield self._new_coefficients(solution, scores)
        yield from self._promising_lags(solution)
        if len(solution.mean.switching):
            held = [term for term in solution.mean.terms if term.lag and not len(term.switching)]
            lags = {term.lag: term for term in (*self._lags[:_NEXT_LAGS], *held)}
            yield from map(self._switching, lags.values())
            yield self._gradual_change(solution)
            yield self._curve

    def _shared(self, name: str, columns: np.ndarray, log_odds: float = _RARE) -> Term:
        return Term(name, np.atleast_2d(columns), self._none, log_odds)

    def _missing_lags(self) -> Iterator[Term]:
        """The next lags and the seasonal ones are likelier than the rest."""
        model, regression = self._model, self._model.regression
        y = (model.y.to_numpy() - regression.centres[-1]) / regression.scales[-1]
        in_z = self.variable.lags if len(self.variable.lags) <= _FEW_LAGS else []
        tried = {*range(1, max(_LONGEST_LAG, max(model.order) + _NEXT_LAGS) + 1), *in_z}
        missing = sorted(tried - set(model.terms.all_lags))
        for lag in missing:
            if lag < model.nobs / 4 and lag <= MAX_ORDER:
                # A value that is missing counts as the median, so that the rows stay the same.
                column = np.nan_to_num(np.concatenate([np.zeros(lag), y])[model.rows])
                is_likely = lag in (*missing[:_NEXT_LAGS], *_SEASONAL_LAGS)
                log_odds = 0.0 if lag in in_z else _RARE if is_likely else 2 * _RARE
                yield self._shared(f"lag {lag}", _SLOPE_SD * column, log_odds)._replace(lag=lag)

    def _promising_lags(self, solution: Solution) -> list[Term]:
        held = {term.lag for term in solution.mean.terms}
        lags = [term for term in self._lags if term.lag not in held]
        if not lags:
            return []
        rises = solution.rises_with(np.vstack([term.shared for term in lags]))
        rises += [term.log_odds for term in lags]
        return [lags[k] for k in np.argsort(-rises)[:_LAGS_OFFERED] if rises[k] > 0]

    def _switching(self, lag: Term) -> Term:
        """An added lag, with a coefficient for each regime."""
        return lag._replace(name=f"lag {lag.lag} by regime", switching=lag.shared / lag.lag**0.5)

    def _as_regressor(self, variable: Variable, log_odds: float) -> Iterator[Term]:
        lags = variable.lags
        if lags and (len(lags) <= _FEW_LAGS or set(lags) <= set(self._model.terms.all_lags)):
            return
        name = "the threshold variable" if variable.is_users else f"{variable.description},"
        term = self._shared(f"{name} as a regressor", variable.z, log_odds)
        yield term._replace(exog=lambda: {"z": variable.by_date().shift(variable.delay).to_numpy()})

    def _trend_and_seasons(self) -> Iterator[Term]:
        rows, dates = self._model.rows, np.arange(len(self._model.y))
        trend = self._shared(TREND, 3 * self._unit * trend_column(self._model))
        yield trend._replace(exog=lambda: {"trend": dates / len(dates)})
        for period in _PERIODS:
            if 4 * period <= len(rows):
                dummies = rows % period == np.arange(period)[:, None]
                seasons = self._shared(f"seasons of {period} rows", self._unit * dummies)
                yield seasons._replace(exog=partial(_season_dummies, dates, period))

    def _cycle(self, scores: np.ndarray) -> Term:
        """A sine wave at the peak of the residuals' periodogram."""
        rows, length = self._model.rows, len(self._model.y)
        by_date = np.zeros(next_fast_len(8 * length))
        by_date[rows] = scores
        slowest = len(by_date) // length
        frequency = (slowest + np.abs(rfft(by_date))[slowest:].argmax()) / len(by_date)
        angle = 2 * np.pi * frequency * np.arange(length)
        waves = np.stack([np.cos(angle), np.sin(angle)])
        period = f"{1 / frequency:.3g}"
        log_odds = _RARE - np.log(length)
        term = self._shared(f"a cycle of {period} rows", self._unit * waves[:, rows], log_odds)
        return term._replace(exog=lambda: {f"cos{period}": waves[0], f"sin{period}": waves[1]})

    def _gradual_change(self, solution: Solution) -> Term:
        """A smooth transition, which a threshold that wavers would imitate."""
        z = self.variable.z
        middles = np.quantile(z, np.clip(0.5 + solution.data.sides.mean(axis=1), 0.0, 1.0))
        ramps = expit((middles[:, None] - z) / _WIDTH) - 0.5
        return self._shared(GRADUAL, np.vstack([self._differences * ramp for ramp in ramps]))

    def _new_coefficients(self, solution: Solution, scores: np.ndarray) -> Term:
        """A break in all coefficients, dated as in the sup-LM test of Andrews (1993)."""
        data, count = solution.data, self._model.nobs
        switching = solution.mean.terms[0].switching
        columns = np.vstack([self._differences, *(switching * side for side in data.sides)])
        information = (columns * data.precisions) @ columns.T
        white = np.linalg.solve(root_with_prior(information), columns)
        share = np.cumsum((white**2).sum(axis=0) * data.precisions)
        share /= share[-1] * (1 + 1e-9)
        sums = np.cumsum(white * scores, axis=1)
        lm = ((sums - share * sums[:, -1:]) ** 2).sum(axis=0) / (share * (1 - share) + 1e-9)
        edge = shortest_stretch(count)
        row = edge + 1 + int(lm[edge:-edge].argmax())
        step = (np.arange(count) >= row) - 0.5
        return Term(
            f"{NEW_COEFFICIENTS} {label_at(self._model.row_index, row)}",
            self._differences * step,
            switching * step,
            _RARE - np.log(count / 10),
            exog=partial(_regressors_from, self._model, self._model.rows[row]),
        )


def moves_level(mean: Mean) -> bool:
    """Whether the intercept shifts, drifts or trends."""
    by_term = any(term.name.startswith((TREND, NEW_COEFFICIENTS)) for term in mean.terms)
    return by_term or bool(mean.drift or mean.breaks)


def _season_dummies(dates: np.ndarray, period: int) -> dict[str, np.ndarray]:
    """The first date's season has none: it is the constant."""
    return {f"season{k + 1}of{period}": 1.0 * (dates % period == k) for k in range(1, period)}


def _regressors_from(model: ModelData, date: int) -> dict[str, np.ndarray]:
    """The model's regressors again, but zero before the date."""
    table = pd.DataFrame({"const": 1.0}, model.y.index)
    table = table.assign(**{f"lag{lag}": model.y.shift(lag) for lag in model.terms.all_lags})
    columns = [*table.items(), *([] if model.exog is None else model.exog.items())]
    is_after, since = np.arange(len(table)) >= date, label_at(table.index, date)
    return {f"{name} from {since}": column.to_numpy() * is_after for name, column in columns}
