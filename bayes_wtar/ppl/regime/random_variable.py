"""A threshold's state as a PyMC variable. Importing this loads PyMC."""

import traceback
from typing import Any, NoReturn

import numpy as np
import pymc as pm
import pytensor.tensor as pt
from pytensor.graph import Apply, Op
from pytensor.graph.traversal import ancestors
from pytensor.link.numba.dispatch import numba_funcify
from pytensor.raise_op import CheckAndRaise

from bayes_wtar.errors import InputError
from bayes_wtar.ppl.regime.state import StateLayout
from bayes_wtar.support.parallel import stream

_ONLY_ITS_STEP = (
    "A Regime can be sampled only by its own step method. Call pm.sample() without step= or "
    "nuts_sampler= for it: nutpie, JAX samplers, pm.fit, pm.find_MAP and SMC cannot move it."
)

# These would hide the guard's error: the optimiser catches it, and SMC fails earlier by itself.
_BLIND_CALLERS = ("pymc.tuning.starting", "pymc.smc")


class NoGradientError(InputError, NotImplementedError):
    """PyMC takes this for a missing gradient when it assigns step methods."""


class _Guard(CheckAndRaise):
    """Stops any method that asks for the state's gradient, or that breaks its checksum."""

    def pullback(self, *arguments: Any) -> NoReturn:
        raise NoGradientError(_ONLY_ITS_STEP)

    if not hasattr(Op, "pullback"):  # Its name in PyTensor 2.
        L_op = pullback


class PriorDraw(Op):
    """From a seed to a state drawn from the prior. It is also how the step finds the layout."""

    def __init__(self, layout: StateLayout) -> None:
        self.layout = layout

    def make_node(self, seed: Any) -> Apply:
        state = pt.tensor(dtype="float64", shape=(self.layout.size,))
        return Apply(self, [pt.as_tensor_variable(seed)], [state])

    def draw(self, seed: np.ndarray) -> np.ndarray:
        return self.layout.from_prior(stream(int(seed)))

    def perform(self, node: Apply, inputs: list[np.ndarray], storage: list[list[Any]]) -> None:
        storage[0][0] = self.draw(inputs[0])


@numba_funcify.register(PriorDraw)
def _as_numba(op: PriorDraw, **_: Any) -> Any:
    import numba

    draw = op.draw

    @numba.njit
    def prior_draw(seed: np.ndarray) -> np.ndarray:
        with numba.objmode(state="float64[::1]"):
            state = draw(seed)
        return state

    return prior_draw


def layout_of(random_variable: Any) -> StateLayout | None:
    """The layout behind a model's variable, if that is a threshold's state."""
    inner = getattr(random_variable.owner and random_variable.owner.op, "inner_outputs", [])
    ops = (variable.owner.op for variable in ancestors(inner) if variable.owner)
    return next((op.layout for op in ops if isinstance(op, PriorDraw)), None)


def add_state(name: str, layout: StateLayout) -> Any:
    """Only the step knows the prior's density, so to PyMC the log density is 0."""
    guard = _Guard(InputError, _ONLY_ITS_STEP)
    initial = layout.initial()

    def from_prior(size: Any) -> Any:
        return PriorDraw(layout)(pm.Uniform.dist(0, 2.0**52))

    def log_density(state: Any) -> Any:
        _refuse_blind_callers()
        fault = state[layout.checksum] - state[layout.key :].sum()
        return pt.zeros(layout.size) + guard(fault, pt.eq(fault, 0))

    return pm.CustomDist(
        name,
        dist=from_prior,
        logp=log_density,
        support_point=lambda *_: pt.constant(initial, dtype="float64"),
        shape=(layout.size,),
        class_name="Regime",
    )


def _refuse_blind_callers() -> None:
    modules = (frame.f_globals.get("__name__", "") for frame, _ in traceback.walk_stack(None))
    if any(module.startswith(_BLIND_CALLERS) for module in modules):
        raise InputError(_ONLY_ITS_STEP)
