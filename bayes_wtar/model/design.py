"""Data-generating processes for ``simulate`` and ``monte_carlo``.

They include the two simulation studies of Davis and Balakrishna.
"""

import dataclasses
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from bayes_wtar.checks import instance, number, one_of, whole
from bayes_wtar.errors import InputError
from bayes_wtar.kernels.common.directions import TIE
from bayes_wtar.kernels.common.recursion import Process, recurse
from bayes_wtar.limits import MAX_LENGTH
from bayes_wtar.model.data import MAX_DELAY, ModelData
from bayes_wtar.model.lags import Lags, switch_for
from bayes_wtar.model.terms import REGIMES
from bayes_wtar.support.parallel import Seed, resolve_seed
from bayes_wtar.support.series import (
    aligned,
    as_regressors,
    as_series,
    centre_and_scale,
    from_xarray,
    has_labels,
)
from bayes_wtar.thresholds.basis.constant import Constant
from bayes_wtar.thresholds.basis.wavelet import Wavelet
from bayes_wtar.thresholds.process import KINDS_OF_THRESHOLD, Threshold

_BURN_IN = 200


@dataclass(frozen=True, kw_only=True, eq=False)
class Design:
    """A data-generating process, and the basis with which a study fits it.

    Parameters
    ----------
    low, high
        Each regime's constant, its lag coefficients, then one coefficient for each regressor.
    middle
        The same for a third regime between them.
    threshold
        A number, one value for each date, or a function of ``t/T``. With ``middle``, a pair of
        such thresholds, the lower one first.
    length
        The number of values ``T``.
    sigma2
        The variance of the noise.
    delay
        The lag of the threshold variable.
    noise
        ``"normal"``; ``"student"``, with 3 degrees of freedom; or ``"garch"``, a GARCH(1, 1) with
        ``alpha = 0.1`` and ``beta = 0.85``. Each is scaled to variance ``sigma2``.
    exog, threshold_variable
        Fixed regressors and a fixed external threshold variable, with ``length`` rows. The latter
        may also be :class:`Lags`.
    basis
        The threshold basis that :func:`monte_carlo` fits.

    Examples
    --------
    >>> design = wt.Design(low=(0.5, 0.3), high=(-1, 0.5), threshold=lambda u: u, length=4)
    >>> design.path().tolist()
    [0.0, 0.25, 0.5, 0.75]
    """

    low: Sequence[float]
    high: Sequence[float]
    middle: Sequence[float] | None = None
    threshold: Any = 0.0
    length: int = 2048
    sigma2: float = 1.0
    delay: int = 1
    noise: str = "normal"
    exog: Any = None
    threshold_variable: Any = None
    basis: Threshold = dataclasses.field(default_factory=Constant)

    def __post_init__(self) -> None:
        whole("length", self.length, 1, MAX_LENGTH)
        whole("delay", self.delay, 1 if external_of(self) is None else 0, MAX_DELAY)
        number("sigma2", self.sigma2, positive=True)
        one_of("noise", self.noise, ("normal", "student", "garch"))
        instance("basis", self.basis, Threshold, KINDS_OF_THRESHOLD)
        for name in REGIMES[2 + (self.middle is not None)]:
            values = as_series(getattr(self, name), name)
            object.__setattr__(self, name, tuple(number(name, value) for value in values))
        if min(orders_of(self)) < 0:
            raise InputError("Each regime needs a constant, and a value for each regressor.")

    def replace(self, **changes: Any) -> "Design":
        """A copy with some fields changed."""
        return dataclasses.replace(self, **changes)

    def path(self) -> np.ndarray:
        """The true threshold at each date; with three regimes, a row for each threshold."""
        if self.middle is None:
            return _path(self.threshold, self.length)
        if not hasattr(self.threshold, "__len__") or len(self.threshold) != 2:
            raise InputError("With a middle regime, threshold must be a pair (lower, upper).")
        paths = np.array([_path(each, self.length) for each in self.threshold])
        if (paths[0] > paths[1]).any():
            raise InputError("The lower threshold must come first, and never be above the upper.")
        return paths


def _path(values: Any, length: int) -> np.ndarray:
    if callable(values):
        times = np.arange(length) / length
        try:
            values = values(times)
        except (TypeError, ValueError):  # A function written for one number at a time.
            values = [values(time) for time in times]
    if np.ndim(values) == 0:
        values = np.full(length, number("threshold", np.asarray(values).item()))
    return _column(values, length, "threshold")


def _column(values: Any, length: int, role: str) -> np.ndarray:
    column = aligned(values, pd.Series(np.zeros(length)), False, role).to_numpy(copy=True)
    if np.isnan(column).any():
        raise InputError(f"{role} has missing values, which a simulation cannot use.")
    return column


def rule_of(design: Design) -> Lags | None:
    return design.threshold_variable if isinstance(design.threshold_variable, Lags) else None


def external_of(design: Design) -> Any:
    return None if rule_of(design) else design.threshold_variable


