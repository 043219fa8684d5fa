"""Why chains disagree, where the cause is that they have settled in different modes."""

import numpy as np

from bayes_wtar.results.threshold_estimates import ThresholdEstimates
from bayes_wtar.sampling.estimates import PosteriorEstimates
from bayes_wtar.support.series import label_at
from bayes_wtar.support.summary import figure
from bayes_wtar.thresholds.adaptive.kind import Adaptive

_APART = 3.0  # sds within a chain, by which two chains' means differ
_FEWEST_DRAWS = 100  # in a chain. A shorter one may only be slow.
_DATES = 25  # at which the thresholds are compared


def separate_modes(posterior: ThresholdEstimates) -> str | None:
    """Sentences that name the quantity which divides the chains most, if any does."""
    if not isinstance(posterior, PosteriorEstimates):
        return None
    # Where the delay was sampled, a check sees only some of each chain's draws.
    is_whole = len(posterior.sample) == posterior.convergence.draws
    if not is_whole or len(posterior.sample) < _FEWEST_DRAWS * posterior.chains:
        return None
    named = _compared_draws(posterior)
    by_chain = np.reshape(list(named.values()), (len(named), posterior.chains, -1))
    means, sds = by_chain.mean(axis=2), np.sqrt(by_chain.var(axis=2).mean(axis=1))
    distances = np.divide(np.ptp(means, axis=1), sds, out=np.zeros(len(sds)), where=sds > 0)
    if distances.max() < _APART:
        return None
    widest = distances.argmax()
    return (
        f"The chains have settled in different modes: {list(named)[widest]} is about "
        f"{figure(means[widest].min())} in one and {figure(means[widest].max())} in another. "
        f"The data have several explanations, and this run does not weigh them{_cause(posterior)}."
    )


def _compared_draws(posterior: PosteriorEstimates) -> dict[str, np.ndarray]:
    model, index = posterior.model, posterior.index
    named = dict(zip(model.coefficients, model.flatten(posterior.sample.phi).T, strict=True))
    dates = np.linspace(0, len(index) - 1, _DATES).astype(int)
    for side, threshold in zip(posterior.sides, posterior.drawn, strict=True):
        name = f"the {side} threshold" if side else "the threshold"
        for date, draws in zip(dates, threshold.at(dates).T, strict=True):
            named[f"{name} at {label_at(index, date)}"] = draws
    return named


def _cause(posterior: PosteriorEstimates) -> str:
    if not isinstance(posterior.kind, Adaptive):
        return ""
    obstacles = {
        "two adaptive thresholds": len(posterior.sides) == 2,
        "stochastic volatility": posterior.options.variance == "stochastic",
        "a moving intercept": posterior.options.intercept == "moving",
    }
    found = " and ".join(name for name, is_present in obstacles.items() if is_present)
    return f", because with {found} the sampler cannot jump between them" if found else ""
