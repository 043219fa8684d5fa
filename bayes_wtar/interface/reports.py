"""The rows and the notes that a result brings to a paper's table."""

from collections.abc import Iterable, Iterator

import numpy as np
import pandas as pd

from bayes_wtar.interface.wording import (
    coefficient_label,
    model_in_words,
    term_label,
    threshold_in_words,
)
from bayes_wtar.model.terms import REGIMES
from bayes_wtar.results.estimates import Estimates
from bayes_wtar.results.threshold_estimates import ThresholdEstimates
from bayes_wtar.support.latex.models import COMMON, PARAMETERS, STATISTICS, TERMS, Entry, Report
from bayes_wtar.support.latex.text import escaped, note, warning_note
from bayes_wtar.support.summary import Paper
from bayes_wtar.thresholds.bands import equal_tails
from bayes_wtar.thresholds.basis.covariates import Covariates
from bayes_wtar.thresholds.basis.fourier import Fourier

_PARAMETERS = {
    "sigma2": r"$\sigma^2$",
    "nu": r"Degrees of freedom $\nu$",
    "volatility.mean": "Log variance, mean",
    "volatility.persistence": "Log variance, persistence",
    "volatility.sd": "Log variance, shocks' s.d.",
    "temperature": "Temperature",
}
_THRESHOLDS = {"": "Threshold", "low": "Lower threshold", "high": "Upper threshold"}


def model_paper(
    estimates: Estimates,
    table: pd.DataFrame,
    level: float | None,
    notes: Iterable[str],
    statistics: Iterable[Entry] = (),
) -> Paper:
    """From the summary's table. ``level`` is None for a result without intervals."""
    model = estimates.model
    counts = np.bincount(estimates.regime, minlength=len(model.regimes)).tolist()
    entries = [
        *(_parameter(estimates, str(name), table.loc[name]) for name in estimates.params.index),
        *_threshold_entries(estimates, level),
        *(
            Entry(STATISTICS, "Rows", r, n, decimals=0)
            for r, n in zip(model.regimes, counts, strict=True)
        ),
        *statistics,
    ]
    return _paper(estimates, model.regimes, entries, model_in_words(model), notes)


def threshold_paper(estimates: ThresholdEstimates, level: float, notes: Iterable[str]) -> Paper:
    """For a threshold in the user's own model, of which nothing else is known."""
    counts = np.bincount(estimates.regime, minlength=2).tolist()
    entries = [*_threshold_entries(estimates, level)]
    entries += [
        statistic(f"Rows, {r} regime", n, 0) for r, n in zip(REGIMES[2], counts, strict=True)
    ]
    description = [f"Threshold: {escaped(threshold_in_words(estimates.kind))}."]
    return _paper(estimates, (), entries, description, notes)


def _paper(
    estimates: ThresholdEstimates,
    regimes: tuple[str, ...],
    entries: list[Entry],
    description: list[str],
    notes: Iterable[str],
) -> Paper:
    remarks = [*map(note, notes), *(warning_note(str(each)) for each in estimates.warnings)]
    return Paper(
        reports=[Report(estimates.method.capitalize(), regimes, entries, description, remarks)]
    )


def statistic(label: str, value: float, decimals: int | None = None) -> Entry:
    return Entry(STATISTICS, label, COMMON, value, decimals=decimals, rank=1)


def _parameter(estimates: Estimates, name: str, row: pd.Series) -> Entry:
    model = estimates.model
    owner, _, term = name.partition(".")
    regime = owner if owner in model.regimes else COMMON
    if name in model.coefficients:
        section, (label, rank) = TERMS, term_label(term)
    else:
        section, label, rank = (
            PARAMETERS,
            _PARAMETERS.get(term if regime else name, escaped(name)),
            0,
        )
    has_errors = "std_error" in row and section == TERMS
    errors = (row["std_error"], row["robust_error"]) if has_errors else None
    interval = (row["lower"], row["upper"]) if "lower" in row else None
    return Entry(section, label, regime, row["estimate"], errors, interval, rank=rank, name=name)


def _threshold_entries(estimates: ThresholdEstimates, level: float | None) -> Iterator[Entry]:
    """A constant threshold's value. A moving one's range, and coefficients that have a meaning."""
    kind = estimates.kind
    for k, (side, path) in enumerate(zip(estimates.sides, estimates.paths, strict=True)):
        label = _THRESHOLDS[side]
        entry = Entry(PARAMETERS, label, COMMON, path[0], rank=1 + k)
        if estimates.estimates_a_constant or (estimates.is_known and np.ptp(path) == 0):
            if level and not estimates.is_known:
                band = estimates.bands(level, None).frames[k].iloc[0]
                entry = entry._replace(interval=(band["lower"], band["upper"]))
            yield entry._replace(name=f"{side} threshold".strip())
            continue
        if isinstance(kind, Covariates | Fourier):
            for name, value in estimates.estimated[k].coefficients.items():
                draws = estimates.drawn[k].coefficients[name][:, None]
                ends = np.ravel(equal_tails(draws, level)) if level else None
                yield entry._replace(
                    label=f"{label}, {coefficient_label(kind, name)}",
                    value=value[0],
                    interval=None if ends is None else (ends[0], ends[1]),
                )
        yield entry._replace(label=f"{label}, minimum", value=path.min(), rank=1.5 + k)
        yield entry._replace(label=f"{label}, maximum", value=path.max(), rank=1.5 + k)
