"""The schedule of ``sample(method="nuts")``.

The collapsed Gibbs sampler's burn-in finds the modes. Its draws give the mass matrix, the step size
is then adapted, and it is halved after a run with too many divergences.
"""

from functools import cached_property

import numpy as np

from bayes_wtar.ppl.nuts.chains import NutsChains
from bayes_wtar.sampling.collapsed.sampler import CollapsedSampler
from bayes_wtar.sampling.driver import Driver, Kernel, Phase, Run
from bayes_wtar.sampling.target import Target

_DIVERGENCE_GOAL = 0.005


class NutsSampler(CollapsedSampler):
    """NUTS on the sigmoid model."""

    def __init__(self, target: Target, chains: int, seed: int, library: str) -> None:
        super().__init__(target, chains, seed)
        self._library = library
        self._caution = 1.0  # Shortens the tuned step after a run with divergences.

    @cached_property
    def _nuts(self) -> NutsChains:
        return NutsChains(self.target, self.ladders, self._library)

    def shortcut(self, driver: Driver, pilot: np.ndarray) -> Run | None:
        for thin, sweeps in self.untempered_runs(driver, pilot, Phase.WARM_UP):
            if sweeps.is_enough:
                run = driver.filled(self._tuned(driver, sweeps.states, tempered=False), thin)
                if run.is_enough:
                    return run
                self._heed_divergences(run)
        return None

    def tuned(self, driver: Driver, pilot: np.ndarray) -> Kernel:
        return self._tuned(driver, pilot, self.tempered)

    def _tuned(self, driver: Driver, pilot: np.ndarray, tempered: bool) -> NutsChains:
        self._nuts.tempered = tempered
        self._adapt(driver, pilot, driver.tune // 4)
        # Where there are several modes, tuning has seen only some of the steep places.
        self._nuts.scale_step_size(self._caution * (0.5 if tempered else 1.0))
        return self._nuts

    def _adapt(self, driver: Driver, pilot: np.ndarray, transitions: int) -> np.ndarray:
        self._nuts.learn_metric(pilot)
        states, _ = driver.advance(self._nuts, Phase.TUNING, max(30, transitions))
        self._nuts.scale_step_size(1.0)
        return states

    def revise(self, run: Run) -> None:
        self._heed_divergences(run)
        super().revise(run)

    def _heed_divergences(self, run: Run) -> None:
        if run.stats["diverging"].mean() > _DIVERGENCE_GOAL:
            self._caution /= 2


class SmoothTransitionSampler(NutsSampler):
    """A smooth transition has no Gibbs sweeps: NUTS tunes itself in three rounds."""

    def shortcut(self, driver: Driver, pilot: np.ndarray) -> Run | None:
        return None

    def tuned(self, driver: Driver, pilot: np.ndarray) -> Kernel:
        for share in (0.25, 0.5, 0.5):
            pilot = self._adapt(driver, pilot, round(share * driver.tune))
            pilot = pilot[:, pilot.shape[1] // 3 :]
        return self._nuts

    def revise(self, run: Run) -> None:
        """Its run is never lengthened."""

    @property
    def most_thinning(self) -> int:
        return 1
