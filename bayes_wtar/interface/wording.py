"""A model's specification in a paper's words, and its terms as mathematics."""

import re

import numpy as np

from bayes_wtar.model.data import ModelData
from bayes_wtar.support.latex.text import escaped
from bayes_wtar.support.series import labels
from bayes_wtar.thresholds.adaptive.kind import Adaptive
from bayes_wtar.thresholds.basis.covariates import Covariates
from bayes_wtar.thresholds.basis.fourier import Fourier
from bayes_wtar.thresholds.basis.wavelet import Wavelet
from bayes_wtar.thresholds.fixed.kind import Fixed
from bayes_wtar.thresholds.process import Threshold

_BOUNDARIES = {
    "reflect": "",
    "extend": ", extended at the ends",
    "periodic": ", periodic",
    "none": ", cut off at the ends",
}


def threshold_in_words(kind: Threshold) -> str:
    """Plain text that fits in a cell, or after "Threshold:"."""
    if isinstance(kind, Wavelet):
        name = kind.name[0].upper() + kind.name[1:]
        return f"{name} wavelet, resolution {kind.resolution}{_BOUNDARIES[kind.boundary]}"
    if isinstance(kind, Fourier):
        cycle = f"period {kind.period:g}" if kind.period else f"frequency {kind.frequency}"
        return f"Fourier, {cycle}"
    if isinstance(kind, Covariates):
        return f"linear in {', '.join(kind.names[1:])}"
    if isinstance(kind, Adaptive):
        return "adaptive, with " + " and ".join(["drift"] * kind.drift + ["breaks"] * kind.breaks)
    if isinstance(kind, Fixed):
        given = [part for part in (kind.value, kind.upper) if part is not None]
        return "fixed at " + " and ".join("a series" if np.ndim(p) else f"{p:g}" for p in given)
    return "constant"


def model_in_words(model: ModelData) -> list[str]:
    """Sentences of LaTeX, each on one choice, so that models in one table can share them."""
    series = "runs" if model.y.name is None else f"is {escaped(model.y.name)},"
    first, last = map(escaped, labels(model.y.index[[0, -1]], model.y.index))
    z = _threshold_variable(model)
    rule = f"A row is in the low regime if {z} is at or below the threshold."
    if len(model.regimes) == 3:
        rule = f"The regime is set by {z}: low up to the lower threshold, high above the upper."
    kind = escaped(threshold_in_words(model.threshold))
    notes = [f"The series $y_t$ {series} from {first} to {last}.", rule]
    notes.append(f"Threshold{'s' * (len(model.regimes) == 3)}: {kind}.")
    if model.known is None:
        notes.append(rf"Each regime holds at least {100 * model.trim:g}\% of the rows.")
    return notes


def _threshold_variable(model: ModelData) -> str:
    if model.external is not None:
        name = "" if model.external.name is None else f" ({escaped(model.external.name)})"
        return f"${_lagged('z', model.delay)}${name}"
    if model.rule is None:
        return f"${_lagged('y', model.delay)}$"
    terms = [
        f"{'-' if weight < 0 else '+'}{'' if abs(weight) == 1 else f'{abs(weight):.3g}'}"
        + _lagged("y", lag)
        for lag, weight in enumerate(model.rule.weights, model.delay)
        if weight
    ]
    total = "".join(terms).removeprefix("+")
    return f"$|{total}|$" if model.rule.absolute else f"${total}$"


def _lagged(symbol: str, lag: int) -> str:
    return f"{symbol}_{{t-{lag}}}" if lag else f"{symbol}_t"


def term_label(term: str) -> tuple[str, float]:
    """With its rank: the intercept, the lags in order, and then the regressors."""
    if term == "const":
        return "Intercept", 0
    if lag := re.fullmatch(r"lag(\d+)", term):
        return f"${_lagged('y', int(lag[1]))}$", int(lag[1])
    return _own_label(term), np.inf


def _own_label(name: str) -> str:
    """Rows are matched by label, so a user's name must differ from ours, if only invisibly."""
    return escaped(name) + "{}" * (name in ("Intercept", "level", "minimum", "maximum"))


def coefficient_label(kind: Covariates | Fourier, name: str) -> str:
    """For one of a moving threshold's coefficients."""
    if isinstance(kind, Covariates):
        return "level" if name == "gamma" else _own_label(name)
    return dict(zip(kind.names, ["level", "sine", "cosine"], strict=True))[name]
