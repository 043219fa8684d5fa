"""A few NUTS transitions on the PyMC model, from any point, with a given metric and step size.

Jumps between modes can be placed between such runs without changing the posterior, provided that
nothing in a run adapts to where it starts.
"""

import copy
import ctypes
import dataclasses
from contextlib import suppress
from typing import Any

import numpy as np

from bayes_wtar._interrupts import Held, check, holding
from bayes_wtar.ppl.nuts import callbacks
from bayes_wtar.ppl.nuts.packing import Coordinates, PackedInputs
from bayes_wtar.sampling.driver import Stats
from bayes_wtar.sampling.target import Target

_STATS = {  # ArviZ's name, with nutpie's and PyMC's
    "diverging": ("diverging", "diverging"),
    "acceptance_rate": ("mean_tree_accept", "mean_tree_accept"),
    "n_steps": ("n_steps", "tree_size"),
    "energy": ("energy", "energy"),
    "step_size": ("step_size", "step_size"),
    "tree_depth": ("depth", "depth"),
}


class Nutpie:
    """nutpie's NUTS."""

    threads_safe = True

    def __init__(self, target: Target) -> None:
        from nutpie.compile_pymc import CompiledPyMCModel

        size = Coordinates(target).size
        self._inputs = PackedInputs(target)
        self._size = size
        self._take_data(None)
        fields = dict.fromkeys(field.name for field in dataclasses.fields(CompiledPyMCModel))
        fields.update(
            compiled_logp_func=callbacks.log_density(target),
            compiled_expand_func=callbacks.recorder(),
            initial_point_func=lambda _: np.zeros(size),
            shape_info=(["u"], [slice(size)], [(size,)]),
            n_expanded=size,
            _n_dim=size,
        )
        self._model = CompiledPyMCModel(**fields)
        # As a Python API function, so that an interrupt of its kernels comes through.
        density = self._model.compiled_logp_func
        prototype = ctypes.PYFUNCTYPE(density.ctypes.restype, *density.ctypes.argtypes)
        self._density = prototype(density.address)

    def _take_data(self, given: np.ndarray | None) -> None:
        self._data = callbacks.packed(self._inputs.given(given))
        self._unmoved = np.append(np.eye(self._size + 1, self._size, -1), self._data)

    def given(self, draw: np.ndarray) -> "Nutpie":
        """The engine for the posterior given what NUTS does not move of one draw."""
        if self._inputs.are_fixed:
            return self
        engine = copy.copy(self)
        engine._take_data(draw)  # noqa: SLF001
        return engine

    def gradient(self, point: np.ndarray) -> np.ndarray:
        point = np.ascontiguousarray(point)
        out = np.zeros(len(point))
        value = np.zeros(1)
        pointers = [a.ctypes.data_as(ctypes.POINTER(ctypes.c_double)) for a in (point, out, value)]
        self._density(len(point), *pointers, self._unmoved.ctypes.data)
        return out

    def run(
        self, start: np.ndarray, root: np.ndarray, step: float, depth: int, count: int, seed: int
    ) -> tuple[np.ndarray, Stats]:
        """``count`` transitions under the inverse mass matrix ``root.T @ root``."""
        import nutpie
        import pyarrow

        # nutpie takes its first inverse mass matrix to be 1 / |gradient| at the start, and with
        # one tuning draw never updates it. Stretching each axis by its |gradient| cancels that
        # exactly, and leaves the identity, whatever the start.
        axes = np.maximum(np.abs(root @ self.gradient(start)), 1e-9)[:, None] * root
        data = np.concatenate([start, axes.ravel(), self._data])
        with Held():  # nutpie would catch the interrupt, and return the draws so far.
            sampler = nutpie.sample(
                dataclasses.replace(self._model, user_data=data),
                draws=count - 1,
                tune=1,
                chains=1,
                cores=1,
                seed=seed,
                maxdepth=depth,
                step_size_adapt_method=repr(float(step)),
                progress_bar=False,
                return_raw_trace=True,
                blocking=False,
            )
            trace = _wait_for(sampler)
        (draws,), (stats,) = trace.get_arrow_trace()
        moves = pyarrow.array(draws.column("u")).flatten().to_numpy().reshape(count, -1)
        return start + moves @ axes, {
            ours: stats.column(theirs).to_numpy() for ours, (theirs, _) in _STATS.items()
        }


def _wait_for(sampler: Any) -> Any:
    """The trace of a nutpie sampler, whose threads end if the wait is interrupted."""
    try:
        while True:
            check()
            with suppress(TimeoutError):
                return sampler.wait(timeout=0.1)
    except BaseException:
        sampler.cancel()
        raise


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

    def gradient(self, point: np.ndarray) -> np.ndarray:
        self._model["frame"].set_value(np.eye(self._size + 1, self._size, -1))
        return self._gradient({"u": point})

    def run(
        self, start: np.ndarray, root: np.ndarray, step: float, depth: int, count: int, seed: int
    ) -> tuple[np.ndarray, Stats]:
        from pymc.step_methods.step_sizes import DualAverageAdaptation

        from bayes_wtar.ppl.nuts.density import double_precision

        self._model["frame"].set_value(np.vstack([start, root]))
        nuts = self._step
        point = {"u": np.zeros(self._size)}
        moves, records = [], []
        nuts.step_adapt = DualAverageAdaptation(step, 0.8, 0.05, 0.75, 10)  # Holds the step size.
        nuts.max_treedepth = depth
        nuts.rng = nuts.potential.rng = np.random.default_rng(seed)
        with double_precision():
            for _ in range(count):
                check()
                point, (record,) = nuts.step(point)
                moves.append(point["u"])
                records.append(record)
        return start + np.array(moves) @ root, {
            ours: np.array([record[theirs] for record in records])
            for ours, (_, theirs) in _STATS.items()
        }
