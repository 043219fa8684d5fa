"""What stands behind a :class:`Posterior`."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from bayes_wtar.bayesian.convergence import Convergence
from bayes_wtar.bayesian.options import SampleOptions
from bayes_wtar.core.data import ModelData
from bayes_wtar.core.estimates import Estimates
from bayes_wtar.core.parameters import Parameters
from bayes_wtar.thresholds.adaptive_draws import AdaptiveDraws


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
