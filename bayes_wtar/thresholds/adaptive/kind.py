"""The threshold whose shape is learned."""

from dataclasses import dataclass

import numpy as np

from bayes_wtar.checks import instance, number
from bayes_wtar.errors import InputError
from bayes_wtar.thresholds.process import Threshold


@dataclass(frozen=True)
class Adaptive(Threshold):
    """A threshold that may drift smoothly and break at any date.

    How much it drifts and how often it breaks are learned from the data, and either may be zero.
    So no shape has to be chosen. It needs :func:`sample`: least squares has no such estimator.

    Parameters
    ----------
    drift
        Whether it may follow a random walk between breaks.
    breaks
        Whether it may jump to a fresh level.
    spacing
        The least share of the sample between two breaks. The threshold rests for that long after
        each. Lower it if episodes may be shorter; the band then widens.

    References
    ----------
    Frühwirth-Schnatter (2006), *Finite Mixture and Markov Switching Models*, on forward filtering
    and backward sampling.

    Examples
    --------
    >>> y = wt.simulate(wt.paper_study(2), threshold=lambda u: 0.8 * (u > 0.4) - 0.6, seed=1)
    >>> post = wt.sample(wt.TAR(y, wt.Adaptive()), seed=1, progress=False)
    >>> len(post.breaks())
    1
    """

    drift: bool = True
    breaks: bool = True
    spacing: float = 0.04

    def __post_init__(self) -> None:
        for name in ("drift", "breaks"):
            instance(name, getattr(self, name), (bool, np.bool_), "True or False")
            object.__setattr__(self, name, bool(getattr(self, name)))
        object.__setattr__(self, "spacing", number("spacing", self.spacing))
        if not 0 <= self.spacing <= 0.5:
            raise InputError(
                f"spacing is a share of the sample from 0 to 0.5, not {self.spacing:g}."
            )
        if not (self.drift or self.breaks):
            raise InputError("A threshold that neither drifts nor breaks is Constant(): use that.")
