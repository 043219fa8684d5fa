"""The sigmoid model's log likelihood and gradient as one PyTensor operation, for faster NUTS.

In that model a sigmoid of the distance to the threshold gives each row's regime probabilities, so
the likelihood is a mixture of the regimes' densities. (A smooth transition blends their means.)
``kernels/nuts/likelihood.py`` computes the value and the gradient in one pass over the rows, with
the trim as a penalty. Importing this module loads PyMC.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt
from pytensor.gradient import grad_not_implemented
from pytensor.graph import Apply, Op
from pytensor.link.numba.dispatch.basic import register_funcify_default_op_cache_key

from bayes_wtar._source import fingerprint
from bayes_wtar.kernels.nuts.likelihood import Point, as_operation
from bayes_wtar.ppl.graph.basis import Unknowns
from bayes_wtar.ppl.graph.inputs import GraphInputs


class FusedLikelihood(Op):
    """From parameters and data to the log likelihood and its gradient in each parameter."""

    __props__ = ()

    def make_node(self, *inputs: Any) -> Apply:
        tensors = [pt.as_tensor_variable(value) for value in inputs]
        return Apply(self, tensors, [pt.dscalar(), *(pt.dvector() for _ in Point._fields)])

    def perform(self, node: Apply, inputs: list[np.ndarray], storage: list[list[Any]]) -> None:
        for cell, output in zip(storage, as_operation(*inputs), strict=True):
            cell[0] = output

    def pullback(self, inputs: list[Any], outputs: list[Any], cotangents: list[Any]) -> list[Any]:
        slopes = [cotangents[0] * gradient for gradient in outputs[1:]]
        data = [grad_not_implemented(self, i, inputs[i]) for i in range(len(slopes), len(inputs))]
        return slopes + data

    if not hasattr(Op, "pullback"):  # Its name in PyTensor 2.
        L_op = pullback


@register_funcify_default_op_cache_key(FusedLikelihood)
def _as_numba(op: FusedLikelihood, **_: Any) -> tuple[Callable[..., Any], int]:
    # The number makes PyTensor's disk cache notice a changed kernel.
    return as_operation, int(fingerprint(Point.__module__), 16)


def add_fused_likelihood(unknowns: Unknowns, given: GraphInputs) -> None:
    """Add to the current model what ``add_likelihood`` adds, as one potential."""
    point = Point(unknowns.theta, unknowns.phi, unknowns.sigma2, unknowns.nu[None])
    series, numbers = given.series, given.threshold
    others = numbers.pieces, numbers.least, numbers.temperature
    data = series.columns, series.z[0], series.design, *others
    value, *_ = FusedLikelihood()(*point, *data)
    pm.Potential("likelihood", value)
