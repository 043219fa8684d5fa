"""The threshold that observed series drive."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from bayes_wtar.checks import whole
from bayes_wtar.errors import InputError
from bayes_wtar.support.series import aligned, as_series, from_xarray, has_labels
from bayes_wtar.thresholds.basis.expansion import Basis, Expansion

_MOST_COLUMNS = 20
_PIVOTS = (1.5, 0.5)  # sds from a column's mean, around which the search tilts the threshold


@dataclass(frozen=True, eq=False, repr=False)
class Covariates(Basis):
    r"""A threshold that is a level plus a coefficient times each of some observed series.

    It is :math:`\gamma_t = \gamma + b' x_t`. The coefficients are in ``theta``, named ``gamma``
    and after the columns.

    Parameters
    ----------
    table
        A DataFrame, a Series, a dict of columns or an array. It is matched to ``y`` like a
        regressor, and is not lagged: its row at a date sets the threshold of that date. A forecast
        needs its future, as ``threshold=Covariates(future)``.

    References
    ----------
    Yu and Fan (2021), Threshold regression with a threshold boundary, *Journal of Business and
    Economic Statistics* 39.

    Examples
    --------
    >>> rate = wt.datasets.load("unemployment")
    >>> usual = rate.rolling(20).mean().shift().rename("usual")
    >>> model = wt.TAR(rate.diff(), wt.Covariates(usual), threshold_variable=rate)
    >>> wt.fit_cls(model).theta.index.tolist()
    ['gamma', 'usual']
    """

    table: Any

    def __post_init__(self) -> None:
        columns = _named_columns(from_xarray(self.table))
        series = [as_series(column, f"The covariate {name!r}") for name, column in columns]
        if not all(each.index.equals(series[0].index) for each in series):
            raise InputError("The covariates have different rows: join them in one table.")
        table = pd.concat(series, axis=1, keys=[name for name, _ in columns])
        object.__setattr__(self, "table", table)
        object.__setattr__(self, "_has_labels", has_labels(columns[0][1]))

    @property
    def names(self) -> list[str]:
        return ["gamma", *self.table.columns]

    def _series(self) -> list[pd.Series]:
        return [column.rename(f"covariate {name!r}") for name, column in self.table.items()]

    def _aligned(self, y: pd.Series, labelled: bool) -> "Covariates":
        given = columns_of(self).items()
        return Covariates({n: aligned(c, y, labelled, f"The covariate {n!r}") for n, c in given})

    def _expand(self, length: int) -> Expansion:
        if length != len(self.table):
            raise InputError(f"The covariates have {len(self.table):,} rows, not {length:,}.")
        return _Columns(self, length)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Covariates) and self.table.equals(other.table)

    def __hash__(self) -> int:
        return hash((repr(self), len(self.table)))

    def __repr__(self) -> str:
        return f"Covariates({list(self.table.columns)})"


def columns_of(
    covariates: Covariates, like: Covariates | None = None
) -> dict[str, pd.Series | np.ndarray]:
    """Each column, with labels only if the user gave it some. ``like`` has the fitted columns."""
    table, is_labelled = covariates.table, vars(covariates)["_has_labels"]
    if like is not None:
        names = list(like.table.columns)
        if list(table.columns) == [f"x{j + 1}" for j in range(len(names))] != names:
            table = table.set_axis(names, axis=1)  # Columns without names are taken in order.
        if not set(names) <= set(table.columns):
            raise InputError(f"The covariates need the columns {', '.join(names)}.")
        table = table[names]
    return {name: column if is_labelled else column.to_numpy() for name, column in table.items()}


def _named_columns(table: Any) -> list[tuple[str, Any]]:
    if isinstance(table, pd.Series):
        table = table.to_frame("x1" if table.name is None else table.name)
    if isinstance(table, pd.DataFrame | dict):
        columns = [(str(name), column) for name, column in table.items()]
    elif np.ndim(table) in (1, 2):
        values = np.asarray(table).reshape(len(table), -1)
        columns = [(f"x{j + 1}", column) for j, column in enumerate(values.T)]
    else:
        raise InputError("Covariates takes a table with a row for each date.")
    whole("The number of covariates", len(columns), 1, _MOST_COLUMNS)
    if len({"gamma", *(name for name, _ in columns)}) <= len(columns):
        raise InputError("The covariates need distinct names, other than 'gamma': rename them.")
    return columns


class _Columns(Expansion):
    basis: Covariates

    def _evaluate(self) -> np.ndarray:
        """A date without a value is no row, and gets its neighbour's."""
        return np.column_stack([np.ones(self.length), self.basis.table.ffill().bfill()])

    @cached_property
    def _means_and_sds(self) -> tuple[np.ndarray, np.ndarray]:
        columns = self.design[:, 1:]
        means, sds = columns.mean(axis=0), columns.std(axis=0)
        is_flat = ~(sds > 1e-13 * np.abs(means))
        if is_flat.any():
            name = self.names[1 + is_flat.argmax()]
            raise InputError(f"The covariate {name!r} is constant, as the level is: leave it out.")
        if np.linalg.matrix_rank((columns - means) / sds, tol=1e-7 * self.length**0.5) < len(sds):
            raise InputError("The covariates are collinear: leave one out.")
        return means, sds

    @cached_property
    def standard_design(self) -> np.ndarray:
        means, sds = self._means_and_sds
        return (self.design - np.append(0.0, means)) / np.append(1.0, sds)

    def theta_in_units(self, theta: np.ndarray, centre: float, scale: float) -> np.ndarray:
        means, sds = self._means_and_sds
        each = super().theta_in_units(theta, centre, scale)
        each = each.reshape(*theta.shape[:-1], -1, len(self.names)) / np.append(1.0, sds)
        each[..., 0] -= each[..., 1:] @ means
        return each.reshape(theta.shape)

    def stages(self) -> list[tuple[np.ndarray, np.ndarray]]:
        """Each column tilts the threshold around points on both sides of its mean."""
        axes = np.eye(len(self.names))
        far, near = (pivot * axes[0] + np.vstack([axes[1:], -axes[1:]]) for pivot in _PIVOTS)
        return [(far, np.vstack([axes, near]))]
