"""Threshold variables that the user might have meant, each with its prior probability.

If the true variable is another lag, a change, or the distance from a recent mean, then a threshold
on the user's variable seems to move. So these are the rivals of a moving threshold. Each is a
weighted sum of the recent values of one series: ``y``, or the external threshold variable.
"""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np
import pandas as pd

from bayes_wtar.model.data import ModelData
from bayes_wtar.model.lags import MAX_WEIGHTS, Lags, values_under
from bayes_wtar.thresholds.variable import ThresholdVariable, robust_spread

_LONGEST_DELAY = 12
_NEAR_DELAYS = (1, 2, 3)  # at which changes, sizes and means are tried, besides the user's delay
_SPANS = (1, 2, 3, 4, 12)  # rows, of a change
_AVERAGES = (2, 3, 4, 6, 12)  # rows
_LONGEST_WINDOW = 200  # rows, of a recent mean
_LONGEST_REACH = 1 / 6  # of the rows: a variable that looks further back loses too many
_WINDOWS = 48  # at most, in geometric steps
_SHARES = np.arange(2, 11) / 10  # of the recent mean that is subtracted
_SCREENED_WINDOWS, _SCREENED_SHARES = 6, np.array([0.5, 1.0])
_FAMILY_ODDS = 0.1  # of each family of variables, against the user's own variable
_RECENT_MEAN_ODDS = 1.0  # at the user's delay: this family imitates a moving threshold best
_PASTS = np.linspace(0.05, 0.95, 10)  # quantiles at which the level before the sample may lie
_START = 20  # values, whose median stands in for those before the sample


class Source:
    """The series that threshold variables are made from, with its gaps filled."""

    def __init__(self, model: ModelData) -> None:
        self.model = model
        self.is_external = model.external is not None
        self.series = model.y if model.external is None else model.external
        self.name = "z" if self.is_external else "y"
        filled = self.series.ffill().bfill().to_numpy()
        self._values = np.append(0.0, filled)  # from one date before the first
        self.start = float(np.median(filled[:_START]))
        self.quantiles = np.quantile(filled, _PASTS)

    def weighted_sum(self, weights: np.ndarray, delay: int, past: float) -> np.ndarray:
        """By row. Values before the sample count as ``past``, so all variables have all rows."""
        deviations = self._values - past
        deviations[0] = 0.0
        sums = np.convolve(deviations, weights) + past * weights.sum()
        return sums[np.maximum(self.model.rows - delay + 1, 0)]


@dataclass(frozen=True, eq=False)
class Variable:
    """A threshold variable: ``Lags(weights, absolute)`` of the source, at a delay."""

    source: Source
    delay: int
    weights: np.ndarray = field(default_factory=lambda: np.ones(1))
    absolute: bool = False
    name: str = ""  # before the delay
    is_users: bool = False
    past: float | None = None  # the source's level before the sample, if not that at its start

    def by_row(self) -> np.ndarray:
        past = self.source.start if self.past is None else self.past
        values = self.source.weighted_sum(self.weights, self.delay, past)
        return np.abs(values) if self.absolute else values

    @cached_property
    def standardised(self) -> ThresholdVariable:
        """As a threshold process takes it."""
        users = self.source.model.variable
        if self.is_users:
            return users
        z = self.by_row()
        centre, scale = robust_spread(np.sort(z), self.name)
        return replace(users, values=z[None], observations=z, centre=centre, scale=scale)

    @property
    def z(self) -> np.ndarray:
        """By row, in robust sds from the median."""
        return self.standardised.z[0]

    @property
    def is_plain(self) -> bool:
        return len(self.weights) == 1 and self.weights[0] == 1 and not self.absolute

    @property
    def description(self) -> str:
        return f"{self.name}, at delay {self.delay}"

    @property
    def lags(self) -> list[int]:
        """The lags of ``y`` that it is a sum of, if it is one."""
        if self.source.is_external or self.absolute:
            return []
        return (self.delay + np.flatnonzero(self.weights)).tolist()

    @property
    def _rule(self) -> Lags:
        return Lags(self.weights.tolist(), self.absolute)

    def by_date(self) -> pd.Series:
        """Before the delay, and missing where a value that it needs is."""
        if self.is_plain:
            return self.source.series
        return values_under(self._rule, self.source.series).rename(self.name)

    def as_argument(self) -> pd.Series | Lags | None:
        """The ``threshold_variable`` of a :class:`TAR`."""
        if self.source.is_external:
            return self.by_date()
        return None if self.is_plain else self._rule

    def filtered(self, weights: np.ndarray, name: str) -> "Variable":
        """A weighted sum of this variable's recent values. ``name`` has ``{}`` for its own."""
        combined = np.convolve(self.weights, weights)
        return Variable(self.source, self.delay, combined, name=name.format(self.name))

    def with_other_pasts(self) -> list["Variable"]:
        """The first rows of a long window depend on the unknown level before the sample."""
        return [self, *(replace(self, past=level) for level in self.source.quantiles)]

    def at(self, delay: int) -> "Variable":
        return replace(self, delay=delay, is_users=False)


