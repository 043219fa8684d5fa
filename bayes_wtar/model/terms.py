"""Which terms each regime's regression has, and which of them the regimes share."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from bayes_wtar.checks import instance, listed, one_of, whole
from bayes_wtar.errors import InputError
from bayes_wtar.kernels.common.elimination import ColumnLayout

MAX_ORDER = 100
REGIMES = {2: ("low", "high"), 3: ("low", "middle", "high")}
SIDES = ("low", "high")  # Each of two thresholds goes by the name of the outer regime beyond it.

LagSets = tuple[tuple[int, ...], ...]


@dataclass(frozen=True)
class Terms:
    """The columns are the constant, the regressors, and each lag that any regime has.

    Coefficients are held by regime and column, or *flat*, in the order of their names.
    """

    lags: LagSets  # by regime
    regressors: tuple[str, ...]
    common: tuple[str, ...]

    @property
    def regimes(self) -> tuple[str, ...]:
        return REGIMES[len(self.lags)]

    @cached_property
    def all_lags(self) -> np.ndarray:
        return np.array(sorted(set().union(*self.lags)), np.int64)

    @cached_property
    def columns(self) -> list[str]:
        return ["const", *self.regressors, *(f"lag{lag}" for lag in self.all_lags)]

    def of_regime(self, regime: int) -> list[str]:
        """Its terms in the order that users see, the common ones among them."""
        return ["const", *(f"lag{lag}" for lag in self.lags[regime]), *self.regressors]

    @cached_property
    def coefficients(self) -> dict[str, tuple[int, int]]:
        """Each coefficient's name, with its regime and its column. A common one has regime 0."""
        own = {
            f"{regime}.{term}": (r, self.columns.index(term))
            for r, regime in enumerate(self.regimes)
            for term in self.of_regime(r)
            if term not in self.common
        }
        return own | {f"common.{term}": (0, self.columns.index(term)) for term in self.common}

    @cached_property
    def places(self) -> np.ndarray:
        """By regime and column, the coefficient's number, or -1 where there is none."""
        places = np.full((len(self.lags), len(self.columns)), -1)
        for number, (regime, column) in enumerate(self.coefficients.values()):
            places[slice(None) if self.columns[column] in self.common else regime, column] = number
        return places

    @cached_property
    def selectors(self) -> np.ndarray:
        """For each regime, the matrix that takes flat coefficients to its own by column."""
        return 1.0 * (self.places[..., None] == np.arange(len(self.coefficients)))

    @cached_property
    def layout(self) -> ColumnLayout:
        width = len(self.columns)
        shared = [*(self.columns.index(term) for term in self.common), width]
        own = [[j for j in np.flatnonzero(row >= 0) if j not in shared] for row in self.places]
        columns = np.zeros((len(own), width + 1), np.int64)
        for row, first in zip(columns, own, strict=True):
            row[: len(first) + len(shared)] = first + shared
        return ColumnLayout(columns, np.array([len(first) for first in own]), len(shared))

    def flatten(self, phi: np.ndarray) -> np.ndarray:
        regime, column = zip(*self.coefficients.values(), strict=True)
        return phi[..., regime, column]

    def unflatten(self, flat: np.ndarray) -> np.ndarray:
        return np.concatenate([flat, np.zeros((*flat.shape[:-1], 1))], axis=-1)[..., self.places]

    def design(self, data: np.ndarray, regime: np.ndarray) -> np.ndarray:
        """The regressors of the flat coefficients, for rows of ``data`` in these regimes."""
        is_in = [regime == r for r in range(len(self.lags))]
        return np.array(
            [
                data[:, j] if self.columns[j] in self.common else data[:, j] * is_in[r]
                for r, j in self.coefficients.values()
            ]
        ).T

    def information(self, data: np.ndarray, regime: np.ndarray, weights: np.ndarray) -> np.ndarray:
        """The weighted cross products of that design, without forming it."""
        x = data[:, : len(self.columns)]
        grams = ((x.T * (weights * (regime == r))) @ x for r in range(len(self.lags)))
        return (self.selectors.transpose(0, 2, 1) @ np.array(list(grams)) @ self.selectors).sum(
            axis=0
        )

    def by_lag(self, phi: np.ndarray) -> np.ndarray:
        """The coefficients of every lag from 1 to the longest, along the last axis."""
        dense = np.zeros((*phi.shape[:-1], self.all_lags.max(initial=0)))
        dense[..., self.all_lags - 1] = phi[..., 1 + len(self.regressors) :]
        return dense


def for_each_side(sides: Iterable[str], names: Iterable[Any]) -> list[Any]:
    """One threshold's names, as those of all thresholds."""
    return [f"{side}.{name}" if side else name for side in sides for name in names]


def checked_lags(order: Any, lags: Any, regimes: int) -> LagSets:
    """Each regime's lags, from the arguments of :class:`TAR`."""
    each = f"one for each of the {regimes} regimes ({', '.join(REGIMES[regimes])})"
    if lags is None:
        orders = tuple(order) if isinstance(order, tuple | list) else (order,) * regimes
        if len(orders) != regimes:
            raise InputError(
                f"order must be a number, or {each}, not {order!r}. To pick some lags, use lags=."
            )
        return tuple(tuple(range(1, 1 + whole("order", p, 0, MAX_ORDER))) for p in orders)
    if order != 1:
        raise InputError("Give order or lags, not both.")
    kinds = (tuple, list, range, np.ndarray)
    instance("lags", lags, kinds, "a list such as [1, 2, 12]")
    given = listed("lags", lags)
    lists = given if any(isinstance(own, kinds) for own in given) else [given] * regimes
    if len(lists) != regimes or not all(isinstance(own, kinds) for own in lists):
        raise InputError(f"lags must be one list, or {each}, not {lags!r}.")
    lists = [listed("lags", own) for own in lists]
    return tuple(tuple(sorted({whole("A lag", n, 1, MAX_ORDER) for n in own})) for own in lists)


def checked_terms(lags: LagSets, regressors: tuple[str, ...], common: Any) -> Terms:
    terms = _terms(lags, regressors, ())
    names = [common] if isinstance(common, str) else common
    if not hasattr(names, "__iter__"):
        raise InputError(f'common must be a list of terms such as ["const"], not {common!r}.')
    names = [str(name) for name in listed("common", names)]
    if not names:
        return terms
    in_all = [t for t in terms.of_regime(0) if (terms.places[:, terms.columns.index(t)] >= 0).all()]
    for name in names:
        one_of("A common term, which every regime has,", name, in_all)
    if set(names) == set(terms.columns):
        raise InputError("Every term is common, so the regimes would not differ: leave one out.")
    return _terms(lags, regressors, tuple(term for term in in_all if term in names))


_terms = lru_cache(maxsize=64)(Terms)
