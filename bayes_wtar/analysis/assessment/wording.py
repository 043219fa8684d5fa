"""What an assessment says."""

import numpy as np

from bayes_wtar.analysis.assessment.candidates import CYCLE, LAG, OWN_Z, SEASONS
from bayes_wtar.analysis.assessment.evidence import Evidence
from bayes_wtar.analysis.assessment.mean import Mean
from bayes_wtar.analysis.assessment.noise import Noise
from bayes_wtar.analysis.linear_rivals import TREND
from bayes_wtar.model.data import ModelData
from bayes_wtar.support.series import label_at

_NAMES = {
    "linear": "a linear model",
    "constant": "a constant threshold",
    "moving": "a moving threshold",
}
_VERDICTS = {
    "linear": "Verdict: linear. The data give no reason for a threshold at this order and delay.",
    "constant": "Verdict: constant. There are two regimes, and no good evidence that the threshold "
    "between them moves.",
    "moving": "Verdict: moving. There are two regimes, and the threshold between them moves.",
}
_DOUBTS = {
    "rows": "No threshold shows, but the series is too short to rule one out.",
    "threshold": "The data do not settle whether there is a threshold.",
    "movement": "There are two regimes, but the data do not settle whether the threshold moves.",
    "periods": "The series changes over time, but the best threshold lies outside the data "
    "for most of the sample, so its regimes are only periods.",
}
_DATES_SHOWN = 3
_HEAVY = 6.0  # degrees of freedom


def needs(model: ModelData, mean: Mean) -> str:
    """What a mean has beside the model's own terms."""
    parts = [term.name for term in mean.terms[1:]]
    rows = sorted(jump.row for jump in mean.breaks)
    if len(rows) > _DATES_SHOWN:
        parts.append(f"{len(rows)} shifts of the mean")
    elif rows:
        dates = _listed([label_at(model.row_index, row) for row in rows])
        parts.append(f"{'shifts' if rows[1:] else 'a shift'} of the mean at {dates}")
    if mean.drift:
        parts.append("a drifting mean")
    return ", ".join(parts) or "nothing"


def lines(model: ModelData, evidence: Evidence, verdict: str, doubt: str | None) -> tuple[str, ...]:
    """The verdict, the odds, what else the series shows, and the next call."""
    fits = evidence.explanations
    ranked = sorted(fits, key=lambda name: -fits[name].log_evidence)
    chosen = verdict if doubt is None else ranked[0]
    odds = [
        f"{_odds(fits[chosen].log_evidence - fits[name].log_evidence)} against {_NAMES[name]}"
        for name in ranked
        if name != chosen
    ]
    said = [
        _VERDICTS[verdict] if doubt is None else f"Verdict: unclear. {_DOUBTS[doubt]}",
        f"On {model.nobs:,} rows, the odds on {_NAMES[chosen]} are {_listed(odds)}.",
    ]
    mean = fits[chosen].mean
    if (extras := needs(model, mean)) != "nothing":
        said.append(f"Beside the model's own terms, it needs: {extras}.")
    if features := _features(evidence.noise):
        said.append(f"The noise has {_listed(features)}, which all three explanations allow for.")
    return (*said, _next_step(model, verdict, doubt, mean, evidence.noise))


def _listed(parts: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(parts[:-1]), parts[-1]]))


def _odds(log_odds: float) -> str:
    """Approximate evidence deserves two digits, and no more than a thousand to one."""
    if abs(log_odds) > np.log(1000):
        return "over 1,000 to 1" if log_odds > 0 else "under 1 to 1,000"
    ratio = f"{float(f'{np.exp(abs(log_odds)):.2g}'):,g}"
    return f"{ratio} to 1" if log_odds >= 0 else f"1 to {ratio}"


def _features(noise: Noise) -> list[str]:
    found = {
        "a variance that changes over time": noise.changes_over_time,
        "a variance that depends on the threshold variable": noise.changes_with_z,
        "heavy tails": noise.nu <= _HEAVY,
    }
    return [feature for feature, is_found in found.items() if is_found]


def _next_step(model: ModelData, verdict: str, doubt: str | None, mean: Mean, noise: Noise) -> str:
    if doubt == "periods":
        return "Next: split the sample where the series changes, and call wt.assess on each part."
    if verdict == "linear" or doubt in ("rows", "threshold"):
        return (
            "Next: use a linear model, or look for a threshold at other lags with "
            "wt.select(model, thresholds=[wt.Constant()], orders=[1, 2, 3], delays=[1, 2, 3])."
        )
    threshold = "wt.Constant()" if verdict == "constant" else "wt.Adaptive()"
    arguments = [f"wt.TAR({', '.join(['model.y', threshold, *_model_arguments(model, mean)])})"]
    if noise.changes_over_time:
        arguments.append('variance="stochastic"')
    elif noise.changes_with_z:
        arguments.append('variance="regime"')
    if noise.nu <= _HEAVY:
        arguments.append('noise="student"')
    names = [term.name for term in mean.terms[1:]]
    if mean.drift or mean.breaks or TREND in names:
        arguments.append('intercept="moving"')
    step = f"Next: post = wt.sample({', '.join(arguments)})"
    step += "." if verdict == "constant" else ", then post.breaks() and post.change(start, end)."
    if regressors := [name for name in names if name.startswith((OWN_Z, SEASONS, CYCLE))]:
        step += f" Give it, through exog=, {_listed(regressors)}."
    return step


def _model_arguments(model: ModelData, mean: Mean) -> list[str]:
    """Those of the user's model, with the lags that it lacks."""
    added = [int(t.name.removeprefix(LAG)) for t in mean.terms if t.name.startswith(LAG)]
    low, high = (max([order, *added]) for order in model.order)
    lags = sorted({*model.terms.all_lags.tolist(), *added})
    given = {
        f"order={low if low == high else (low, high)}": (low, high) != (1, 1)
        and not model.skips_lags,
        f"lags={lags}": model.skips_lags,
        "common=model.common": bool(model.terms.common),
        f"delay={model.delay}": model.delay != 1,
        f"trim={model.trim:g}": model.trim != 0.15,
        "exog=model.exog": model.exog is not None,
        "threshold_variable=model.threshold_variable": model.external is not None,
        f"threshold_variable=wt.{model.rule!r}": model.rule is not None,
        'missing="drop"': model.missing == "drop",
    }
    return [argument for argument, is_given in given.items() if is_given]
