"""The likelihood with an adaptive threshold's path marginalised out, as a PyTensor operation.

The adaptive process's filter sums over the paths, which leaves NUTS only continuous parameters.
Importing this module loads PyTensor.
"""

import threading
from typing import Any

import numpy as np
import pytensor.tensor as pt
from pytensor.graph import Apply, Op
from pytensor.link.numba.dispatch import numba_funcify

from bayes_wtar.thresholds.adaptive.process import AdaptiveProcess


class SummedOut(Op):
    """From the rows' gains to the marginal log likelihood and its gradient in them.

    The value is relative to the log likelihood with every row in the high regime.
    """

    def __init__(self, process: AdaptiveProcess) -> None:
        self.process = process
        self._thread = threading.local()

    def __reduce__(self) -> tuple:
        return SummedOut, (self.process,)

    def make_node(self, gains: Any) -> Apply:
        return Apply(self, [pt.cast(gains, "float64")], [pt.dscalar(), pt.dvector()])

    def evaluate(self, gains: np.ndarray) -> tuple[float, np.ndarray]:
        if not np.isfinite(gains).all():  # Far out in the tails, where NUTS must turn back.
            return -np.inf, np.zeros(len(gains))
        if not hasattr(self._thread, "paths"):
            self._thread.paths = self.process.path_filter()
        return self._thread.paths.summed_out(gains)

    def perform(self, node: Apply, inputs: list[np.ndarray], storage: list[list[Any]]) -> None:
        value, storage[1][0] = self.evaluate(inputs[0])
        storage[0][0] = np.asarray(value)

    def pullback(self, inputs: list[Any], outputs: list[Any], cotangents: list[Any]) -> list[Any]:
        return [cotangents[0] * outputs[1]]

    if not hasattr(Op, "pullback"):  # Its name in PyTensor 2.
        L_op = pullback


@numba_funcify.register(SummedOut)
def _as_numba(op: SummedOut, **_: Any) -> Any:
    """A call back into Python, which costs nothing beside the filters."""
    import numba

    evaluate = op.evaluate

    @numba.njit
    def summed_out(gains: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        with numba.objmode(value="float64", slope="float64[::1]"):
            value, slope = evaluate(gains)
        return np.asarray(value), slope

    return summed_out
