"""Intervals and bands side by side."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

from bayes_wtar.checks import instance
from bayes_wtar.diagnostics.bands import band_warnings
from bayes_wtar.diagnostics.replicates import bootstrap_caveats
from bayes_wtar.errors import InputError, WtarWarning, emit
from bayes_wtar.frequentist.resampling import Resampled
from bayes_wtar.interface.results import Draws, estimates_of
from bayes_wtar.model.terms import SIDES
from bayes_wtar.results.threshold_estimates import by_side
from bayes_wtar.support.dated_table import dated_table
from bayes_wtar.support.latex.models import Measure
from bayes_wtar.support.series import labels
from bayes_wtar.support.summary import Paper, Summarised, Summary, figure, reports_of


@dataclass(frozen=True, repr=False, eq=False)
class Comparison(Summarised):
    """The outcome of :func:`compare`.

    The first result is set against the second. With more, ``width_ratio``, ``overlap`` and
    ``disagree`` appear again with each further result's name as a suffix.

    Attributes
    ----------
    results
        The results by name: ``posterior``, ``exact``, ``adaptive`` or ``bootstrap``, numbered if
        repeated.
    table
        By parameter: ``<name>_estimate``, ``<name>_lower`` and ``<name>_upper``; ``width_ratio``,
        the first width over the second; ``overlap``, the length of the intersection over that of
        the union; and ``disagree``, whether the two do not meet.
    bands
        The same by date, for the threshold. With an adaptive posterior, ``<name>_departs`` says
        where another result's estimate leaves the adaptive band: its basis does not fit there.
        With three regimes these columns stand under ``low`` and ``high``.
    level, kind
        As used. ``kind`` is ``"simultaneous"`` if the results' default bands differ.
    warnings
        Those of all results and of their bands.
    """

    results: dict[str, Draws]
    table: pd.DataFrame
    bands: pd.DataFrame
    level: float
    kind: str
    warnings: tuple[WtarWarning, ...]

    @property
    def disagreements(self) -> pd.DataFrame:
        """Each stretch of dates on which the first two bands do not meet."""
        return _stretches(
            pd.concat([own["disagree"] for own in each_band(self)], axis=1).any(axis=1)
        )

    def summary(self) -> Summary:
        """The intervals, what the bands show, and all warnings."""
        named = {name: estimates_of(result) for name, result in self.results.items()}
        tables = {name: each.summary_table(self.level) for name, each in named.items()}
        threshold = _side_by_side(tables).drop(self.table.index)
        joined = pd.concat([self.table, threshold]) if len(threshold) else self.table
        columns = {}
        for name, rows in tables.items():
            cells = ["{} [{}, {}]".format(*map(figure, row)) for row in rows.to_numpy()]
            columns[name] = pd.Series(cells, rows.index)
        measures = joined.filter(regex="^(width_ratio|overlap)").round(2)
        table = pd.DataFrame(columns, joined.index).fillna("").join(measures)
        lines = [*dict.fromkeys(repr(result.model) for result in self.results.values())]
        for name, each in named.items():
            lines += [f"{name.capitalize()}: {line}" for line in each.sampling_notes()]
        title = f"{' against '.join(self.results).capitalize()}: {100 * self.level:g}% intervals"
        title, found = f"{title} and {self.kind} bands", findings(self)
        paper = partial(self._paper, joined)
        return Summary(title, lines + found, table, self.warnings, _paper=paper)

    def _paper(self, table: pd.DataFrame) -> Paper:
        """The page has room for the width ratio and the overlap only beside two results."""
        reports = [reports_of(result.summary(self.level))[0] for result in self.results.values()]
        own = {str(note) for result in self.results.values() for note in result.warnings}
        of_bands = [f"Warning: {note}" for note in self.warnings if str(note) not in own]
        lines = [*_about_results(self), *of_bands]
        if len(reports) > 2:
            return Paper(lines, reports=reports)
        key = (
            "The width ratio is the width of interval (1) over that of (2). Their overlap is 1 if "
            "they are equal, and 0 if they do not meet."
        )
        measures = [
            Measure(r"Width\\ratio", table["width_ratio"].to_dict()),
            Measure("Overlap", table["overlap"].to_dict()),
        ]
        return Paper([key, *lines], reports=reports, measures=measures)


def compare(*results: Draws, level: float = 0.95, kind: str | None = None) -> Comparison:
    """Set the intervals and bands of two or more bootstraps or posteriors side by side.

    Parameters
    ----------
    *results
        Fitted to the same series, such as ``compare(posterior, bootstrap)``.
    level, kind
        As in ``band``.

    Returns
    -------
    Comparison
        With the intervals in ``table`` and the bands in ``bands``.

    Examples
    --------
    >>> model = wt.TAR(np.log10(wt.datasets.load("lynx")), wt.Constant(), order=2, delay=2)
    >>> fit = wt.fit_cls(model)
    >>> boot = wt.bootstrap(fit, 200, seed=1)
    >>> post = wt.sample(model, method="exact", seed=1)
    >>> list(wt.compare(post, boot).results)
    ['exact', 'bootstrap']
    """
    if len(results) < 2:
        raise InputError("compare needs two or more results, such as a posterior and a bootstrap.")
    named: dict[str, Draws] = {}
    for result in results:
        instance("Each result", result, Draws, "from sample(model) or bootstrap(fit)")
        if not result.model.y.equals(results[0].model.y):
            raise InputError("The results are of different series, so they cannot be compared.")
        if result.model.regimes != results[0].model.regimes:
            raise InputError(
                "The results have different numbers of regimes, so they cannot be compared: weigh "
                "them with linearity_test(model, null_regimes=2) or select(model, regimes=[2, 3])."
            )
        stem = estimates_of(result).method.split()[0]
        taken = sum(name.startswith(stem) for name in named)
        named[f"{stem}_{taken + 1}" if taken else stem] = result
    bands = {name: estimates_of(result).bands(level, kind) for name, result in named.items()}
    fresh = [
        n for name, own in bands.items() for n in band_warnings(estimates_of(named[name]), own)
    ]
    emit(fresh)
    notes = {str(note): note for result in results for note in (*result.warnings, *fresh)}
    table = _side_by_side({name: result.intervals(level) for name, result in named.items()})
    for other, suffix in _rivals(named):
        noises = [estimates_of(result).point.noise for result in (results[0], named[other])]
        if noises[0].sigma2_meaning != noises[1].sigma2_meaning:
            rows = table.index.str.endswith("sigma2")
            table.loc[rows, [f"width_ratio{suffix}", f"overlap{suffix}"]] = np.nan
            table.loc[rows, f"disagree{suffix}"] = False
    sides = range(results[0].model.regimes - 1)
    by_date = by_side([_by_date({n: frames[k] for n, (frames, _) in bands.items()}) for k in sides])
    kinds = {estimates_of(result).band_kind(kind) for result in results}
    kind = kinds.pop() if len(kinds) == 1 else "simultaneous"
    return Comparison(named, table, by_date, level, kind, tuple(notes.values()))


def _by_date(bands: dict[str, pd.DataFrame]) -> pd.DataFrame:
    table = _side_by_side(bands)
    if "adaptive" in bands:
        edges = table["adaptive_lower"], table["adaptive_upper"]
        for name in bands:
            if not name.startswith("adaptive"):
                table[f"{name}_departs"] = ~table[f"{name}_estimate"].between(*edges)
    return table


def each_band(comparison: Comparison) -> list[pd.DataFrame]:
    """The table of each threshold."""
    bands = comparison.bands
    return [bands] if bands.columns.nlevels == 1 else [bands[side] for side in SIDES]


def _stretches(flags: pd.Series) -> pd.DataFrame:
    edges = np.diff(flags.to_numpy(int), prepend=0, append=0)
    first, after, index = np.flatnonzero(edges > 0), np.flatnonzero(edges < 0), flags.index
    table = pd.DataFrame({"first": index[first], "last": index[after - 1], "dates": after - first})
    return dated_table(table, index)


def _where(flags: pd.Series) -> str:
    """The flagged dates in words, with the three longest stretches."""
    stretches = _stretches(flags)
    longest = stretches.nlargest(3, "dates").sort_index()
    spans = [
        " to ".join(labels(ends, flags.index)) for ends in longest[["first", "last"]].to_numpy()
    ]
    more = f" and {len(stretches) - 3} more stretches" if len(stretches) > 3 else ""
    return f"{flags.sum():,} of {len(flags):,} dates: {', '.join(spans)}{more}"


def _about_widths(widths: pd.DataFrame, overlap: pd.Series) -> str:
    """Two bands' widths, over the dates at which both are finite."""
    first, other = widths.columns
    is_bounded = np.isfinite(widths).all(axis=1)
    if not is_bounded.any():
        return f"The {first} and {other} bands are never both finite, so no widths are compared. "
    own, others = widths[is_bounded].mean()
    ratio = own / others if others else np.inf
    opening = (
        "The" if is_bounded.all() else f"On the {is_bounded.sum():,} dates with both finite, the"
    )
    return (
        f"{opening} {first} band is on average {figure(own)} wide and the {other} band "
        f"{figure(others)}, a ratio of {ratio:.2f}; their mean overlap is "
        f"{overlap[is_bounded].mean():.2f}. "
    )


