"""What stands behind a :class:`Posterior`."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from bayes_wtar.bayesian.convergence import Convergence
from bayes_wtar.bayesian.likelihood import regime_gains
from bayes_wtar.bayesian.options import SampleOptions
from bayes_wtar.core.data import ModelData
from bayes_wtar.core.estimates import Estimates
from bayes_wtar.core.parameters import Parameters
from bayes_wtar.thresholds.adaptive import Adaptive
from bayes_wtar.thresholds.adaptive_draws import AdaptiveDraws
from bayes_wtar.thresholds.bands import Edges
from bayes_wtar.thresholds.excursions import with_excursions

_DECISIVE = 1e3  # One row's gain. More would only cost a sum its precision.


@dataclass(frozen=True, eq=False, kw_only=True)
class Sampled(Estimates):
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
    ) -> "Sampled":
        return cls(
            model=model,
            point=sample.mean(),
            sample=sample,
            chains=convergence.chains,
            options=options,
            convergence=convergence,
            stats=stats,
        )

    @property
    def method(self) -> str:
        if isinstance(self.sample.threshold, AdaptiveDraws):
            return "adaptive posterior"
        return "exact posterior" if self.options.method == "exact" else "posterior"

    @property
    def settings(self) -> dict[str, Any]:
        return self.options.settings

    def diagnostics(self) -> list[str]:
        return [str(self.convergence)]

    def widened(self, edges: Edges, kind: str, level: float) -> Edges:
        model, threshold = self.model, self.sample.threshold
        may_break = isinstance(model.threshold, Adaptive) and model.threshold.breaks
        if kind != "envelope" or not (may_break and isinstance(threshold, AdaptiveDraws)):
            return edges
        gain = regime_gains(model, self.point)[0]
        with np.errstate(divide="ignore"):
            low, high = np.log(self.regime_probabilities())
        own = np.logaddexp(low + gain, high)
        margins, gains = np.zeros(len(model.y)), np.zeros((2, len(model.y)))
        margins[model.rows] = model.margins(self.path)
        gains[:, model.rows] = np.clip([gain - own, -own], -_DECISIVE, _DECISIVE)
        return with_excursions(
            edges,
            self.path,
            margins,
            gains,
            scale=model.regression.z_scale,
            rest=threshold.cells.rest,
            level=level,
        )