class Family(NamedTuple):
    """Equally likely variables. Least squares screens the ``sample``, which stands for them all."""

    members: Callable[[], list[Variable]]
    sample: list[Variable]
    log_odds: float  # of the whole family, against the user's variable


def users_variable(model: ModelData) -> Variable:
    source = Source(model)
    if model.rule is None:
        return Variable(source, model.delay, name=source.name, is_users=True)
    weights, name = np.array(model.rule.weights), "the threshold variable"
    return Variable(source, model.delay, weights, model.rule.absolute, name, is_users=True)


def families_of(users: Variable) -> list[Family]:
    """The rivals of the user's variable. None has a delay of 0, which might reveal ``y`` itself."""
    source, rows = users.source, users.source.model.nobs
    plain = Variable(source, users.delay, name=source.name)
    can_filter = not users.absolute and len(users.weights) + _LONGEST_WINDOW <= MAX_WEIGHTS
    bases = [plain, users] if can_filter and not users.is_plain else [plain]
    near = [base.at(delay) for base in bases for delay in sorted({users.delay, *_NEAR_DELAYS})]
    delays = {*range(1, _LONGEST_DELAY + 1), users.delay + 1, max(users.delay - 1, 1)}
    others = [users.at(delay) for delay in sorted(delays - {users.delay})]
    if not users.is_plain:
        others += [plain.at(delay) for delay in sorted(delays)]

    def usable(variables: list[Variable]) -> list[Variable]:
        reach = _LONGEST_REACH * rows + users.delay + len(users.weights)
        return [each for each in variables if each.delay + len(each.weights) <= reach]

    groups = [
        others,
        [_change(base, span) for base in near for span in _SPANS],
        [_average(base, window) for base in near for window in _AVERAGES],
        [_size(each) for base in near for each in (base, _change(base, 1))],
    ]
    families = [Family(each.copy, each, np.log(_FAMILY_ODDS)) for each in map(usable, groups)]
    longest = max(3, min(_LONGEST_WINDOW, int(_LONGEST_REACH * rows)))
    for base in near:
        members = partial(_less_recent_means, base, longest, _WINDOWS, _SHARES)
        sample = _less_recent_means(base, longest, _SCREENED_WINDOWS, _SCREENED_SHARES)
        odds = _RECENT_MEAN_ODDS if base.delay == users.delay else _FAMILY_ODDS / len(near)
        families.append(Family(members, sample, np.log(odds)))
    return [family for family in families if family.sample]


def _change(base: Variable, span: int) -> Variable:
    name = "the change in {}" + (f" over {span} rows" if span > 1 else "")
    return base.filtered(np.r_[1.0, np.zeros(span - 1), -1.0], name)


def _average(base: Variable, window: int) -> Variable:
    return base.filtered(np.full(window, 1 / window), f"the mean of {{}} over {window} rows")


def _size(base: Variable) -> Variable:
    if (base.by_row() >= 0).all():
        return base
    return replace(base, absolute=True, name=f"the size of {base.name}")


def _less_recent_means(
    base: Variable, longest: int, count: int, shares: np.ndarray
) -> list[Variable]:
    windows = np.unique(np.geomspace(3, longest, count).round().astype(int))
    return [_less_recent_mean(base, window, share) for window in windows for share in shares]


def _less_recent_mean(base: Variable, window: int, share: float) -> Variable:
    weights = np.full(window, -share / window)
    weights[0] += 1
    part = "" if share == 1 else f"{share:g} times "
    return base.filtered(weights, f"{{}} less {part}its mean over the last {window} rows")