def _about_bands(comparison: Comparison, bands: pd.DataFrame) -> list[str]:
    first = next(iter(comparison.results))
    widths = pd.DataFrame(
        {n: bands[f"{n}_upper"] - bands[f"{n}_lower"] for n in comparison.results}
    )
    lines = [
        f"The {name} band is infinitely wide on {_where(is_infinite)}."
        for name, is_infinite in np.isinf(widths).items()
        if is_infinite.any()
    ]
    for other, suffix in _rivals(comparison.results):
        apart = bands[f"disagree{suffix}"]
        lines.append(
            _about_widths(widths[[first, other]], bands[f"overlap{suffix}"])
            + (f"They disagree on {_where(apart)}." if apart.any() else "They meet at every date.")
        )
    for name in comparison.results:
        if (departs := bands.get(f"{name}_departs")) is not None:
            lines.append(
                f"The {name} estimate leaves the adaptive band on {_where(departs)}. Do not rely "
                "on its band there."
                if departs.any()
                else f"The {name} estimate stays inside the adaptive band."
            )
    return lines


def _about_results(comparison: Comparison) -> list[str]:
    everyone, lines = [estimates_of(result) for result in comparison.results.values()], []
    for side, bands in zip(everyone[0].model.sides, each_band(comparison), strict=True):
        if any(each.model.known is None for each in everyone):
            opening = f"{side.capitalize()} threshold: " if side else ""
            lines += [opening + line for line in _about_bands(comparison, bands)]
    meanings = dict.fromkeys(each.point.noise.sigma2_meaning for each in everyone)
    if len(meanings) > 1:
        lines.append(
            f"sigma2 is {' or '.join(meanings)}, by the noise model, so it is not compared."
        )
    return lines


