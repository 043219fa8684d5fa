"""The bootstrap of a least-squares fit (Davis and Balakrishna, Section 5), behind ``bootstrap``.

It turns the replicates of ``replicates.py`` into draws of the parameters in the user's units, from
which intervals and bands are formed.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from bayes_wtar.frequentist import gaps
from bayes_wtar.frequentist.least_squares import LeastSquares
from bayes_wtar.frequentist.replicates import Failures, Plan, refit
from bayes_wtar.frequentist.variance import (
    pooled_noise,
    regime_noise,
    wild_sigma2,
    with_regime_variances,
)
from bayes_wtar.model.data import ModelData
from bayes_wtar.results.estimates import Estimates
from bayes_wtar.results.parameters import Parameters
from bayes_wtar.support.parallel import stream
from bayes_wtar.thresholds.bands import Edges


@dataclass(frozen=True, eq=False, kw_only=True)
class Resampled(Estimates):
    """A fit's bootstrap draws, which a :class:`Bootstrap` wraps."""

    fit: LeastSquares
    scheme: str
    seed: int
    failures: Failures
    counts: np.ndarray | None = None  # each replicate's rows by regime; files do not keep them

    @property
    def method(self) -> str:
        return "bootstrap"

    @property
    def settings(self) -> dict[str, Any]:
        return {"replicates": len(self.sample), "scheme": self.scheme, "seed": self.seed}

    def widened(self, edges: Edges, k: int, kind: str, level: float) -> Edges:
        # The paper's band stays as it is unless a gap adds a quarter to its width.
        negligible = 0.25 if kind == "sup-t" else 0.0
        edges = Edges(
            np.minimum(edges.lower, self.paths[k]), np.maximum(edges.upper, self.paths[k])
        )
        return gaps.widen(self.model, edges, k, self.fit.options.bounds, negligible)


def resample(fit: LeastSquares, plan: Plan) -> Resampled:
    """The bootstrap, not yet checked."""
    model, regression = fit.model, fit.model.regression
    wild = plan.scheme == "wild"
    truth = with_regime_variances(fit) if wild else fit
    noise = regime_noise(truth, wild=True) if wild else pooled_noise(truth)
    refits = refit(model, truth, noise, plan, fit.options)
    fits = refits.fits
    phi = regression.phi_in_units(fits.phi)
    if wild:
        # Uneven noise biases least squares, and percentiles of the raw draws would add that bias.
        phi += truth.point.phi - np.median(phi, axis=0)
        # The blocks of replicates have the streams below this one.
        sigma2 = wild_sigma2(fit, fits, stream(plan.seed, plan.replicates))
    else:
        sigma2 = fits.ssr * regression.scales[-1] ** 2 / model.nobs
    theta = _on_observed_values(model, model.theta_in_units(fits.theta))
    return Resampled(
        model=model,
        point=fit.point,
        sample=Parameters.of_least_squares(model, phi, sigma2, theta),
        warnings=fit.warnings,
        fit=fit,
        scheme=plan.scheme,
        seed=plan.seed,
        failures=refits.failures,
        counts=fits.rows,
    )


def _on_observed_values(model: ModelData, theta: np.ndarray) -> np.ndarray:
    """Snap a constant threshold to the z that it equals up to rounding, so ties stay low."""
    if theta.shape[1] != len(model.sides):
        return theta
    z, tie = np.sort(model.regression.raw_z), model.tie
    below = z[np.searchsorted(z, theta + tie) - 1]
    return np.where(np.abs(below - theta) < tie, below, theta)
