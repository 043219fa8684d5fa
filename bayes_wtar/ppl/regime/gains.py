"""Each row's gain in a user's model: its log likelihood if low, less that if high.

The model's pointwise log densities are evaluated twice, with all rows low and all rows high. Which
entry belongs to which row is found by experiment, so they may have any shape or order. Importing
this module loads PyMC.
"""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import pytensor.tensor as pt
from pytensor import scalar
from pytensor.compile.ops import TypeCastingOp
from pytensor.graph.traversal import ancestors
from pytensor.tensor.elemwise import Elemwise
from pytensor.tensor.math import Sum

from bayes_wtar.errors import InputError
from bayes_wtar.ppl.regime.random_variable import layout_of
from bayes_wtar.ppl.regime.state import StateLayout
from bayes_wtar.support.parallel import stream

Point = dict[str, np.ndarray]  # a value for each of a model's value variables
_IMPOSSIBLE = 1e4  # the loss in log likelihood of a row whose regime cannot produce it
_PROBES = 3  # random points at which the rows are found


class Gains(NamedTuple):
    by_row: np.ndarray  # (1, rows), in the process's order
    log_density: float  # of the whole model if every row is high


class RowLikelihood:
    """A model's log density, as far as one threshold's regimes matter to it."""

    def __init__(
        self, graph: Any, state: Any, layout: StateLayout, point: Point, compile_kwargs: Mapping
    ) -> None:
        """``state`` is the threshold's value variable."""
        self._layout = layout
        self._state = state.name
        self.states = {graph.rvs_to_values[rv] for rv in graph.free_RVs if layout_of(rv)}
        self._inputs = [(variable.name, variable.dtype) for variable in graph.value_vars]
        factors = [
            f for f in graph.basic_RVs + graph.potentials if f is not graph.values_to_rvs[state]
        ]
        self.terms, self._names, self.others = [], [], pt.constant(0.0, dtype="float64")
        for factor, density in zip(factors, graph.logp(factors, sum=False), strict=True):
            for term in _unsummed(density, state):
                if _reads(term, state):
                    self.terms.append(term.ravel())
                    self._names.append(factor.name)
                else:
                    self.others += term.sum()
        outputs = [self.others, *self.terms]
        self._function = compiled(graph, outputs, graph.value_vars, compile_kwargs)
        self._all = [
            layout.with_regimes(point[state.name], np.full(layout.rows, k)) for k in (0, 1)
        ]
        self._tolerance = 1e-4 if any(dtype == "float32" for _, dtype in self._inputs) else 1e-9
        self._row = self._find_rows(point)

    def arguments(self, point: Point) -> list[np.ndarray]:
        return [np.asarray(point[name], dtype) for name, dtype in self._inputs]

    def with_regimes(self, point: Point, is_high: np.ndarray) -> Point:
        return point | {self._state: self._layout.with_regimes(self._all[0], is_high)}

    def gains(self, point: Point) -> Gains:
        (others, low), (_, high) = (self._entries(point | {self._state: s}) for s in self._all)
        best = np.fmax(low, high)
        if not np.isfinite(others + best.sum()):
            return Gains(np.zeros((1, self._layout.rows)), -np.inf)
        low, high = (np.where(np.isfinite(each), each, best - _IMPOSSIBLE) for each in (low, high))
        by_row = np.bincount(self._row, low - high, self._layout.rows + 1)
        if abs(by_row[-1]) > 0:  # Entries that did not depend on a regime when they were probed.
            self._row = np.minimum(self._row, self._rows_at(point, stream(0)))
            return self.gains(point)
        return Gains(by_row[None, :-1], float(others + high.sum()))

    def _entries(self, point: Point) -> tuple[float, np.ndarray]:
        others, *terms = self._function(*self.arguments(point))
        self._ends = np.cumsum([len(term) for term in terms])
        return float(others), np.concatenate([np.zeros(0), *terms])

    def _find_rows(self, start: Point) -> np.ndarray:
        """Each entry's row, or the number of rows if it has none.

        A model often starts with its regimes alike, which would hide them, so the start is moved.
        """
        rng, found, fixed = stream(0), [], {state.name for state in self.states}
        for size in np.geomspace(0.5, 1e-4, 40):
            point = {
                name: start[name] + size * rng.standard_normal(np.shape(start[name]))
                if dtype.startswith("float") and name not in fixed
                else start[name]
                for name, dtype in self._inputs
            }
            low, high = (self._entries(point | {self._state: s})[1] for s in self._all)
            if np.isfinite(np.fmax(low, high)).all():
                found.append(self._rows_at(point, rng))
            if len(found) == _PROBES:
                break
        return np.min(found or [self._rows_at(start, rng)], axis=0)

    def _rows_at(self, point: Point, rng: np.random.Generator) -> np.ndarray:
        """Setting each row's regime to one binary digit of its number reveals that digit."""
        rows = np.arange(self._layout.rows)

        def entries(is_high: np.ndarray) -> np.ndarray:
            values = self._entries(self.with_regimes(point, is_high))[1]
            return np.nan_to_num(values, nan=-1e300, neginf=-1e300)

        low, high = entries(rows < 0), entries(rows >= 0)
        row = np.zeros(len(low), np.int64)
        for digit in range(len(rows).bit_length()):
            seen = entries(rows >> digit & 1)
            row |= (np.abs(seen - high) < np.abs(seen - low)).astype(np.int64) << digit
        row = np.where(low == high, len(rows), np.minimum(row, len(rows) - 1))
        for share in (0.2, 0.5, 0.8):
            is_high = rng.random(len(rows) + 1) < share
            self._refuse_other_than(np.where(is_high[row], high, low), entries(is_high[:-1]))
        moved = self._all[0].copy()
        moved[: self._layout.values] += self._layout.process.variable.scale
        seen = self._entries(point | {self._state: moved})[1]
        self._refuse_other_than(low, np.nan_to_num(seen, nan=-1e300, neginf=-1e300), of_path=True)
        return row

    def _refuse_other_than(
        self, expected: np.ndarray, seen: np.ndarray, *, of_path: bool = False
    ) -> None:
        is_wrong = ~np.isclose(seen, expected, rtol=self._tolerance, atol=self._tolerance)
        if not is_wrong.any():
            return
        name = self._names[self._ends.searchsorted(is_wrong.argmax(), side="right")]
        if of_path:
            raise InputError(
                f"{name!r} depends on the threshold itself. A model may use only the regimes that "
                "Regime returns; to use a basis's path, build it with threshold_path instead."
            )
        raise InputError(
            f"In {name!r} a row's likelihood depends on other rows' regimes, so the threshold "
            "cannot be drawn. That happens in a recursion, with a lagged regime, or if terms that "
            "hold the regime are demeaned: give each unit an effect of its own instead. Give a "
            "Potential its rows unsummed."
        )


