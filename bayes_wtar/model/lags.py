"""A threshold variable that is made from the series itself."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from bayes_wtar.checks import instance, listed, number
from bayes_wtar.errors import InputError
from bayes_wtar.kernels.common.recursion import Switch

MAX_WEIGHTS = 1000


@dataclass(frozen=True)
class Lags:
    r"""A threshold variable made from the series, for ``TAR(threshold_variable=...)``.

    It is :math:`z_t = w_0 y_t + w_1 y_{t-1} + \dots`, which is then delayed as usual. Bootstraps,
    forecasts, backtests and impulse responses rebuild it along every path. They could not do that
    for the same values given as a series.

    Parameters
    ----------
    weights
        ``[1, -1]`` is the last change, as in the momentum model of Enders and Granger (1998). A 1
        and a -1 with eleven zeros between them is the change over twelve rows.
    absolute
        Whether to take the absolute value, so that the regimes are small and large moves.

    Examples
    --------
    >>> rate = wt.datasets.load("unemployment")
    >>> over_a_year = wt.Lags([1, 1, 1, 1])
    >>> wt.TAR(rate.diff(), wt.Constant(), threshold_variable=over_a_year).nobs
    198
    """

    weights: Sequence[float]
    absolute: bool = False

    def __post_init__(self) -> None:
        given = listed("weights", self.weights, MAX_WEIGHTS) if np.iterable(self.weights) else []
        if not given or np.ndim(self.weights) != 1:
            raise InputError(f"weights must be a list such as [1, -1], not {self.weights!r}.")
        weights = np.trim_zeros([number("A weight", weight) for weight in given], "b")
        if not len(weights):
            raise InputError("The weights are all zero, so the threshold variable would be too.")
        instance("absolute", self.absolute, (bool, np.bool_), "True or False")
        object.__setattr__(self, "weights", tuple(map(float, weights)))
        object.__setattr__(self, "absolute", bool(self.absolute))


def values_under(rule: Lags, y: pd.Series) -> pd.Series:
    """The threshold variable before its delay. It is missing where a value that it needs is."""
    z = sum(weight * y.shift(lag) for lag, weight in enumerate(rule.weights) if weight)
    return pd.Series(np.abs(z) if rule.absolute else z, name=name_of(rule, y.name))


def switch_for(delay: int, rule: Lags | None) -> Switch:
    weights = np.array(rule.weights if rule else [], float)
    return Switch(delay, weights, offset=0.0, absolute=bool(rule and rule.absolute))


def name_of(rule: Lags, series: object) -> str:
    what = f"lags of {'y' if series is None else series}"
    return f"size of a sum of {what}" if rule.absolute else f"sum of {what}"
