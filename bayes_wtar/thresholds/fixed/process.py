"""A known threshold, as samplers see it: a basis without columns, around the known path."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import pandas as pd

from bayes_wtar.errors import InputError
from bayes_wtar.priors import Priors
from bayes_wtar.thresholds.basis.process import BasisProcess
from bayes_wtar.thresholds.draws import ThresholdDraws
from bayes_wtar.thresholds.fixed.kind import NO_BASIS, Fixed, known_by_row, known_draws, known_paths
from bayes_wtar.thresholds.process import series_of
from bayes_wtar.thresholds.variable import ThresholdVariable


@dataclass(frozen=True, eq=False, kw_only=True)
class FixedProcess(BasisProcess):
    threshold: Fixed
    known: np.ndarray  # (thresholds, dates)

    @classmethod
    def of(
        cls, threshold: Any, variable: ThresholdVariable, priors: Priors, temperature: float
    ) -> Self:
        if priors.threshold or priors.detail:
            raise InputError(
                "A fixed threshold has no prior: leave out Priors(threshold=, detail=)."
            )
        dated = series_of(threshold)
        index = dated[0].index if dated else pd.RangeIndex(variable.length)
        empty = BasisProcess.of(NO_BASIS, variable, priors, temperature)
        return cls(**vars(empty), threshold=threshold, known=known_paths(threshold, index))

    @property
    def offsets(self) -> np.ndarray:
        return known_by_row(self.known, self.variable)

    def try_prior(self, draw: np.ndarray, rng: np.random.Generator, *, persistent: bool) -> bool:
        return True

    def margins_in(self, draw: np.ndarray) -> np.ndarray:
        return self.offsets - self.variable.z[draw["lag"][0]]

    def in_units(self, draws: np.ndarray) -> tuple[ThresholdDraws, ...]:
        return known_draws(self.threshold, self.known, len(draws))

    def log_prior(self, draws: Mapping[str, np.ndarray]) -> dict[str, np.ndarray]:
        return {}
