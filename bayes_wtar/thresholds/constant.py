"""The threshold that does not move."""

from dataclasses import dataclass

import numpy as np

from bayes_wtar.thresholds.basis import Basis, Expansion


@dataclass(frozen=True)
class Constant(Basis):
    """A threshold that does not move: the classical self-exciting model."""

    @property
    def names(self) -> list[str]:
        return ["gamma"]

    def _expand(self, length: int) -> Expansion:
        return _Ones(self, length)


class _Ones(Expansion):
    def _evaluate(self) -> np.ndarray:
        return np.ones((self.length, 1))
