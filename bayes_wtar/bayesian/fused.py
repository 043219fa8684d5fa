"""The sigmoid likelihood as one PyTensor operation. Importing this module loads PyMC."""

import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numba
import numpy as np
import pymc as pm
import pytensor.tensor as pt
from pytensor.gradient import grad_not_implemented
from pytensor.graph import Apply, Op
from pytensor.link.numba.dispatch.basic import register_funcify_default_op_cache_key

from bayes_wtar import kernels
from bayes_wtar.kernels.mixture import value_and_gradient


class FusedLikelihood(Op):
    """Wraps :func:`bayes_wtar.kernels.mixture.value_and_gradient`: the value, then its gradient."""

    __props__ = ()

    def make_node(self, *inputs: Any) -> Apply:
        tensors = [pt.as_tensor_variable(value) for value in inputs]
        return Apply(self, tensors, [pt.dscalar(), pt.dvector()])

    def perform(self, node: Apply, inputs: list[np.ndarray], storage: list[list[Any]]) -> None:
        out = value_and_gradient(*(np.array(value, order="C", copy=None) for value in inputs))
        storage[0][0], storage[1][0] = np.asarray(out[0]), out[1:]

    def pullback(self, inputs: list[Any], outputs: list[Any], cotangents: list[Any]) -> list[Any]:
        data = [grad_not_implemented(self, i, inputs[i]) for i in range(1, len(inputs))]
        return [cotangents[0] * outputs[1], *data]

    if not hasattr(Op, "pullback"):  # Its name in PyTensor 2.
        L_op = pullback


@register_funcify_default_op_cache_key(FusedLikelihood)
def _as_numba(op: FusedLikelihood, **_: Any) -> tuple[Callable[..., Any], int]:
    @numba.njit
    def fused(point: Any, columns: Any, z: Any, design: Any, constants: Any) -> Any:
        pack = np.ascontiguousarray
        out = value_and_gradient(pack(point), pack(columns), pack(z), pack(design), pack(constants))
        return np.asarray(out[0]), out[1:]

    # PyTensor caches the compiled graph on disk; this number makes it notice a changed kernel.
    sources = [Path(__file__), *sorted(Path(kernels.__file__).parent.glob("*.py"))]
    return fused, zlib.crc32(b"".join(path.read_bytes() for path in sources))


def add_fused_likelihood(parts: dict[str, Any], given: dict[str, Any]) -> None:
    """Add to the current model what :func:`graph.add_likelihood` adds, as one potential."""
    nu = parts.get("nu", pt.constant(0.0, dtype="float64"))
    point = pt.concatenate([parts["theta"], parts["phi"], parts["sigma2"], nu[None]])
    value, _ = FusedLikelihood()(point, *map(given.get, ("columns", "z", "design", "constants")))
    normaliser = -0.5 * np.log(2 * np.pi)
    if "nu" in parts:
        normaliser = pt.gammaln((nu + 1) / 2) - pt.gammaln(nu / 2) - 0.5 * pt.log(nu * np.pi)
    pm.Potential("likelihood", value + given["z"].shape[0] * normaliser)
