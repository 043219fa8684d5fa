"""The PyMC model's log density as the C functions that nutpie calls, cached on disk.

nutpie would compile them again in every process, which takes longer than most runs. They depend
only on the form of a model, never on its numbers, so one compilation serves every later series.
"""

import hashlib
import threading
import warnings
from collections.abc import Callable
from functools import cache
from importlib.metadata import version
from types import FunctionType
from typing import Any

import numba
import numpy as np
from numba import types
from numba.core.errors import TypingError

from bayes_wtar.kernels.compiling.jit import c_function, is_uncached
from bayes_wtar.ppl.compat import keep_compiled_names_apart
from bayes_wtar.ppl.nuts.packing import Coordinates, Packed
from bayes_wtar.sampling.collapsed.density import basis_of
from bayes_wtar.sampling.target import Target

_DOUBLES = types.CPointer(types.float64)
_LOG_DENSITY = types.int64(types.uint64, _DOUBLES, _DOUBLES, _DOUBLES, types.voidptr)
_RECORD = types.int64(types.uint64, types.uint64, _DOUBLES, _DOUBLES, types.voidptr)
_STACK = version("pymc"), version("pytensor")
_COMPILED: dict[str, object] = {}  # C functions, by the name of their form
_COMPILING = threading.Lock()
_graph: Any = None  # Each form's copy of ``_log_density`` has its own.


def packed(inputs: Packed, frames: np.ndarray, spacing: float = 1.0) -> np.ndarray:
    """The data behind the log density's one pointer: four lengths, the spacing, three arrays.

    A *frame* is a start followed by a matrix of axes. Frame ``k`` serves the positions around
    ``k * spacing`` on the first axis, so one model holds many runs side by side.
    """
    numbers, table = inputs
    lengths = [len(numbers), *table.shape, len(frames)]
    return np.concatenate([lengths, [spacing], numbers, table.ravel(), frames.ravel()])


def _log_density(size: Any, position: Any, gradient: Any, value: Any, data: Any) -> int:
    """At ``frame[0] + position @ frame[1:]``. Returns 1, a divergence, where it is not finite."""
    size = int(size)
    head = numba.carray(data, 5, np.float64)
    count, rows, columns, runs = int(head[0]), int(head[1]), int(head[2]), int(head[3])
    spacing, end, each = head[4], count + rows * columns, (size + 1) * size
    inputs = numba.carray(data, 5 + end + runs * each, np.float64)[5:]
    if not np.isfinite(position[0]):
        return 1
    run = int(min(max(position[0] / spacing + 0.5, 0.0), runs - 1.0))
    frame = inputs[end + run * each : end + (run + 1) * each].reshape(size + 1, size)
    point = frame[0].copy()
    for i in range(size):
        move = position[i] - run * spacing * (i == 0)
        for j in range(size):
            point[j] += move * frame[i + 1, j]
    try:
        height, slope = _graph(point, inputs[:count], inputs[count:end].reshape(rows, columns))
    except Exception:  # Such as a division by zero, far out in the tails.
        return 1
    value[0] = total = height.item()
    for i in range(size):
        along = 0.0
        for j in range(size):
            along += frame[i + 1, j] * slope[j]
        gradient[i] = along
        total += along
    return 0 if np.isfinite(total) else 1


def _record(size: Any, count: Any, position: Any, out: Any, data: Any) -> int:
    for i in range(size):
        out[i] = position[i]
    return 0


@cache
def recorder() -> Any:
    """The function by which nutpie stores a draw."""
    return c_function(_record, _RECORD)


def _linear_density(size: Any, position: Any, gradient: Any, value: Any, data: Any) -> int:
    gradient[0] = numba.carray(data, 1, np.float64)[0]
    value[0] = gradient[0] * position[0]
    return 0


def linear_density() -> Any:
    """A log density of one number, whose slope is the data. nutpie is tried out on it."""
    return c_function(_linear_density, _LOG_DENSITY)


def _name_of_form(target: Target) -> str:
    """Numba names the cache's files after it."""
    observations = target.observations
    form = (
        Coordinates(target).sizes,
        target.model.terms.places.tolist(),
        observations.coefficient_prior.ergodic,
        basis_of(target).prior.levels.tolist(),
        len(observations.columns),
        _STACK,
    )
    return "log_density_" + hashlib.sha256(repr(form).encode()).hexdigest()[:20]


def is_uncompiled(target: Target) -> bool:
    """Whether this form has yet to be compiled, and another process could do that for this one."""
    name = _name_of_form(target)
    return name not in _COMPILED and is_uncached(_copy(name, None))


def log_density(target: Target) -> Any:
    """The compiled function for models of this form: from memory, from disk or from PyMC."""
    name = _name_of_form(target)
    with _COMPILING:
        if name not in _COMPILED:
            try:
                _COMPILED[name] = _compile(name, None)
            except TypingError:  # Only a function that is on disk can do without its graph.
                from bayes_wtar.ppl.nuts.density import build, numba_function

                _COMPILED[name] = build(lambda: _compile(name, numba_function(target)))
    return _COMPILED[name]


def _copy(name: str, graph: Callable[..., Any] | None) -> Any:
    return FunctionType(_log_density.__code__, globals() | {"_graph": graph}, name)


def _compile(name: str, graph: Callable[..., Any] | None) -> Any:
    with warnings.catch_warnings():
        # PyTensor 2's smooth transition with Student-t noise calls SciPy; it compiles every time.
        warnings.filterwarnings("ignore", "Cannot cache compiled function", numba.NumbaWarning)
        if graph is not None and not keep_compiled_names_apart():
            return numba.cfunc(_LOG_DENSITY)(_copy(name, graph))  # for this process alone
        return c_function(_copy(name, graph), _LOG_DENSITY)