def compiled(graph: Any, outputs: list[Any], inputs: list[Any], compile_kwargs: Mapping) -> Any:
    """A function of positional arrays, which must have the right types."""
    options = {"on_unused_input": "ignore", **compile_kwargs}
    function = graph.compile_fn(outputs, inputs=inputs, point_fn=False, **options)
    function.trust_input = True
    return function


def _reads(term: Any, state: Any) -> bool:
    return any(variable is state for variable in ancestors([term]))


def _unsummed(term: Any, state: Any) -> list[Any]:
    """Terms with the same total, in which a user's sums over the rows are undone."""
    node = term.owner
    if node is None or term.ndim > 0 or not _reads(term, state):
        return [term]
    operation = node.op.scalar_op if isinstance(node.op, Elemwise) else node.op
    parts = [_unsummed(part, state) for part in node.inputs]
    if isinstance(operation, Sum | TypeCastingOp | scalar.Identity | scalar.Add):
        return [each for part in parts for each in part]
    if isinstance(operation, scalar.Neg | scalar.Sub):
        kept = parts[0] if len(parts) == 2 else []
        return [*kept, *(-each for each in parts[-1])]
    varying = [k for k, part in enumerate(node.inputs) if _reads(part, state)]
    is_product = isinstance(operation, scalar.Mul) and len(varying) == 1
    if is_product or (isinstance(operation, scalar.TrueDiv) and varying == [0]):
        k = varying[0]
        return [node.op(*node.inputs[:k], each, *node.inputs[k + 1 :]) for each in parts[k]]
    return [term]
