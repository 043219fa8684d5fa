"""One or more fitted models as a paper reports them: estimates above their errors or intervals."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from bayes_wtar.support.latex.layout import Column, Grid, Row
from bayes_wtar.support.latex.numbers import estimate_decimals, number

COMMON = ""  # the regime of what belongs to the whole model
TERMS, PARAMETERS, STATISTICS = range(3)  # a table's sections, from the top


class Entry(NamedTuple):
    """One number of a model, with whatever is known of its uncertainty."""

    section: int
    label: str  # LaTeX
    regime: str
    value: float
    errors: tuple[float, float] | None = None  # standard errors: classical, robust
    interval: tuple[float, float] | None = None
    decimals: int | None = None  # By default, as its uncertainty needs.
    rank: float = 0  # orders a section's rows, whichever models have them
    name: str = ""  # of the parameter in Python


@dataclass(frozen=True)
class Report:
    """What a table says of one model. All text is LaTeX."""

    method: str
    regimes: tuple[str, ...]
    entries: list[Entry]
    notes: list[str]
    remarks: list[str] = field(default_factory=list)  # follow the notes, and the errors' meaning


class Measure(NamedTuple):
    """A further column, with a number for some parameters by their names in Python."""

    heading: str
    values: dict[str, float]


def models_grid(reports: Sequence[Report], measures: Sequence[Measure], *, robust: bool) -> Grid:
    """With the regimes side by side. If the page is too narrow for that, one above another."""
    groups = [(f"({k + 1})", report.method) for k, report in enumerate(reports)]
    if not measures:
        wide = _regimes_across(reports, groups if len(reports) > 1 else [()], robust)
        if wide.fits or len(reports) == 1:
            return wide
    columns = [Column(rf"{count}\\{method}".replace(" ", r"\\", 1)) for count, method in groups]
    columns += [Column(measure.heading) for measure in measures]
    return Grid([""], columns, _regimes_down(reports, measures, robust))


def models_notes(reports: Sequence[Report], *, robust: bool) -> list[str]:
    """What holds for all models is said once, and the rest under each model's number."""
    kind = "White's standard errors (HC1)" if robust else "Standard errors"
    errors = f"{kind}, in parentheses, take the threshold as known."
    each = [
        [*report.notes, *[errors] * any(e.errors for e in report.entries), *report.remarks]
        for report in reports
    ]
    shared = [note for note in each[0] if all(note in own for own in each)]
    notes = list(shared)
    for count, own in enumerate(each, 1):
        if rest := [note for note in own if note not in shared]:
            notes += [rf"\par({count})", *rest]
    return notes


def _regimes_across(reports: Sequence[Report], groups: Sequence[tuple], robust: bool) -> Grid:
    columns = [
        Column(regime.capitalize() + " regime" * (not group) if regime else "Estimate", group)
        for report, group in zip(reports, groups, strict=True)
        for regime in report.regimes or [COMMON]
    ]
    rows: list[Row] = []
    for section in (TERMS, PARAMETERS, STATISTICS):
        entries = [[e for e in report.entries if e.section == section] for report in reports]
        for k, label in enumerate(_labels(entries)):
            cells: list[tuple[str | None, str | None]] = []
            for report, own in zip(reports, entries, strict=True):
                found = {e.regime: _texts(e, robust) for e in own if e.label == label}
                if COMMON in found:
                    cells += [found[COMMON], *[(None, None)] * (len(report.regimes) - 1)]
                else:
                    cells += [found.get(regime, ("", "")) for regime in report.regimes or [COMMON]]
            regimes = {e.regime for own in entries for e in own if e.label == label}
            mark = " (common)" if section == TERMS and regimes == {COMMON} else ""
            rows += _rows(label + mark, cells, "" if k else r"\midrule")
    return Grid([""], columns, rows)


def _regimes_down(
    reports: Sequence[Report], measures: Sequence[Measure], robust: bool
) -> list[Row]:
    def place(entry: Entry) -> tuple[int, str]:
        return (TERMS, entry.regime) if entry.regime else (entry.section, COMMON)

    regimes = max((report.regimes for report in reports), key=len)
    places = [(TERMS, regime) for regime in regimes]
    places += [(section, COMMON) for section in (TERMS, PARAMETERS, STATISTICS)]
    rows: list[Row] = []
    for section, regime in places:
        entries = [[e for e in r.entries if place(e) == (section, regime)] for r in reports]
        has_title = section == TERMS and any(entries)
        if has_title:
            title = f"{regime.capitalize()} regime" if regime else "All regimes"
            rows.append(Row([title], [], r"\addlinespace"))
        for k, label in enumerate(_labels(entries)):
            found = [next((e for e in own if e.label == label), None) for own in entries]
            cells = [_texts(entry, robust) if entry else ("", "") for entry in found]
            name = next(entry.name for entry in found if entry)
            cells += [(_two_decimals(each.values.get(name, math.nan)), "") for each in measures]
            first, *under = _rows(label, cells, "" if k or has_title else r"\midrule")
            rows += [first._replace(is_attached=has_title and not k), *under]
    return rows


def _two_decimals(value: float) -> str:
    return "" if math.isnan(value) else f"${number(value, 2)}$"


def _labels(entries: Iterable[list[Entry]]) -> list[str]:
    ordered = sorted((e for own in entries for e in own), key=lambda e: (e.section, e.rank))
    return list(dict.fromkeys(entry.label for entry in ordered))


def _rows(label: str, cells: Sequence[tuple[str | None, str | None]], above: str) -> list[Row]:
    estimates, under = map(list, zip(*cells, strict=True))
    rows = [Row([label], estimates, above)]
    return [*rows, Row([""], under, is_attached=True)] if any(under) else rows


def _texts(entry: Entry, robust: bool) -> tuple[str, str]:
    """The estimate, and what stands under it."""
    if entry.decimals == 0:  # A count is centred, and not aligned with the estimates.
        return f"{entry.value:,.0f}", ""
    error = entry.errors[robust] if entry.errors else math.nan
    spread = (entry.interval[1] - entry.interval[0]) / 2 if entry.interval else error
    decimals = estimate_decimals(entry.value, spread) if entry.decimals is None else entry.decimals
    if entry.interval:
        under = f"$[{number(entry.interval[0], decimals)}, {number(entry.interval[1], decimals)}]$"
    else:
        under = "" if math.isnan(error) else f"$({number(error, decimals)})$"
    return "" if math.isnan(entry.value) else f"${number(entry.value, decimals)}$", under
