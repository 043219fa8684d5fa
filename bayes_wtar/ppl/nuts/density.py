"""The PyMC model as NUTS sees it: a density of one flat vector. Importing this loads PyMC."""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, TypeVar

import numpy as np
import pymc as pm
import pytensor
import pytensor.tensor as pt
from pytensor.graph import graph_replace, rewrite_graph

from bayes_wtar.kernels.compiling.jit import IS_COMPILED
from bayes_wtar.ppl.compat import keep_compiled_names_apart
from bayes_wtar.ppl.graph.basis import add_likelihood, add_priors, empty_graph
from bayes_wtar.ppl.nuts.fused import add_fused_likelihood
from bayes_wtar.ppl.nuts.packing import VARIABLES, Coordinates, Packed, PackedInputs
from bayes_wtar.sampling.collapsed.density import basis_of
from bayes_wtar.sampling.target import Target

T = TypeVar("T")
_CONFIGURING = threading.RLock()  # PyTensor has one configuration for all threads.


@contextmanager
def double_precision() -> Iterator[None]:
    """Overrides the user's ``floatX``: the kernels and nutpie take only doubles."""
    with _CONFIGURING, pytensor.config.change_flags(floatX="float64"):
        yield


def build(compile_graph: Callable[[], T]) -> T:
    """Compile in double precision; if that fails, once more without PyTensor's caches on disk."""
    flags: dict[str, str | bool] = {}
    if not IS_COMPILED:
        flags["mode"] = "FAST_COMPILE"  # PyTensor's Numba mode would fail.
    if not keep_compiled_names_apart():
        flags["numba__cache"] = False
    with double_precision(), pytensor.config.change_flags(**flags):
        try:
            return compile_graph()
        except Exception:  # A damaged file can raise anything. Other errors will come again.
            with pytensor.config.change_flags(numba__cache=False, cxx=""):
                return compile_graph()


def standardised_model(target: Target) -> pm.Model:
    """The model of :func:`build_model` with its data replaceable and its likelihood fused."""
    with empty_graph(target) as model:
        inputs = PackedInputs(target)
        given = inputs.unpack(Packed(*map(pm.Data, Packed._fields, inputs.given(None))))
        unknowns = add_priors(target, given)
        if basis_of(target).blends:
            add_likelihood(target, unknowns, given)
        else:
            add_fused_likelihood(unknowns, given)
    return model


def flat_model(target: Target) -> tuple[pm.Model, Any]:
    """The same density over ``u``, with unconstrained parameters ``frame[0] + u @ frame[1:]``.

    With it comes the shared variable that holds its table of series.
    """
    inner = standardised_model(target)
    size = Coordinates(target).size
    with pm.Model(model=None) as model:
        frame = pm.Data("frame", np.eye(size + 1, size, -1))
        u = pm.Flat("u", shape=size)
        point = frame[0] + (u[:, None] * frame[1:]).sum(axis=0)
        pm.Potential("posterior", _log_density(target, inner, point))
    return model, inner["table"]


def numba_function(target: Target) -> Callable[..., tuple[Any, np.ndarray]]:
    """From the unconstrained parameters and the packed inputs, log density and gradient."""
    model = standardised_model(target)
    point = pt.tensor("point", shape=(Coordinates(target).size,), dtype="float64")
    data = {model[name]: model[name].type() for name in ("numbers", "table")}
    value = graph_replace(_log_density(target, model, point), data)
    value = rewrite_graph(value, include=["canonicalize", "stabilize"])
    # The caller caches the whole. Fast math would round differently once loaded from that cache,
    # and a seed would then give other draws than in the first run.
    with pytensor.config.change_flags(numba__cache=False, numba__fastmath=False):
        outputs = [value, pt.grad(value, point)]
        return pm.compile([point, *data.values()], outputs, mode="NUMBA").vm.jit_fn


def _log_density(target: Target, model: pm.Model, point: Any) -> Any:
    coordinates = Coordinates(target)
    values = {}
    for field, part in coordinates.packer.unpack(point).items():
        name = VARIABLES[field]
        value = model.rvs_to_values[model[name]]
        values[value] = (
            pt.specify_shape(part, (coordinates.sizes[name],)) if value.ndim else part[0]
        )
    return graph_replace(model.logp(), values)
