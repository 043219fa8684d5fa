"""The bootstrap of Section 5 of the paper."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from bayes_wtar.diagnostics.basis_fit import basis_warning
from bayes_wtar.diagnostics.trim import edge_notes
from bayes_wtar.errors import TrimWarning
from bayes_wtar.frequentist import gaps
from bayes_wtar.frequentist.least_squares import LeastSquares, trim_notes_of
from bayes_wtar.frequentist.replicates import Plan, refit
from bayes_wtar.frequentist.variance import (
    pooled_noise,
    regime_noise,
    unequal_sds,
    wild_sigma2,
    with_regime_variances,
)
from bayes_wtar.model.data import ModelData
from bayes_wtar.results.ergodicity import stability_notes
from bayes_wtar.results.estimates import Estimates
from bayes_wtar.results.parameters import Parameters
from bayes_wtar.support.parallel import stream
from bayes_wtar.support.summary import figure
from bayes_wtar.thresholds.bands import Edges

_RESIDUAL_ADVICE = (
    "The residual bootstrap assumes that they are equal, so its intervals are too narrow for the "
    'noisier regime: use scheme="wild".'
)
_WILD_ADVICE = (
    "That can bias least squares. The intervals allow for it, so an estimate may lie outside its "
    'own; sample(model, variance="regime") is more precise.'
)


@dataclass(frozen=True, eq=False, kw_only=True)
class Resampled(Estimates):
    """What stands behind a :class:`Bootstrap`."""

    fit: LeastSquares
    scheme: str
    seed: int
    failures: tuple[int, ...]  # exploded, unsplit, fixed

    @property
    def method(self) -> str:
        return "bootstrap"

    @property
    def settings(self) -> dict[str, Any]:
        return {"replicates": len(self.sample), "scheme": self.scheme, "seed": self.seed}

    def caveats(self) -> list[str]:
        lines = stability_notes(self)
        sds = unequal_sds(self.fit)
        if sds:
            advice = _WILD_ADVICE if self.scheme == "wild" else _RESIDUAL_ADVICE
            middle = f", {figure(sds[1])} in the middle one" * (len(sds) == 3)
            lines.append(
                f"The residual sd is {figure(sds[0])} in the low regime{middle} and "
                f"{figure(sds[-1])} in the high one. {advice}"
            )
        draws = self.sample.noise.sigma2[:, 0]
        if np.mean(draws < self.point.noise.sigma2[0, 0]) > 0.975 and len(draws) >= 40:
            lines.append(
                "Nearly all draws of sigma2 lie below its estimate, so its bootstrap interval "
                'cannot be trusted: draw a new bootstrap with scheme="wild".'
            )
        return lines

    def widened(self, edges: Edges, k: int, kind: str, level: float) -> Edges:
        # The paper's band stays as it is unless a gap adds a quarter to its width.
        negligible = 0.25 if kind == "sup-t" else 0.0
        edges = Edges(
            np.minimum(edges.lower, self.paths[k]), np.maximum(edges.upper, self.paths[k])
        )
        return gaps.widen(self.model, edges, k, self.fit.options.bounds, negligible)


def resample(fit: LeastSquares, plan: Plan) -> Resampled:
    """The bootstrap, with its warnings recorded but not issued."""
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
    notes = (*fit.warnings, *refits.notes)
    if not any(isinstance(note, TrimWarning) for note in notes):
        notes += tuple(trim_notes_of(fit) or edge_notes(model, fits.rows))
    result = Resampled(
        model=model,
        point=fit.point,
        sample=Parameters.of_least_squares(model, phi, sigma2, theta),
        warnings=notes,
        fit=fit,
        scheme=plan.scheme,
        seed=plan.seed,
        failures=refits.failures,
    )
    return result.warned(*basis_warning(result))


def _on_observed_values(model: ModelData, theta: np.ndarray) -> np.ndarray:
    """A constant threshold that is a value of z up to rounding must be it, or its ties flip."""
    if theta.shape[1] != len(model.sides):
        return theta
    z, tie = np.sort(model.regression.raw_z), model.tie
    below = z[np.searchsorted(z, theta + tie) - 1]
    return np.where(np.abs(below - theta) < tie, below, theta)
