"""The posterior that samplers aim at: a threshold process joined to an observation model."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from bayes_wtar.checks import whole
from bayes_wtar.errors import InputError
from bayes_wtar.limits import MAX_CELLS, MAX_DRAW_BYTES, MAX_DRAWS
from bayes_wtar.model.data import ModelData
from bayes_wtar.observations.model import ObservationModel
from bayes_wtar.results.parameters import Parameters
from bayes_wtar.sampling.options import SampleOptions
from bayes_wtar.thresholds.basis.process import BasisProcess
from bayes_wtar.thresholds.kinds import process_for
from bayes_wtar.thresholds.process import ThresholdProcess


@dataclass(frozen=True, eq=False, kw_only=True)
class Target:
    """A posterior to sample. Draws are records of :attr:`dtype`, with the fields of both parts."""

    observations: ObservationModel
    threshold: ThresholdProcess
    delays: tuple[int, ...] | None  # if they are sampled; a draw's ``lag`` is a position in them

    @classmethod
    def of(cls, model: ModelData, options: SampleOptions) -> "Target":
        if options.delays:
            model = model.replace(delay=options.delays[0], delays=options.delays)
        observations = options.observation_model(model)
        variable = model.variable_under(options.delays or [model.delay])
        threshold = process_for(
            model.threshold, variable, options.priors, options.fixed_temperature
        )
        if options.is_smooth:
            assert isinstance(threshold, BasisProcess)
            threshold = replace(threshold, blends=True)
        return cls(observations=observations, threshold=threshold, delays=options.delays)

    @property
    def model(self) -> ModelData:
        return self.observations.model

    @property
    def has_fixed_rows(self) -> bool:
        """Whether every draw sees the same rows. A latent path or a sampled delay changes them."""
        return not (self.observations.latent or self.delays)

    @cached_property
    def dtype(self) -> np.dtype:
        return np.dtype([*self.observations.fields, *self.threshold.fields], align=True)

    def prior_draws(
        self, count: int, rng: np.random.Generator, *, strict: bool = False
    ) -> np.ndarray:
        """Draws from the prior, truncated by the trim and any ergodicity conditions.

        Unless ``strict``, a constant threshold stands in where rejection sampling fails, so the
        draws serve only as initial values.
        """
        draws = np.zeros(count, self.dtype)
        for draw in draws:
            if self.delays:
                draw["lag"] = rng.integers(len(self.delays))
            self.threshold.draw_prior(draw, rng, strict=strict)
            self.observations.draw_prior(draw, rng)
        return draws

    def watched(self, draws: np.ndarray) -> np.ndarray:
        """The quantities whose R-hat and ESS are monitored, as chains x draws x quantities."""
        numbers = [*self.observations.watched(draws), *self.threshold.watched(draws)]
        if self.delays:  # Its ties are broken, or a delay that the data are sure of would fail.
            numbers.append(draws["lag"] + np.random.default_rng(0).random(draws["lag"].shape))
        return np.concatenate(numbers, axis=-1)

    def parameters(self, draws: np.ndarray) -> Parameters:
        """A vector of draws in the user's units."""
        phi, noise, intercept = self.observations.in_units(draws)
        delay = np.array(self.delays)[draws["lag"][:, 0]] if self.delays else None
        return Parameters(phi, self.threshold.in_units(draws), noise, intercept, delay)

    def check_size(self, draws: int) -> None:
        """Refuse a run of so many draws in all chains, if it is above the limits."""
        whole("draws times chains", draws, 2, min(MAX_DRAWS, MAX_DRAW_BYTES // self.dtype.itemsize))
        width, rows = self.observations.columns.shape
        if rows * (products := width * (width + 1) // 2) > MAX_CELLS:
            raise InputError(
                f"The sampler keeps {products:,} products for each of {rows:,} rows, above the "
                f"limit of {MAX_CELLS:,} values: use a lower order or fewer regressors."
            )
