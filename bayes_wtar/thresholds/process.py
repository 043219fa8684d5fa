"""What every kind of threshold offers to a sampler.

A threshold needs one thing from the rest of a model: each row's *gain*, its log likelihood in the
regime below the threshold less that in the regime above. It gives back each row's regime. So the
same objects serve the built-in regression, the verdict and users' own PyMC models.
"""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from bayes_wtar.errors import InputError
from bayes_wtar.thresholds.draws import ThresholdDraws
from bayes_wtar.thresholds.variable import ThresholdVariable

KINDS_OF_THRESHOLD = (
    "Constant(), Fourier(...), Wavelet(...), Covariates(...), Adaptive() or Fixed(...)"
)
Field = tuple[str, type, tuple[int, ...]]  # of a NumPy record: its name, type and shape


class Threshold:
    """What a model assumes of its threshold's path over time."""

    def _series(self) -> list[pd.Series]:
        return []

    def _aligned(self, y: pd.Series, labelled: bool) -> "Threshold":
        return self


def aligned_to(threshold: Threshold, y: pd.Series, labelled: bool) -> Threshold:
    """With any data of its own on the index of ``y``: by label if both have labels."""
    return threshold._aligned(y, labelled)  # noqa: SLF001


def series_of(threshold: Threshold) -> list[pd.Series]:
    """An aligned threshold's own data by date."""
    return threshold._series()  # noqa: SLF001


class Jump(NamedTuple):
    """A Metropolis-Hastings proposal of all other parameters, as the threshold sees it."""

    gains: np.ndarray  # (thresholds, rows), under the proposed parameters
    log_ratio: float  # of the acceptance, if every row were in the high regime
    setting: int  # proposed with them: see ``ThresholdProcess.settings``
    lag: int = 0  # the position of the proposed delay among the candidates


class ThresholdChain(ABC):
    """One Markov chain's threshold. ``work`` comes from :meth:`ThresholdProcess.workspace`."""

    lag = 0
    setting = 0
    can_redraw = False

    @property
    @abstractmethod
    def margins(self) -> np.ndarray:
        """As thresholds x rows. A row is below a threshold if its margin is at least 0."""

    @abstractmethod
    def update(self, gains: np.ndarray, work: Any, rng: np.random.Generator, adapt: bool) -> None:
        """Draw the threshold given the gains. Only a warm-up may ``adapt`` the moves."""

    @abstractmethod
    def jump(
        self, gains: np.ndarray, jump: Jump, work: Any, rng: np.random.Generator, adapt: bool
    ) -> bool:
        """Judge a jump with the threshold summed out. If it is taken, the threshold follows it."""

    def redraw(self, rng: np.random.Generator) -> None:
        """If ``can_redraw``, a cheap second update with the gains and the work of the last one."""
        raise NotImplementedError

    @abstractmethod
    def record(self, draw: np.ndarray, rng: np.random.Generator) -> None:
        """Write the threshold's fields of one draw."""


@dataclass(frozen=True, eq=False, kw_only=True)
class ThresholdProcess(ABC):
    """The prior of a threshold, or of two, bound to a threshold variable.

    Draws are NumPy records with the process's :attr:`fields`, in standardised units.
    """

    variable: ThresholdVariable
    temperature: float = 0.0  # of a sigmoid that picks each row's regime, in the units of z

    @property
    def fields(self) -> list[Field]:
        """``lag`` is the position of the draw's delay among the candidates."""
        return [("lag", np.int64, (1,))]

    @property
    def settings(self) -> int:
        """The number of values of a discrete hyperparameter, which jumps propose afresh."""
        return 1

    def setting_of(self, draws: np.ndarray) -> np.ndarray:
        return np.zeros(draws.shape, int)

    def draw_prior(self, draw: np.ndarray, rng: np.random.Generator, *, strict: bool) -> None:
        """Write a draw from the prior, under the trim and the bounds, given the draw's ``lag``.

        Where those hardly meet, allowed constants serve as a start, unless ``strict``.
        """
        if self.try_prior(draw, rng, persistent=strict):
            return
        if strict:
            raise InputError("The threshold's prior almost never meets the trim: change one.")
        self.write_constants(draw, self.variable.random_constants(draw["lag"][0], rng), rng)

    @abstractmethod
    def try_prior(self, draw: np.ndarray, rng: np.random.Generator, *, persistent: bool) -> bool:
        """Rejection sampling for :meth:`draw_prior`. Returns whether it succeeded."""

    @abstractmethod
    def write_constants(
        self, draw: np.ndarray, levels: np.ndarray, rng: np.random.Generator
    ) -> None:
        """Write flat thresholds at these standardised levels."""

    @abstractmethod
    def chain(self, start: np.ndarray) -> ThresholdChain:
        """A chain that starts at this draw."""

    def workspace(self) -> Any:
        """Memory that chains use in turn. Each thread needs its own."""
        return None

    @abstractmethod
    def margins_in(self, draw: np.ndarray) -> np.ndarray:
        """As thresholds x rows. A row is below a threshold if its margin is at least 0."""

    @abstractmethod
    def in_units(self, draws: np.ndarray) -> tuple[ThresholdDraws, ...]:
        """Each threshold's paths, from a vector of draws."""

    @abstractmethod
    def watched(self, draws: np.ndarray) -> list[np.ndarray]:
        """From chains x draws, the numbers that judge convergence, each along one more axis."""

    def log_prior(self, draws: Mapping[str, np.ndarray]) -> dict[str, np.ndarray]:
        """From named draws in users' units, the log prior that a sensitivity check should scale.

        That is the top level of a hierarchy alone (Kallioinen and others, 2024), up to a constant.
        """
        return {}
