"""The threshold that does not move."""

from dataclasses import dataclass

import numpy as np

from bayes_wtar.thresholds.basis.expansion import Basis, Expansion


@dataclass(frozen=True)
class Constant(Basis):
    """A threshold that does not move: the classical self-exciting model.

    References
    ----------
    Tong (1990), *Non-linear Time Series: A Dynamical System Approach*.

    Examples
    --------
    >>> model = wt.TAR(np.log10(wt.datasets.load("lynx")), wt.Constant(), order=2, delay=2)
    >>> round(wt.fit_cls(model).theta["gamma"].item(), 3)
    3.31
    """

    @property
    def names(self) -> list[str]:
        return ["gamma"]

    def _expand(self, length: int) -> Expansion:
        return _Ones(self, length)


class _Ones(Expansion):
    def _evaluate(self) -> np.ndarray:
        return np.ones((self.length, 1))
