"""What stands behind a :class:`Posterior`."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from bayes_wtar.diagnostics.basis_fit import either_side
from bayes_wtar.model.data import ModelData
from bayes_wtar.results.estimates import Estimates
from bayes_wtar.results.likelihood import regime_fits
from bayes_wtar.results.parameters import Parameters
from bayes_wtar.sampling.convergence import Convergence
from bayes_wtar.sampling.options import SampleOptions
from bayes_wtar.thresholds.adaptive.draws import AdaptiveDraws
from bayes_wtar.thresholds.adaptive.excursions import with_excursions
from bayes_wtar.thresholds.adaptive.kind import Adaptive
from bayes_wtar.thresholds.bands import Edges

_DECISIVE = 1e3  # One row's gain. More would only cost a sum its precision.


@dataclass(frozen=True, eq=False, kw_only=True)
class PosteriorEstimates(Estimates):
    """Draws from a posterior. The point is their mean."""

    options: SampleOptions
    convergence: Convergence
    stats: dict[str, np.ndarray]  # of NUTS, by chain and draw

    has_likelihood = True

    @classmethod
    def of(
        cls,
        model: ModelData,
        sample: Parameters,
        options: SampleOptions,
        convergence: Convergence,
        stats: dict[str, np.ndarray],
    ) -> "PosteriorEstimates":
        """If the delay was sampled, the model takes the likeliest."""
        if sample.delay is not None:
            model = model.at_delay(int(np.bincount(sample.delay).argmax()))
        return cls(
            model=model,
            point=sample.mean(),
            sample=sample,
            chains=convergence.chains,
            options=options,
            convergence=convergence,
            stats=stats,
        )

    def given_its_delay(self) -> "PosteriorEstimates":
        """Only the draws with the model's delay, which the checks on a fit assume."""
        if self.sample.delay is None:
            return self
        own = replace(self.sample.take(self.sample.delay == self.model.delay), delay=None)
        return replace(self, point=self.fitting, sample=own)

    @property
    def method(self) -> str:
        if isinstance(self.sample.threshold, AdaptiveDraws):
            return "adaptive posterior"
        return "exact posterior" if self.options.method == "exact" else "posterior"

    @property
    def settings(self) -> dict[str, Any]:
        return self.options.settings

    def diagnostics(self) -> list[str]:
        if self.sample.delay is None:
            return [str(self.convergence)]
        shares = [f"{np.mean(self.sample.delay == d):.2f} for {d}" for d in self.model.delays]
        line = f"The estimates average over the delay, whose probability is {', '.join(shares)}."
        return [line, str(self.convergence)]

    def widened(self, edges: Edges, k: int, kind: str, level: float) -> Edges:
        model, threshold = self.model, self.sample.threshold
        may_break = isinstance(model.threshold, Adaptive) and model.threshold.breaks
        if kind != "envelope" or not (may_break and isinstance(threshold, AdaptiveDraws)):
            return edges
        given = self.given_its_delay()
        fits = regime_fits(model, given.point)[:, 0]
        either = either_side(given, fits, given.regime_probabilities())[k]
        margins, gains = np.zeros(len(model.y)), np.zeros((2, len(model.y)))
        margins[model.rows] = given.margins[k]
        gains[:, model.rows] = either.clip(-_DECISIVE, _DECISIVE)
        return with_excursions(
            edges,
            given.paths[k],
            margins,
            gains,
            scale=model.regression.z_scale,
            dwell=threshold.cells.dwell,
            level=level,
        )
