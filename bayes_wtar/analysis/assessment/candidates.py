"""The model's own regressors, and those whose absence can pass for a threshold."""

from collections.abc import Iterator

import numpy as np
from scipy.fft import next_fast_len, rfft
from scipy.special import expit

from bayes_wtar.analysis.assessment.mean import Solution, Term, root_with_prior
from bayes_wtar.analysis.linear_rivals import TREND, omitted_z, shortest_stretch, trend_column
from bayes_wtar.model.data import ModelData
from bayes_wtar.support.series import label_at

LAG = "lag "
OWN_Z = "the threshold variable as a regressor"
SEASONS = "seasons of"
GRADUAL = "a gradual change of regime"
CURVE = "a curved response to the threshold variable"
CYCLE = "a cycle of"
NEW_COEFFICIENTS = "new coefficients from"
SWITCHES = "Markov switching"
_PERIODS = (4, 5, 7, 12, 24)  # rows
_MORE_LAGS = 2
_SLOPE_SD = 0.6  # of a difference between slopes, or of an added one
_JUMP_SD = 1.5  # of a difference between intercepts, in noise sds
_WIDTH = 0.3  # of a gradual change, in robust sds of the threshold variable
_KNOTS = (0.03, 0.1, 0.25, 0.4, 0.6, 0.75, 0.9, 0.97)  # quantiles at which a curve may bend
_RARE = np.log(0.2)  # the prior odds of a term that the user did not ask for


class Candidates:
    """Makes the terms for one model. ``unit`` is the sd of its standardised noise."""

    def __init__(self, model: ModelData, common: tuple[str, ...], unit: float) -> None:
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
        self.two_regimes = Term("own", columns[1:], self._differences[switches])
        self.switches = Term(SWITCHES, self._none, self._none, _RARE)
        self.fixed = [*self._omitted(), *self._calendar()]
        z = model.regression.z
        ramps = expit((z - np.quantile(z, _KNOTS)[:, None]) / _WIDTH) - 0.5
        self._curve = self._shared(CURVE, unit * ramps)

    def _shared(self, name: str, columns: np.ndarray, log_odds: float = _RARE) -> Term:
        return Term(name, np.atleast_2d(columns), self._none, log_odds)

    def _omitted(self) -> Iterator[Term]:
        model, order = self._model, max(self._model.order)
        regression = model.regression
        if (z := omitted_z(model)) is not None:
            yield self._shared(OWN_Z, z, 0.0)
        y = (model.y.to_numpy() - regression.centres[-1]) / regression.scales[-1]
        lags = {*range(order + 1, order + _MORE_LAGS + 1), 4, 12}
        if model.external is None and model.rule is None:
            lags.discard(model.delay)
        for lag in sorted(lags):
            if lag not in model.terms.all_lags and lag < model.nobs / 4:
                # A value that is missing counts as the median, so that the rows stay the same.
                column = np.nan_to_num(np.concatenate([np.zeros(lag), y])[model.rows])
                yield self._shared(f"{LAG}{lag}", _SLOPE_SD * column)

    def _calendar(self) -> Iterator[Term]:
        rows = self._model.rows
        yield self._shared(TREND, 3 * self._unit * trend_column(self._model))
        for period in _PERIODS:
            if 4 * period <= len(rows):
                dummies = rows % period == np.arange(period)[:, None]
                yield self._shared(f"{SEASONS} {period} rows", self._unit * dummies)

    def suggested_by(self, solution: Solution) -> Iterator[Term]:
        """The terms that depend on a fit: on its residuals, or on where its regimes meet."""
        scores = solution.data.precisions * (solution.readings - solution.level)
        yield self._cycle(scores)
        yield self._new_coefficients(solution, scores)
        if len(solution.mean.switching):  # A threshold that wavers imitates a smooth transition.
            z = self._model.regression.z
            middle = np.quantile(z, np.clip(0.5 + solution.data.side.mean(), 0.0, 1.0))
            yield self._shared(GRADUAL, self._differences * (expit((middle - z) / _WIDTH) - 0.5))
            yield self._curve

    def _cycle(self, scores: np.ndarray) -> Term:
        rows, length = self._model.rows, len(self._model.y)
        by_date = np.zeros(next_fast_len(8 * length))
        by_date[rows] = scores
        slowest = len(by_date) // length
        frequency = (slowest + np.abs(rfft(by_date))[slowest:].argmax()) / len(by_date)
        angle = 2 * np.pi * frequency * rows
        waves = self._unit * np.stack([np.cos(angle), np.sin(angle)])
        return self._shared(f"{CYCLE} {1 / frequency:.3g} rows", waves, _RARE - np.log(length))

    def _new_coefficients(self, solution: Solution, scores: np.ndarray) -> Term:
        """Dated where the cumulated scores stray furthest, as in a sup-LM test."""
        data, count = solution.data, self._model.nobs
        switching = solution.mean.terms[0].switching
        columns = np.vstack([self._differences, switching * data.side])
        information = (columns * data.precisions) @ columns.T
        white = np.linalg.solve(root_with_prior(information), columns)
        share = np.cumsum((white**2).sum(axis=0) * data.precisions)
        share /= share[-1] * (1 + 1e-9)
        sums = np.cumsum(white * scores, axis=1)
        strays = ((sums - share * sums[:, -1:]) ** 2).sum(axis=0) / (share * (1 - share) + 1e-9)
        edge = shortest_stretch(count)
        row = edge + 1 + int(strays[edge:-edge].argmax())
        side = (np.arange(count) >= row) - 0.5
        name = f"{NEW_COEFFICIENTS} {label_at(self._model.row_index, row)}"
        return Term(name, self._differences * side, switching * side, _RARE - np.log(count / 10))
