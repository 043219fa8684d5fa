"""An explanation as a model and the options of ``sample``."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from bayes_wtar.analysis.assessment.candidates import GRADUAL
from bayes_wtar.analysis.assessment.fitting import Explanation
from bayes_wtar.analysis.assessment.mean import Term
from bayes_wtar.analysis.assessment.noise import Noise
from bayes_wtar.errors import InputError
from bayes_wtar.model.data import ModelData
from bayes_wtar.thresholds.adaptive.kind import Adaptive

_ROOM = 0.8  # A trim leaves room for a regime if it asks for at most this part of its rows.
_SHARP = 0.05  # robust sds: a noisy threshold with a lower temperature is sampled as a sharp one


def model_for(given: ModelData, fit: Explanation) -> ModelData:
    """The user's model with the explanation's threshold, threshold variable and terms.

    A short series may have no room for every term. The last to be added are then left out.
    """
    terms = list(fit.mean.terms[1:])
    while True:
        try:
            return _model_with(given, fit, terms)
        except InputError:
            if not terms:
                return given.replace(threshold=fit.threshold, only=given.rows)
            terms.pop()


def _model_with(given: ModelData, fit: Explanation, terms: list[Term]) -> ModelData:
    regimes = len(fit.low) + 1
    own = given.terms.lags
    added = {term.lag for term in terms if term.lag}
    lags = [sorted({*each, *added}) for each in (own if len(own) == regimes else own[::2])]
    common = [f"lag{term.lag}" for term in terms if term.lag and not len(term.switching)]
    exog = {} if given.exog is None else {name: x.to_numpy() for name, x in given.exog.items()}
    for term, name, column in _regressors(given, terms):
        while name in exog:
            name += "_"
        exog[name] = column
        common += [] if len(term.switching) else [name]
    variable = fit.variable
    return given.replace(
        threshold=fit.threshold,
        regimes=regimes,
        lags=lags,
        common=[*given.terms.common, *common],
        exog=pd.DataFrame(exog, given.y.index) if exog else None,
        delay=variable.delay,
        external=(given.rule or given.external) if variable.is_users else variable.as_argument(),
        trim=trim_for(given, fit),
    )


def _regressors(given: ModelData, terms: list[Term]) -> Iterator[tuple[Term, str, np.ndarray]]:
    """The terms' columns by date, without any that would be collinear with those before."""
    span = np.linalg.qr(given.regression.data[:, :-1])[0]
    for term in terms:
        for name, column in (term.exog() if term.exog else {}).items():
            x = np.nan_to_num(column[given.rows] - np.nanmean(column[given.rows]))
            unspanned = x - span @ (span.T @ x)
            if (size := np.linalg.norm(unspanned)) > 1e-6 * np.linalg.norm(x):
                span = np.column_stack([span, unspanned / size])
                yield term, name, column


def smallest_share(fit: Explanation) -> float:
    """The share of the rows in the rarest regime."""
    return float(fit.shares.mean(axis=1).min())


def trim_for(given: ModelData, fit: Explanation) -> float:
    """The user's trim, unless it would keep a fit from finding these regimes."""
    share = smallest_share(fit)
    return given.trim if share >= _ROOM * given.trim else float(np.floor(100 * _ROOM * share) / 100)


def options_for(fit: Explanation, noise: Noise) -> dict[str, Any]:
    options: dict[str, Any] = {}
    if noise.changes_over_time:
        options["variance"] = "stochastic"
    elif noise.changes_with_z:
        options["variance"] = "regime"
    if noise.has_heavy_tails:
        options["noise"] = "student"
    if fit.mean.drift or fit.mean.breaks:
        options["intercept"] = "moving"
    temperature = max((blur.temperature for blur in fit.blurs), default=0.0)
    if temperature > _SHARP:
        options["temperature"] = float(f"{temperature * fit.variable.standardised.scale:.2g}")
    elif _can_be_smooth(fit, options) and any(term.name == GRADUAL for term in fit.mean.terms):
        options["temperature"] = "estimate"
    return options


def _can_be_smooth(fit: Explanation, options: dict[str, Any]) -> bool:
    has_latent_path = "intercept" in options or options.get("variance") == "stochastic"
    return not has_latent_path and not isinstance(fit.threshold, Adaptive)