def findings(comparison: Comparison) -> list[str]:
    """The comparison of the bands in plain sentences, and the bootstraps' caveats."""
    everyone = map(estimates_of, comparison.results.values())
    caveats = (
        line for each in everyone if isinstance(each, Resampled) for line in bootstrap_caveats(each)
    )
    return [*_about_results(comparison), *dict.fromkeys(caveats)]


def _rivals(names: Iterable[str]) -> list[tuple[str, str]]:
    """Each result after the first, with the suffix of the columns that set it against the first."""
    return [(name, f"_{name}" if k else "") for k, name in enumerate(list(names)[1:])]


def _side_by_side(frames: dict[str, pd.DataFrame]) -> pd.DataFrame:
    table = pd.concat([frame.add_prefix(f"{name}_") for name, frame in frames.items()], axis=1)
    first = next(iter(frames))
    low, high = table[f"{first}_lower"], table[f"{first}_upper"]
    for other, suffix in _rivals(frames):
        lower, upper = table[f"{other}_lower"], table[f"{other}_upper"]
        shared = np.minimum(high, upper) - np.maximum(low, lower)
        union = np.maximum(high, upper) - np.minimum(low, lower)
        table[f"width_ratio{suffix}"] = (high - low) / (upper - lower)
        table[f"overlap{suffix}"] = (shared.clip(lower=0) / union).mask(
            (union == 0) | np.isinf(shared), 1.0
        )
        table[f"disagree{suffix}"] = shared < 0
    return table
