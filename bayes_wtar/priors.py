"""The priors that users may replace."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from bayes_wtar.checks import instance, number
from bayes_wtar.errors import InputError


@dataclass(frozen=True, kw_only=True)
class Priors:
    """Priors in the units of the data. Whatever is not given is scaled from the data.

    Parameters
    ----------
    coefficients
        ``(mean, sd)`` of a normal prior by name, as in ``{"low.lag1": (0.5, 0.1)}``.
    sigma2
        ``(shape, scale)`` of the inverse-gamma prior of each noise variance.
    threshold
        ``(mean, sd)`` of the normal prior of the threshold's level, the first entry of theta.
    detail
        The cap on the sd of the coarsest wavelet coefficient, or of the Fourier pair. It halves
        with each level, and a level's sd lies between a twentieth of its cap and the cap.
    shrink
        Whether each level's sd is learned from the data. If not, every coefficient after the
        first has the sd ``detail``.
    nu
        The prior mean of the Student-t's degrees of freedom; ``nu - 1`` is gamma with shape 2.
    temperature
        The prior median of an estimated temperature, which is log-normal with log-sd 1.
    ergodic
        Whether to hold the slopes to the paper's conditions. Needs order 1 and delay 1.

    Examples
    --------
    >>> model = wt.TAR(np.log10(wt.datasets.load("lynx")), wt.Constant(), order=2, delay=2)
    >>> priors = wt.Priors(threshold=(3.2, 0.2))
    >>> post = wt.sample(model, method="exact", priors=priors, seed=1)
    """

    coefficients: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    sigma2: tuple[float, float] | None = None
    threshold: tuple[float, float] | None = None
    detail: float | None = None
    shrink: bool = True
    nu: float = 21.0
    temperature: float | None = None
    ergodic: bool = False

    def __post_init__(self) -> None:
        instance("coefficients", self.coefficients, Mapping, "a dict of (mean, sd) by name")
        checked: dict[str, object] = {
            "coefficients": {name: _pair(name, pair) for name, pair in self.coefficients.items()}
        }
        for name in ("sigma2", "threshold"):
            if getattr(self, name) is not None:
                checked[name] = _pair(name, getattr(self, name))
        for name in ("detail", "nu", "temperature"):
            if getattr(self, name) is not None or name == "nu":
                checked[name] = number(name, getattr(self, name), positive=True)
        for name in ("shrink", "ergodic"):
            instance(name, getattr(self, name), bool, "True or False")
        if self.nu <= 1:
            raise InputError(f"The prior mean of nu must be above 1, not {self.nu:g}.")
        self.__dict__.update(checked)


def _pair(name: str, pair: Any) -> tuple[float, float]:
    if not isinstance(pair, tuple | list | np.ndarray) or len(pair) != 2:
        raise InputError(f"The prior of {name} must be a pair of numbers, not {pair!r}.")
    first = number(f"The first number of the prior of {name}", pair[0], positive=name == "sigma2")
    return first, number(f"The second number of the prior of {name}", pair[1], positive=True)
