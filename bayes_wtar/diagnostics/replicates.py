"""Reasons to doubt a bootstrap, from its replicates."""

from collections.abc import Iterator

import numpy as np

from bayes_wtar.diagnostics import advice
from bayes_wtar.diagnostics.stability import stability_notes
from bayes_wtar.errors import BootstrapWarning, WtarWarning
from bayes_wtar.frequentist.replicates import Failures
from bayes_wtar.frequentist.resampling import Resampled
from bayes_wtar.frequentist.variance import unequal_sds
from bayes_wtar.results.estimates import Estimates
from bayes_wtar.support.summary import figure

_RESIDUAL_ADVICE = (
    "The residual bootstrap assumes that they are equal, so its intervals are too narrow for the "
    'noisier regime: use scheme="wild".'
)


_WILD_ADVICE = (
    "That can bias least squares. The intervals allow for it, so an estimate may lie outside its "
    "own. A posterior with a variance for each regime is more precise."
)


def failure_warnings(failures: Failures, replicates: int, fit: Estimates) -> Iterator[WtarWarning]:
    exploded, unsplit, fixed = failures
    if fixed:
        yield BootstrapWarning(
            f"Series drawn from this fit explode, so {fixed:,} of {replicates:,} "
            "replicates keep the observed lags and redraw only the noise. That is not the "
            "paper's bootstrap, and its coverage is unknown. Outliers often cause this: "
            f"{advice.either(advice.bounds(fit), 'difference the series')}."
        )
    elif exploded or unsplit:
        yield BootstrapWarning(
            f"{exploded:,} bootstrap series exploded and {unsplit:,} allowed no split; each "
            f"was drawn again to reach {replicates:,}. The result describes only series "
            "that do neither, and may understate the uncertainty."
        )


def check_failures(bootstrap: Resampled) -> Iterator[WtarWarning]:
    return failure_warnings(bootstrap.failures, len(bootstrap.sample), bootstrap)


def bootstrap_caveats(bootstrap: Resampled) -> list[str]:
    """Sentences that a summary of its intervals must carry."""
    lines = stability_notes(bootstrap)
    sds = unequal_sds(bootstrap.fit)
    if sds:
        remedy = _WILD_ADVICE if bootstrap.scheme == "wild" else _RESIDUAL_ADVICE
        middle = f", {figure(sds[1])} in the middle one" * (len(sds) == 3)
        lines.append(
            f"The residual sd is {figure(sds[0])} in the low regime{middle} and "
            f"{figure(sds[-1])} in the high one. {remedy}"
        )
    draws = bootstrap.sample.noise.sigma2[:, 0]
    if np.mean(draws < bootstrap.point.noise.sigma2[0, 0]) > 0.975 and len(draws) >= 40:
        is_wild = bootstrap.scheme == "wild"
        remedy = "use sample(model)" if is_wild else 'draw a new bootstrap with scheme="wild"'
        lines.append(
            "Nearly all draws of sigma2 lie below its estimate, so its bootstrap interval "
            f"cannot be trusted: {remedy}."
        )
    return lines
