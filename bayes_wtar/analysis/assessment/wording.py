"""An assessment in sentences."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy.special import softmax

from bayes_wtar.analysis.assessment.candidates import CURVE, GRADUAL
from bayes_wtar.analysis.assessment.evidence import Evidence
from bayes_wtar.analysis.assessment.fitting import Explanation
from bayes_wtar.analysis.assessment.following import LEVEL
from bayes_wtar.analysis.assessment.noise import Noise
from bayes_wtar.model.data import ModelData
from bayes_wtar.support.series import label_at
from bayes_wtar.thresholds.adaptive.kind import Adaptive

_NAMES = {
    "linear": "a linear model",
    "constant": "a constant threshold",
    "moving": "a moving threshold",
}
_VERDICTS = {
    "linear": "The data give no reason for a threshold, on this variable or on those like it.",
    "constant": "There are {regimes} regimes, and no good evidence that {threshold} moves.",
    "moving": "There are {regimes} regimes, and {threshold} moves: no fixed rule that was tried "
    "does as well.",
}
_DOUBTS = {
    "rows": "No threshold shows, but the series is too short to rule one out.",
    "threshold": "The data do not settle whether there is a threshold.",
    "movement": "There are {regimes} regimes, but the data do not settle whether "
    "{threshold} moves.",
    "periods": "The series changes over time, but the best threshold lies outside the data "
    "for most of the sample, so its regimes are only periods.",
}
SPLIT_THE_SAMPLE = "Next: split the sample where the series changes, and assess each part."
_DATES_SHOWN = 3
_STICKY = 0.2  # robust sds between the levels at which a regime is entered and left


def needs(model: ModelData, fit: Explanation) -> str:
    """How an explanation departs from the user's model."""
    return ", ".join([*_other_rule(model, fit), *_added_terms(model, fit)]) or "nothing"


def _other_rule(model: ModelData, fit: Explanation) -> Iterator[str]:
    if fit.threshold is None:
        return
    if len(fit.low) < len(model.sides):
        yield "only two regimes"
    if not fit.variable.is_users:
        yield f"a threshold on {fit.variable.description}"
    if fit.blurs:
        yield "sticky regimes" if _is_sticky(fit) else "a noisy threshold"


def _is_sticky(fit: Explanation) -> bool:
    return any(blur.up - blur.down > _STICKY for blur in fit.blurs)


def _added_terms(model: ModelData, fit: Explanation) -> list[str]:
    mean = fit.mean
    parts = [term.name for term in sorted(mean.terms[1:], key=lambda term: term.lag or np.inf)]
    rows = sorted(jump.row for jump in mean.breaks)
    if len(rows) > _DATES_SHOWN:
        parts.append(f"{len(rows)} shifts of the mean")
    elif rows:
        dates = _listed([label_at(model.row_index, row) for row in rows])
        parts.append(f"{'shifts' if rows[1:] else 'a shift'} of the mean at {dates}")
    if mean.drift:
        parts.append("a drifting mean")
    return parts


def findings(
    model: ModelData, evidence: Evidence, verdict: str, doubt: str | None, chosen: str
) -> Iterator[str]:
    """The verdict, the probabilities, and what else the ``chosen`` explanation shows."""
    fits = evidence.explanations
    fit = fits[chosen]
    regimes, threshold = ("two", "the threshold") if len(fit.low) == 1 else ("three", "a threshold")
    sentence = _VERDICTS[verdict] if doubt is None else _DOUBTS[doubt]
    yield f"Verdict: {verdict}. {sentence.format(regimes=regimes, threshold=threshold)}"
    shares = dict(zip(fits, softmax([each.log_evidence for each in fits.values()]), strict=True))
    listed = ", ".join(f"{name} {_percent(share)}" for name, share in shares.items())
    yield f"{listed.capitalize()}, on {model.nobs:,} rows."
    if verdict == "constant" and shares["moving"] > shares["constant"]:
        yield "The simpler explanation stands unless a moving threshold is three times as likely."
    if fit.threshold is not None and not fit.variable.is_users:
        yield f"The regimes depend on {fit.variable.description}, more than on the variable given."
    if fit.threshold is not None and len(fit.low) < len(model.sides):
        yield "Two regimes do better than three."
    if _is_sticky(fit):
        yield "The regimes are sticky: each lasts until the threshold is well passed."
    elif fit.blurs:
        yield "The switch is not sharp, as if the threshold variable were measured with error."
    if verdict == "moving":
        yield from _what_it_follows(model, fit)
    if terms := _added_terms(model, fit):
        yield f"Beside the model's own terms, {_NAMES[chosen]} needs {_listed(terms)}."
    if features := _features(evidence.noise):
        yield f"The noise has {_listed(features)}, which all three explanations allow for."


def _what_it_follows(model: ModelData, fit: Explanation) -> Iterator[str]:
    is_external = model.external is not None
    if fit.follows == LEVEL:
        series = "the series" if fit.variable.is_plain and not is_external else "its variable"
        yield f"It moves with the level of {series}: measured from that level, it may be constant."
    elif fit.follows:
        yield f"It moves with {fit.follows}."
    else:
        yield "It moves with nothing that we can see: neither the level nor a regressor."
    if is_external:
        yield "A persistent error in the threshold variable would look the same."


def _listed(parts: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(parts[:-1]), parts[-1]]))


def _percent(share: float) -> str:
    """The evidence is approximate, so nothing is called certain."""
    return "under 1%" if share < 0.01 else "over 99%" if share > 0.99 else f"{share:.0%}"


def _features(noise: Noise) -> list[str]:
    found = {
        "a variance that changes over time": noise.changes_over_time,
        "a variance that depends on the threshold variable": noise.changes_with_z,
        "heavy tails": noise.has_heavy_tails,
    }
    return [feature for feature, is_found in found.items() if is_found]


def next_step(
    winner: ModelData | None, options: dict[str, Any], fit: Explanation, doubt: str | None
) -> str:
    if doubt == "periods":
        return SPLIT_THE_SAMPLE
    if winner is None:
        return "Next: use a linear model" + (", which is the likeliest." if doubt else ".")
    arguments = [repr(winner.threshold), *winner.structure, f"delay={winner.delay}"]
    arguments += [f"{name}={value!r}".replace("'", '"') for name, value in options.items()]
    if not (fit.variable.is_users or fit.variable.is_plain):
        arguments.append("that threshold variable")
    if any(term.exog for term in fit.mean.terms):
        arguments.append("the added terms as exog")
    step = (
        "Next: post = wt.sample(found.model, **found.options), where found is this assessment. "
        f"The model and options have {', '.join(_without_common(arguments))}."
    )
    lost = [term.name for term in fit.mean.terms if term.name in (CURVE, GRADUAL)]
    if options.get("temperature") == "estimate":
        lost.remove(GRADUAL)
    if lost := lost + ["sticky regimes"] * _is_sticky(fit):
        step += f" It leaves out {_listed(lost)}, which this model cannot have."
    if isinstance(winner.threshold, Adaptive):
        step += " Then see post.breaks() and post.change(start, end)."
    return step


def _without_common(arguments: list[str]) -> list[str]:
    """The common terms may be dozens of seasons."""
    return [argument for argument in arguments if not argument.startswith("common=")]
