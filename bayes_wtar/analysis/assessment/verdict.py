"""From the evidence to a verdict in plain words."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import softmax

from bayes_wtar.analysis.assessment import wording
from bayes_wtar.analysis.assessment.evidence import STAGES, Evidence, weigh_explanations
from bayes_wtar.analysis.assessment.regimes import KnownRegimes
from bayes_wtar.diagnostics.data import data_warnings
from bayes_wtar.errors import DataWarning, InputError, TrimWarning, WtarWarning, emit
from bayes_wtar.frequentist.least_squares import least_squares
from bayes_wtar.frequentist.search import SearchOptions
from bayes_wtar.interface.tar import TAR, data_of
from bayes_wtar.limits import MAX_ADAPTIVE_LENGTH
from bayes_wtar.model.data import ModelData
from bayes_wtar.support.parallel import Seed, progress_bar
from bayes_wtar.support.summary import Summarised, Summary
from bayes_wtar.thresholds.adaptive.kind import Adaptive
from bayes_wtar.thresholds.basis.covariates import Covariates
from bayes_wtar.thresholds.basis.fourier import Fourier

_STRONG = np.log(10)
_SOME = np.log(3)
_FEW_ROWS = 100
_MANY_TIES = 0.2  # of the rows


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
    """

    verdict: str
    table: pd.DataFrame
    lines: tuple[str, ...]
    warnings: tuple[WtarWarning, ...]

    def summary(self) -> Summary:
        """The verdict with its evidence."""
        table = self.table.round({"log_evidence": 1, "probability": 3})
        return Summary(self.lines[0], list(self.lines[1:]), table, self.warnings)


def assess(model: TAR, *, seed: Seed = None, progress: bool = True) -> Assessment:
    """Is there a threshold, and does it really move?

    Weighs a linear autoregression, a constant threshold and a moving one on the same rows. Each
    may add what often passes for a threshold: breaks, drift, a trend or seasons in the mean, a
    break in the coefficients, a missing lag, or the threshold variable as a regressor. Regimes
    that switch at random, with no threshold, count for the linear model. The noise may have heavy
    tails, and a variance that changes over time and with the threshold variable.

    Parameters
    ----------
    model
        Gives the data, the terms and the delay. A moving threshold is an :class:`Adaptive` one
        whatever the model's basis; a :class:`Fourier` or :class:`Covariates` one is tried too.
    seed
        Seeds the search for a Fourier threshold. Nothing else is random.
    progress
        Whether to show a progress bar.

    Returns
    -------
    Assessment
        With the ``verdict``, and the evidence for each explanation in ``table``.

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
    if len(data.regimes) == 3:
        raise InputError(
            "assess weighs one threshold, not two. For three regimes use linearity_test(model), "
            "with null_regimes=2 as well, and constancy_test(model)."
        )
    threshold = data.threshold if isinstance(data.threshold, Adaptive) else Adaptive()
    adaptive = data.replace(threshold=threshold, common=(), only=data.rows)
    with progress_bar(STAGES, "Assessment", progress) as bar:
        evidence = weigh_explanations(
            adaptive, data.terms.common, _cyclical(data, options), bar.update
        )
    values = pd.Series({name: e.log_evidence for name, e in evidence.explanations.items()})
    table = pd.DataFrame(
        {
            "log_evidence": values - values.max(),
            "probability": softmax(values.to_numpy()),
            "needs": [wording.needs(data, e.mean) for e in evidence.explanations.values()],
        }
    ).rename_axis("explanation")
    verdict, doubt = _decide(data, evidence)
    notes = _notes(data, evidence, verdict)
    emit(notes)
    lines = wording.lines(data, evidence, verdict, doubt)
    return Assessment(verdict, table, lines, (*data_warnings(data), *notes))


def _cyclical(model: ModelData, options: SearchOptions) -> KnownRegimes | None:
    """A cycle or covariates may turn too quickly for an adaptive one to follow.

    The data place a threshold to within about one row in n, so each coefficient costs ``log n``.
    """
    if not isinstance(model.threshold, Fourier | Covariates):
        return None
    fit = least_squares(model, options)
    return KnownRegimes(fit.regime == 0, price=len(fit.theta) * np.log(model.nobs))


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
    periods = evidence.explanations[verdict].periods(model)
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
        low = evidence.explanations[verdict].low.mean()
        if min(low, 1 - low) < 0.8 * model.trim:
            notes.append(
                TrimWarning(
                    f"The smaller regime holds about {min(low, 1 - low):.0%} of the rows, and "
                    f"trim={model.trim:g} would keep a fit from finding it: lower trim."
                )
            )
    return notes
