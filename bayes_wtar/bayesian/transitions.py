"""A few NUTS transitions on the PyMC model, from any point, with a given metric and step size.

Jumps between modes can be placed between such runs without changing the posterior, provided that
nothing in a run adapts to where it starts. Importing this module loads PyMC.
"""

import ctypes
import dataclasses
import threading
from typing import Any

import numpy as np
import pyarrow
import pymc as pm
import pytensor.tensor as pt
from pytensor.graph import graph_replace

from bayes_wtar.bayesian.fused import add_fused_likelihood
from bayes_wtar.bayesian.graph import add_likelihood, add_priors, graph_of, inputs_of, unpack
from bayes_wtar.bayesian.target import Target

Stats = dict[str, np.ndarray]
_COMPILED: dict[tuple, Any] = {}
_COMPILING = threading.Lock()


def standardised_model(target: Target) -> pm.Model:
    """The model of :func:`build_model` with its data replaceable and its likelihood fused."""
    with graph_of(target, {}) as model:
        shared = {name: pm.Data(name, value) for name, value in inputs_of(target).items()}
        given = unpack(target, **shared)
        parts = add_priors(target, given)
        if target.smooth:
            add_likelihood(target, parts, given)
        else:
            add_fused_likelihood(parts, given)
    return model


def _flat_model(target: Target) -> pm.Model:
    """The same density over ``u``, with unconstrained parameters ``frame[0] + u @ frame[1:]``."""
    inner = standardised_model(target)
    sizes = {name: len(places) for name, places in target.free.items()}
    sizes |= {"temperature_std": 1} if target.smooth else {}
    size = sum(sizes.values())
    with pm.Model(model=None) as model:
        frame = pm.Data("frame", np.eye(size + 1, size, -1))
        u = pm.Flat("u", shape=size)
        point, start, values = frame[0] + (u[:, None] * frame[1:]).sum(axis=0), 0, {}
        for name, count in sizes.items():
            value = inner.rvs_to_values[inner[name]]
            part = point[start : start + count]
            values[value] = pt.specify_shape(part, (count,)) if value.ndim else point[start]
            start += count
        pm.Potential("posterior", graph_replace(inner.logp(), values))
    return model


class Nutpie:
    """nutpie's NUTS. A compiled model is kept, and takes the data of any model of its form."""

    threads_safe = True

    def __init__(self, target: Target) -> None:
        import nutpie

        density = target.density
        form = (
            target.smooth, density.ergodic, tuple(density.levels), target.model.order,
            tuple((name, tuple(places)) for name, places in target.free.items()),
        )  # fmt: skip
        with _COMPILING:
            if form not in _COMPILED:
                compiled = nutpie.compile_pymc_model(_flat_model(target))
                zero = np.zeros(compiled.n_dim)
                _COMPILED[form] = dataclasses.replace(compiled, initial_point_func=lambda _: zero)
        self._sample, compiled = nutpie.sample, _COMPILED[form]
        self._model = compiled.with_data(**inputs_of(target))

    def gradient(self, point: np.ndarray) -> np.ndarray:
        point, out, value = np.ascontiguousarray(point), np.zeros(len(point)), np.zeros(1)
        pointers = [a.ctypes.data_as(ctypes.POINTER(ctypes.c_double)) for a in (point, out, value)]
        self._model.compiled_logp_func.ctypes(
            len(point), *pointers, self._model.user_data.ctypes.data
        )
        return out

    def run(
        self, start: np.ndarray, root: np.ndarray, step: float, depth: int, count: int, seed: int
    ) -> tuple[np.ndarray, Stats]:
        """``count`` transitions under the inverse mass matrix ``root.T @ root``."""
        # nutpie takes its first inverse mass matrix to be 1 / |gradient| at the start, and with
        # one tuning draw never updates it. Stretching each axis by its |gradient| cancels that
        # exactly, and leaves the identity, whatever the start.
        axes = np.maximum(np.abs(root @ self.gradient(start)), 1e-9)[:, None] * root
        trace = self._sample(
            self._model.with_data(frame=np.vstack([start, axes])),
            draws=count - 1, tune=1, chains=1, cores=1, seed=seed, maxdepth=depth,
            step_size_adapt_method=repr(float(step)), progress_bar=False, return_raw_trace=True,
        )  # fmt: skip
        (draws,), (stats,) = trace.get_arrow_trace()
        moves = pyarrow.array(draws.column("u")).flatten().to_numpy().reshape(count, -1)
        names = {
            "diverging": "diverging", "acceptance_rate": "mean_tree_accept", "n_steps": "n_steps",
            "energy": "energy", "step_size": "step_size", "tree_depth": "depth",
        }  # fmt: skip
        return start + moves @ axes, {
            ours: stats.column(theirs).to_numpy() for ours, theirs in names.items()
        }


class PyMC:
    """PyMC's own NUTS. Its compiled function has state, so chains take turns."""

    threads_safe = False

    def __init__(self, target: Target) -> None:
        self._model = _flat_model(target)
        self._size = self._model["frame"].get_value().shape[1]
        self._gradient = self._model.compile_dlogp()
        self._step = pm.NUTS(model=self._model, scaling=np.ones(self._size), adapt_step_size=False)
        self._step.stop_tuning()

    def gradient(self, point: np.ndarray) -> np.ndarray:
        self._model["frame"].set_value(np.eye(self._size + 1, self._size, -1))
        return self._gradient({"u": point})

    def run(
        self, start: np.ndarray, root: np.ndarray, step: float, depth: int, count: int, seed: int
    ) -> tuple[np.ndarray, Stats]:
        from pymc.step_methods.step_sizes import DualAverageAdaptation

        self._model["frame"].set_value(np.vstack([start, root]))
        nuts, point, moves, records = self._step, {"u": np.zeros(self._size)}, [], []
        nuts.step_adapt = DualAverageAdaptation(step, 0.8, 0.05, 0.75, 10)  # Holds the step size.
        nuts.max_treedepth = depth
        nuts.rng = nuts.potential.rng = np.random.default_rng(seed)
        for _ in range(count):
            point, (record,) = nuts.step(point)
            moves.append(point["u"])
            records.append(record)
        names = {
            "diverging": "diverging", "acceptance_rate": "mean_tree_accept", "n_steps": "tree_size",
            "energy": "energy", "step_size": "step_size", "tree_depth": "depth",
        }  # fmt: skip
        return start + np.array(moves) @ root, {
            ours: np.array([record[theirs] for record in records]) for ours, theirs in names.items()
        }
