"""The draws, posterior means and convergence diagnostics that a :class:`Posterior` wraps."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from bayes_wtar.model.data import ModelData
from bayes_wtar.observations.model import ObservationModel
from bayes_wtar.results.estimates import Estimates
from bayes_wtar.results.likelihood import regime_fits
from bayes_wtar.results.parameters import Parameters
from bayes_wtar.results.threshold_estimates import relative_fits
from bayes_wtar.sampling.convergence import Convergence
from bayes_wtar.sampling.options import SampleOptions
from bayes_wtar.thresholds.adaptive.draws import AdaptiveDraws


@dataclass(frozen=True, eq=False, kw_only=True)
class PosteriorEstimates(Estimates):
    """Draws from a posterior, with their mean as the point estimate."""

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
        """Summarise the draws. If the delay was sampled, the model takes its posterior mode."""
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

    def given_its_delay(self) -> Self:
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

    def sampling_notes(self) -> list[str]:
        if self.sample.delay is None:
            return [str(self.convergence)]
        shares = [f"{np.mean(self.sample.delay == d):.2f} for {d}" for d in self.model.delays]
        line = f"The estimates average over the delay, whose probability is {', '.join(shares)}."
        return [line, str(self.convergence)]

    def either_side(self) -> np.ndarray:
        fits = regime_fits(self.model, self.point)[:, 0]
        return relative_fits(self.regime, fits, self.regime_probabilities())

    @cached_property
    def observations(self) -> ObservationModel:
        """The likelihood and the priors under which the draws were made."""
        return self.options.observation_model(self.model)
