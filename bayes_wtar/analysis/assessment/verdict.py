"""``assess``: the verdict on a threshold, from the evidence for each explanation."""

import textwrap
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import softmax

from bayes_wtar.analysis.assessment import winner, wording
from bayes_wtar.analysis.assessment.evidence import STAGES, Evidence, weigh_explanations
from bayes_wtar.diagnostics import advice
from bayes_wtar.diagnostics.data import data_warnings
from bayes_wtar.errors import DataWarning, InputError, TrimWarning, WtarWarning, emit
from bayes_wtar.frequentist.least_squares import least_squares
from bayes_wtar.frequentist.search import SearchOptions
from bayes_wtar.interface.tar import TAR, data_of, model_of
from bayes_wtar.limits import MAX_ADAPTIVE_LENGTH
from bayes_wtar.model.data import ModelData
from bayes_wtar.support.parallel import Seed, progress_bar
from bayes_wtar.support.summary import Paper, Summarised, Summary
from bayes_wtar.thresholds.basis.covariates import Covariates
from bayes_wtar.thresholds.basis.fourier import Fourier

_STRONG = np.log(10)
_SOME = np.log(3)
_FEW_ROWS = 100
_MANY_TIES = 0.2  # of the rows
_NEEDS_WIDTH = 58  # characters, so that the table fits 100 columns


@dataclass(frozen=True, repr=False, eq=False)
class Assessment(Summarised):
    """The outcome of :func:`assess`.

    Attributes
    ----------
    verdict
        ``"linear"``, ``"constant"``, ``"moving"`` or ``"unclear"``.
    table
        A row for each explanation: its ``log_evidence`` less the best one's, its ``probability``
        if the three were equally likely beforehand, and what it ``needs`` beside the model's terms.
    lines
        The verdict, its grounds and the next call to make, in words.
    warnings
        The model's, and those that the assessment gave.
    model, options
        The winning explanation, ready to run: ``wt.sample(found.model, **found.options)``. The
        model has the threshold, delay, lags and threshold variable that won, and any trend or
        seasons as common regressors. It is None for a linear verdict. For an unclear one it is the
        likeliest explanation, and so None if that is linear.
    follows
        What a moving threshold moves with: ``"level"``, or the name of a regressor or a covariate.
        None if it is neither, or if the verdict is not ``"moving"``.
    """

    verdict: str
    table: pd.DataFrame
    lines: tuple[str, ...]
    warnings: tuple[WtarWarning, ...]
    model: TAR | None
    options: dict[str, Any]
    follows: str | None

    def summary(self) -> Summary:
        """The verdict with its evidence."""
        table = self.table.round({"log_evidence": 1, "probability": 3})
        needs = [
            textwrap.shorten(each, _NEEDS_WIDTH, placeholder=" ...") for each in table["needs"]
        ]
        title, *grounds, next_step = self.lines
        return Summary(
            title,
            [*grounds, next_step],
            table,
            self.warnings,
            _paper=Paper(grounds, table),
            _readable=table.assign(needs=needs),
        )