def regressors_of(design: Design) -> np.ndarray:
    if design.exog is None:
        return np.zeros((design.length, 0))
    table = as_regressors(design.exog, pd.Series(np.zeros(design.length)), False)
    return np.column_stack([_column(table[name], design.length, "exog") for name in table])


def coefficients_of(design: Design) -> list[Sequence[float]]:
    """By regime."""
    return [own for own in (design.low, design.middle, design.high) if own is not None]


def orders_of(design: Design) -> tuple[int, ...]:
    others = 1 + regressors_of(design).shape[1]
    return tuple(len(own) - others for own in coefficients_of(design))


def model_for(design: Design, y: pd.Series) -> ModelData:
    """The model with which a study fits one of the design's series."""
    return ModelData.checked(
        y.to_numpy(),
        design.basis,
        order=orders_of(design),
        regimes=len(coefficients_of(design)),
        delay=design.delay,
        exog=design.exog,
        external=design.threshold_variable,
    )


def paper_study(number: int) -> Design:
    """Simulation study 1 (a step) or 2 (a parabola) of Davis and Balakrishna.

    Returns
    -------
    Design
        With the basis that the paper fits to it.

    References
    ----------
    Davis and Balakrishna, *Wavelet Based Time Series Models with Time-Varying Thresholds*.

    Examples
    --------
    >>> wt.paper_study(1).low
    (0.5, -0.3)
    """
    if whole("The study's number", number, 1, 2) == 1:
        basis = Wavelet("haar", 2)
        return Design(low=(0.5, -0.3), high=(1.0, 0.3), threshold=_step, sigma2=2.0, basis=basis)
    return Design(low=(0.5, 0.3), high=(-1.0, 0.5), threshold=_parabola, basis=Wavelet("LA4", 3))


def _step(u: np.ndarray) -> np.ndarray:
    return np.where((u >= 0.25) & (u < 0.75), 1.5, 1.0)


def _parabola(u: np.ndarray) -> np.ndarray:
    return -0.5 + 0.5 * (2 * u - 1) ** 2


def simulate(design: Design | None = None, *, seed: Seed = None, **fields: Any) -> pd.Series:
    """Draw one series.

    The recursion starts 200 steps early, with the threshold, the regressors and any external
    threshold variable held at their first values.

    Parameters
    ----------
    design
        A :class:`Design`, such as ``paper_study(1)``.
    seed
        An integer or a NumPy Generator.
    **fields
        Fields of :class:`Design`, which replace those of ``design`` or make a new one.

    Returns
    -------
    pandas.Series
        Of ``length`` values.

    Examples
    --------
    >>> len(wt.simulate(wt.paper_study(1), length=500, seed=1))
    500
    """
    if design is None:
        design = Design(**fields)
    else:
        instance("design", design, Design, "a Design, such as paper_study(1)")
        design = design.replace(**fields) if fields else design
    exog, switch = regressors_of(design), switch_for(int(design.delay), rule_of(design))
    start = max(*orders_of(design), design.delay + max(len(switch.weights) - 1, 0))

    def extended(values: np.ndarray) -> np.ndarray:
        return np.concatenate([np.repeat(values[:1], start + _BURN_IN, axis=0), values])

    coefficients, orders = coefficients_of(design), orders_of(design)
    phi = np.zeros((len(orders), max(map(len, coefficients))))
    for row, values, order in zip(phi, coefficients, orders, strict=True):
        row[: len(values)] = [values[0], *values[1 + order :], *values[1 : 1 + order]]
    external = external_of(design)
    z = np.zeros(0) if external is None else _column(external, design.length, "threshold_variable")
    tie = TIE * centre_and_scale(np.sort(z))[1] if len(z) else 0.0
    thresholds = np.atleast_2d(design.path()) + tie
    y = np.zeros(start + _BURN_IN + design.length)
    rows = np.arange(start, len(y))
    shocks = _noise(design.noise, len(rows), np.random.default_rng(resolve_seed(seed)))
    sigma = np.full(len(phi), np.sqrt(design.sigma2))
    recurse(
        Process(phi, sigma, np.arange(1, max(orders) + 1), switch, smoothness=0.0),
        y=y,
        rows=rows,
        exog=extended(exog),
        z=extended(z),
        thresholds=np.array([extended(path)[start:] for path in thresholds]),
        shocks=shocks,
        shift=np.zeros(0),
        weights=np.empty((len(phi), len(rows))),
    )
    if not np.abs(y).max() < 1e100:
        raise InputError("The simulated series explodes: the coefficients are not ergodic.")
    labelled = [from_xarray(x) for x in (design.exog, external) if has_labels(x)]
    return pd.Series(y[-design.length :], labelled[0].index if labelled else None, name="y")


def _noise(kind: str, count: int, rng: np.random.Generator) -> np.ndarray:
    if kind == "student":
        return rng.standard_t(3, count) / np.sqrt(3)
    shocks = rng.standard_normal(count)
    if kind == "garch":
        variance = 1.0
        for t in range(count):
            shocks[t] *= variance**0.5
            variance = 0.05 + 0.1 * shocks[t] ** 2 + 0.85 * variance
    return shocks
