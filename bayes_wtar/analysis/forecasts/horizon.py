"""Matching the rows of a user's future regressors or thresholds to the dates of a forecast."""

import numpy as np
import pandas as pd

from bayes_wtar.analysis.forecasts.calendar import continued, has_calendar, is_regular
from bayes_wtar.errors import InputError
from bayes_wtar.support.dates import as_times, clock_times
from bayes_wtar.support.series import is_numbered, label
from bayes_wtar.support.spacing import gaps_of, rows_after_holes

_SLACK = 0.01  # of a step, for labels that are rounded, as decimal years are


class Horizon:
    """The ``steps`` dates that follow ``past``.

    They continue its calendar. If that has exceptions, such as holidays, a table of future values
    may know the dates better. Those that one table has settled hold for the next.
    """

    def __init__(self, past: pd.Index, steps: int) -> None:
        self.steps = steps
        self.index = continued(past, steps)
        self._past = past
        self._settled = 0

    def select(self, series: pd.Series, needed: int, role: str) -> pd.Series:
        """The rows for the first ``needed`` dates: by label; all of them if labels say nothing."""
        labels = series.index
        if needed == 0:
            return series.iloc[:0]
        rows = self._matches(labels, needed, role)
        if rows is not None and (rows >= 0).all():
            self._settled = max(self._settled, needed)
            return series.iloc[rows]
        if is_numbered(labels) or self._cannot_judge(labels):
            if not labels.is_monotonic_increasing:
                raise InputError(f"{role} is not sorted oldest first: call sort_index().")
            return series
        rows_next = self._next_rows(labels, needed)
        if rows_next is not None:
            self._adopt(labels[rows_next])
            return series.iloc[rows_next]
        both = self._past.append(labels)  # Months' ends and starts must be told apart.
        wanted = f"the dates after {label(self._past[-1], both)}"
        if has_calendar(self._past):
            wanted = label(self.index[0 if rows is None else rows.argmin()], both)
        raise InputError(
            f"{role} has no row for {wanted}: its labels run from {label(labels[0], both)} to "
            f"{label(labels[-1], both)}. Give it the forecast's dates, or pass {needed:,} future "
            "values without labels (.to_numpy()) to have them taken in order."
        )

    def _cannot_judge(self, labels: pd.Index) -> bool:
        """Whether the fitted series has row numbers only, against which dates say nothing.

        Numbers that lie far beyond the forecast's rows, such as years, count as dates.
        """
        if len(labels) == 0:
            return True
        if labels.dtype.kind in "iuf":
            return is_numbered(self._past) and labels.min() > 2 * self.index[-1]
        return isinstance(self._past, pd.RangeIndex) or is_numbered(self._past)

    def _matches(self, labels: pd.Index, needed: int, role: str) -> np.ndarray | None:
        """Each date's row, or -1. None if the labels are of another kind."""
        if not has_calendar(self._past):
            is_steps_ahead = labels.name == self.index.name
            return labels.get_indexer(self.index[:needed]) if is_steps_ahead else None
        pair = _comparable(self.index[:needed], labels)
        if pair is None:
            return None
        wanted, own = pair
        counts = own[own.isin(wanted)].value_counts()
        if len(counts) and counts.iloc[0] > 1:
            raise InputError(f"{role} has several rows for {label(counts.index[0], own)}.")
        distinct = np.flatnonzero(~own.duplicated() & own.notna())
        distinct = distinct[own[distinct].argsort()]
        nearly = {}
        if wanted.dtype.kind == "f":
            nearly = {"method": "nearest", "tolerance": _SLACK * (wanted[0] - self._past[-1])}
        return np.append(distinct, -1)[own[distinct].get_indexer(wanted, **nearly)]

    def _next_rows(self, labels: pd.Index, needed: int) -> np.ndarray | None:
        """The rows after the series' end, if they go on as its own irregular dates do."""
        past = self._past
        is_alike = labels.inferred_type == past.inferred_type
        if is_regular(past) or not is_alike or labels.hasnans or not labels.is_unique:
            return None
        try:
            later = np.flatnonzero(labels > past[-1])
        except (TypeError, ValueError):  # Only one has a time zone, or their periods differ.
            return None
        rows = later[labels[later].argsort()][:needed]
        joined = past.append(self._in_zone(labels[rows]))
        if len(rows) < needed or (rows_after_holes(joined) >= len(past)).any():
            return None
        seen, new = np.split(gaps_of(joined)[0], [len(past) - 1])
        if len(seen) and not np.allclose(new, new.clip(seen.min(), seen.max()), _SLACK, atol=0):
            return None
        settled = min(self._settled, needed) if has_calendar(past) else 0
        return rows if list(self.index[:settled]) == list(labels[rows[:settled]]) else None

    def _in_zone(self, labels: pd.Index) -> pd.Index:
        zone = getattr(self._past, "tz", None)
        return labels.tz_convert(zone) if zone else labels

    def _adopt(self, dates: pd.Index) -> None:
        if has_calendar(self._past) and len(dates) > self._settled:
            known = self._past.append(self._in_zone(dates))
            known = known.append(continued(known, self.steps))
            self.index = known[len(self._past) :][: self.steps].rename(self._past.name)
            self._settled = len(dates)


def _comparable(ours: pd.Index, theirs: pd.Index) -> tuple[pd.Index, pd.Index] | None:
    """Two sets of labels in one form, if they have one. A period takes any date within it."""
    for kinds in ("iuf", "m"):
        if ours.dtype.kind in kinds and theirs.dtype.kind in kinds:
            return ours, theirs
    first, second = as_times(ours), as_times(theirs)
    if first is None or second is None:
        return None
    if first.tz and second.tz:
        return first, second.tz_convert(first.tz)
    first, second = clock_times(first), clock_times(second)
    periods = [each.freq for each in (ours, theirs) if isinstance(each, pd.PeriodIndex)]
    if len(set(periods)) > 1:
        return None
    if periods and first.to_period(periods[0]).is_unique:
        return first.to_period(periods[0]), second.to_period(periods[0])
    return first, second