def assess(model: TAR, *, seed: Seed = None, progress: bool = True) -> Assessment:
    """Is there a threshold, and does it really move?

    Weighs a linear autoregression, a constant threshold and a moving one on the same rows. The
    verdict is "moving" only if no fixed rule does as well: another delay, the threshold variable's
    change, size or distance from its recent mean, or a noisy or sticky threshold. Each explanation
    may add what often passes for a threshold: breaks, drift, a trend or seasons in the mean, a
    break in the coefficients, a missing lag, or the threshold variable as a regressor. Regimes that
    switch at random, with no threshold, count for the linear model. The noise may have heavy tails,
    and a variance that changes over time and with the threshold variable.

    Parameters
    ----------
    model
        Gives the data, the terms and the delay. A moving threshold is an :class:`Adaptive` one
        whatever the model's basis; a :class:`Fourier` or :class:`Covariates` one is tried too. If
        the model has three regimes, both two and three are weighed.
    seed
        Seeds the search for a Fourier threshold. Nothing else is random.
    progress
        Whether to show a progress bar.

    Returns
    -------
    Assessment
        With the ``verdict``, the evidence in ``table``, and the winning ``model`` and ``options``.

    Warns
    -----
    DataWarning, TrimWarning

    References
    ----------
    Kass and Raftery (1995), Bayes factors, *Journal of the American Statistical Association* 90, on
    the evidence and its approximation by Laplace's method.

    Examples
    --------
    >>> y = wt.simulate(wt.paper_study(2), threshold=lambda u: 0.8 * (u > 0.4) - 0.6, seed=1)
    >>> wt.assess(wt.TAR(y, wt.Constant())).verdict
    'moving'
    """
    data = data_of(model)
    options = SearchOptions.checked(seed=seed)
    if len(data.y) > MAX_ADAPTIVE_LENGTH:
        raise InputError(
            f"The series has {len(data.y):,} values, above the limit of {MAX_ADAPTIVE_LENGTH:,} "
            "for an assessment: assess a part of it."
        )
    has_quick_basis = isinstance(data.threshold, Fourier | Covariates)
    basis_fit = least_squares(data, options) if has_quick_basis else None
    with progress_bar(STAGES, "Assessment", progress) as bar:
        evidence = weigh_explanations(data, basis_fit, bar.update)
    verdict, doubt = _decide(data, evidence)
    table = _table(data, evidence)
    chosen = str(table["log_evidence"].idxmax()) if doubt else verdict
    fit = evidence.explanations[chosen]
    best = None if chosen == "linear" else winner.model_for(data, fit)
    sampling = {} if best is None else winner.options_for(fit, evidence.noise)
    notes = _notes(data, evidence, verdict)
    emit(notes)
    return Assessment(
        verdict=verdict,
        table=table,
        lines=(
            *wording.findings(data, evidence, verdict, doubt, chosen),
            wording.next_step(best, sampling, fit, doubt),
        ),
        warnings=(*data_warnings(data), *notes),
        model=None if best is None else model_of(best),
        options=sampling,
        follows=fit.follows if verdict == "moving" else None,
    )


def _table(model: ModelData, evidence: Evidence) -> pd.DataFrame:
    values = pd.Series({name: fit.log_evidence for name, fit in evidence.explanations.items()})
    columns = {
        "log_evidence": values - values.max(),
        "probability": softmax(values.to_numpy()),
        "needs": [wording.needs(model, fit) for fit in evidence.explanations.values()],
    }
    return pd.DataFrame(columns).rename_axis("explanation")


def _decide(model: ModelData, evidence: Evidence) -> tuple[str, str | None]:
    """The verdict and, if it is unclear, what is in doubt."""
    linear, constant, moving = (e.log_evidence for e in evidence.explanations.values())
    if linear > max(constant, moving) + _SOME:
        return ("linear", None) if model.nobs >= _FEW_ROWS else ("unclear", "rows")
    if moving > max(linear, constant) + _STRONG:
        verdict = "moving"
    elif constant < linear + _STRONG:
        return "unclear", "threshold"
    elif moving > constant + _SOME:
        return "unclear", "movement"
    else:
        verdict = "constant"
    periods = evidence.explanations[verdict].periods()
    outside = sum(period.last - period.first + 1 for period in periods)
    return (verdict, None) if outside < len(model.y) / 2 else ("unclear", "periods")


def _notes(model: ModelData, evidence: Evidence, verdict: str) -> list[WtarWarning]:
    notes: list[WtarWarning] = []
    tied = model.response.value_counts().iloc[0] / model.nobs
    if tied > _MANY_TIES:
        notes.append(
            DataWarning(
                f"{tied:.0%} of the values are equal, which none of the explanations allows for, "
                "so the evidence may be overstated. Assess the series at a lower frequency, or "
                "without the stretches in which it does not change."
            )
        )
    if verdict in ("constant", "moving"):
        fit = evidence.explanations[verdict]
        if (trim := winner.trim_for(model, fit)) < model.trim:
            notes.append(
                TrimWarning(
                    f"The smallest regime holds about {winner.smallest_share(fit):.0%} of the "
                    f"rows, and trim={model.trim:g} would keep a fit from finding it: use "
                    f"{advice.lower_trim(trim)}, as the assessment's model does."
                )
            )
    return notes
