"""The sigmoid likelihood as one PyTensor operation. Importing this module loads PyMC."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt
from pytensor.gradient import grad_not_implemented
from pytensor.graph import Apply, Op
from pytensor.link.numba.dispatch.basic import register_funcify_default_op_cache_key

from bayes_wtar._source import KERNEL_SOURCE
from bayes_wtar.kernels.mixture import as_operation


class FusedLikelihood(Op):
    """Wraps :func:`bayes_wtar.kernels.mixture.value_and_gradient`: the value, then its gradient."""

    __props__ = ()

    def make_node(self, *inputs: Any) -> Apply:
        tensors = [pt.as_tensor_variable(value) for value in inputs]
        return Apply(self, tensors, [pt.dscalar(), pt.dvector()])

    def perform(self, node: Apply, inputs: list[np.ndarray], storage: list[list[Any]]) -> None:
        storage[0][0], storage[1][0] = as_operation(*inputs)

    def pullback(self, inputs: list[Any], outputs: list[Any], cotangents: list[Any]) -> list[Any]:
        data = [grad_not_implemented(self, i, inputs[i]) for i in range(1, len(inputs))]
        return [cotangents[0] * outputs[1], *data]

    if not hasattr(Op, "pullback"):  # Its name in PyTensor 2.
        L_op = pullback


@register_funcify_default_op_cache_key(FusedLikelihood)
def _as_numba(op: FusedLikelihood, **_: Any) -> tuple[Callable[..., Any], int]:
    # The number makes PyTensor's disk cache notice a changed kernel.
    return as_operation, int(KERNEL_SOURCE, 16)


def add_fused_likelihood(parts: dict[str, Any], given: dict[str, Any]) -> None:
    """Add to the current model what :func:`graph.add_likelihood` adds, as one potential."""
    nu = parts.get("nu", pt.constant(0.0, dtype="float64"))
    point = pt.concatenate([parts["theta"], parts["phi"], parts["sigma2"], nu[None]])
    value, _ = FusedLikelihood()(point, *map(given.get, ("columns", "z", "design", "constants")))
    pm.Potential("likelihood", value)
