"""A few NUTS transitions on the PyMC model, from any point, with a given metric and step size.

Jumps between modes can be placed between such runs without changing the posterior, provided that
nothing in a run adapts to where it starts.
"""

import copy
import ctypes

import numpy as np

from bayes_wtar._interrupts import check, holding
from bayes_wtar.kernels.compiling.jit import IS_COMPILED
from bayes_wtar.ppl.nuts import callbacks, nutpie_model
from bayes_wtar.ppl.nuts.packing import Coordinates, PackedInputs
from bayes_wtar.sampling.driver import Stats
from bayes_wtar.sampling.target import Target

_FASTEST = 100.0  # A velocity is about 1. This one takes a fall of 5,000 in the log density.
_PYMC_STATS = {  # ArviZ's name, with PyMC's
    "diverging": "diverging",
    "acceptance_rate": "mean_tree_accept",
    "n_steps": "tree_size",
    "energy": "energy",
    "step_size": "step_size",
    "tree_depth": "depth",
}


def engine_for(target: Target, library: str) -> "Nutpie | PyMC":
    """The NUTS of that library. PyMC's stands in where nutpie's cannot run."""
    # nutpie can call only machine code.
    if library == "nutpie" and IS_COMPILED and nutpie_model.is_usable():
        return Nutpie(target)
    return PyMC(target)


class Nutpie:
    """nutpie's NUTS."""

    threads_safe = True

    def __init__(self, target: Target) -> None:
        self._inputs = PackedInputs(target)
        self._size = Coordinates(target).size
        self._given = self._inputs.given(None)
        density = callbacks.log_density(target)
        self._model = nutpie_model.model_of(density, self._size)
        # As a Python API function, so that an interrupt of its kernels comes through.
        prototype = ctypes.PYFUNCTYPE(ctypes.c_int64, ctypes.c_uint64, *[ctypes.c_void_p] * 4)
        self._density = prototype(density.address)

    def given(self, draw: np.ndarray) -> "Nutpie":
        """The engine for the posterior given what NUTS does not move of one draw."""
        if self._inputs.are_fixed:
            return self
        engine = copy.copy(self)
        engine._given = self._inputs.given(draw)  # noqa: SLF001
        return engine

    def gradients(self, points: np.ndarray) -> np.ndarray:
        """With a row for each point."""
        data = callbacks.packed(self._given, np.eye(self._size + 1, self._size, -1)[None])
        point, gradient, value = np.zeros(self._size), np.zeros(self._size), np.zeros(1)
        addresses = [array.ctypes.data for array in (point, gradient, value, data)]
        out = np.zeros(points.shape)
        for k in range(len(points)):
            point[:] = points[k]
            self._density(self._size, *addresses)
            out[k] = gradient
        return out

    def run(
        self, starts: np.ndarray, root: np.ndarray, step: float, depth: int, count: int, seed: int
    ) -> tuple[np.ndarray, Stats]:
        """``count`` transitions from each start, with the inverse mass matrix ``root.T @ root``."""
        # nutpie's inverse mass matrix is 1 / |gradient| at the start. Stretching each axis by its
        # |gradient| cancels that exactly, and leaves the identity, whatever the start.
        stretches = np.maximum(np.abs(self.gradients(starts) @ root.T), 1e-9)
        # The runs lie along the first axis, further apart than any can travel. It is each one's
        # most stretched axis, on which its moves are shortest.
        order = np.argsort(-stretches, axis=1)
        axes = np.take_along_axis(stretches, order, axis=1)[..., None] * root[order]
        spacing = 2 * _FASTEST * step * count * 2**depth / stretches.max(axis=1).min()
        frames = np.concatenate([starts[:, None], axes], axis=1)
        data = callbacks.packed(self._given, frames, spacing)
        places = spacing * np.arange(len(starts))
        moves, stats = nutpie_model.run(
            self._model, data, places=places, step=step, depth=depth, count=count, seed=seed
        )
        return np.concatenate(starts[:, None] + moves @ axes), stats


class PyMC:
    """PyMC's own NUTS. Its compiled function has state, so chains take turns."""

    threads_safe = False

    def __init__(self, target: Target) -> None:
        from bayes_wtar.ppl.nuts.density import build

        self._inputs = PackedInputs(target)
        self._size = Coordinates(target).size
        build(lambda: self._compile(target))

    def _compile(self, target: Target) -> None:
        import pymc as pm

        from bayes_wtar.ppl.nuts.density import flat_model

        self._model, self._table = flat_model(target)
        self._gradient = holding(self._model.compile_dlogp())
        self._step = pm.NUTS(model=self._model, scaling=np.ones(self._size), adapt_step_size=False)
        self._step.stop_tuning()
        integrator = self._step.integrator  # It calls Numba, which must not be interrupted.
        integrator.step = holding(integrator.step)
        integrator.compute_state = holding(integrator.compute_state)
        # Numba reads and writes its cache on the first call.
        origin = np.zeros(self._size)
        self._gradient({"u": origin})
        integrator.compute_state(pm.blocking.DictToArrayBijection.map({"u": origin}), origin)

    def given(self, draw: np.ndarray) -> "PyMC":
        """Turn to the posterior given what NUTS does not move of one draw."""
        if not self._inputs.are_fixed:
            self._table.set_value(self._inputs.given(draw).table)
        return self

    def gradients(self, points: np.ndarray) -> np.ndarray:
        self._model["frame"].set_value(np.eye(self._size + 1, self._size, -1))
        return np.array([self._gradient({"u": point.copy()}) for point in points])

    def run(
        self, starts: np.ndarray, root: np.ndarray, step: float, depth: int, count: int, seed: int
    ) -> tuple[np.ndarray, Stats]:
        from pymc.step_methods.step_sizes import DualAverageAdaptation

        from bayes_wtar.ppl.nuts.density import double_precision

        nuts = self._step
        nuts.step_adapt = DualAverageAdaptation(step, 0.8, 0.05, 0.75, 10)  # Holds the step size.
        nuts.max_treedepth = depth
        nuts.rng = nuts.potential.rng = np.random.default_rng(seed)
        points, records = [], []
        with double_precision():
            for start in starts:
                self._model["frame"].set_value(np.vstack([start, root]))
                moved = {"u": np.zeros(self._size)}
                for _ in range(count):
                    check()
                    moved, (record,) = nuts.step(moved)
                    points.append(start + moved["u"] @ root)
                    records.append(record)
        return np.array(points), {
            ours: np.array([record[theirs] for record in records])
            for ours, theirs in _PYMC_STATS.items()
        }
