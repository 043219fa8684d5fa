"""The step method that ``pm.sample`` gives to a threshold. Importing this module loads PyMC."""

from collections.abc import Mapping
from typing import Any, ClassVar

import numpy as np
from pymc.step_methods.compound import BlockedStep, Competence

from bayes_wtar.ppl.regime.chain import RegimeChain
from bayes_wtar.ppl.regime.gains import Point, RowLikelihood
from bayes_wtar.ppl.regime.optimiser import Optimiser
from bayes_wtar.ppl.regime.random_variable import layout_of
from bayes_wtar.ppl.regime.state import StateLayout
from bayes_wtar.support.parallel import stream


class RegimeStep(BlockedStep):
    """Draws a threshold given the rows' gains, after offering the other variables a jump."""

    name = "regime"
    default_blocked = False
    stats_dtypes_shapes: ClassVar[dict[str, tuple]] = {"threshold_jumps": (np.int64, [])}

    def __init__(
        self,
        vars: list[Any],
        *,
        model: Any,
        initial_point: Point | None = None,
        compile_kwargs: Mapping | None = None,
        blocked: bool = False,
        rng: Any = None,
    ) -> None:
        self.vars = [model.rvs_to_values.get(vars[0], vars[0])]
        self.rng = np.random.default_rng(rng)
        self.tune = True
        layout = layout_of(model.values_to_rvs[self.vars[0]])
        assert layout is not None
        self._layout = layout
        point, options = initial_point or model.initial_point(), compile_kwargs or {}
        self._likelihood = RowLikelihood(model, self.vars[0], layout, point, options)
        self._optimiser = Optimiser(model, self._likelihood, point, options)
        self._chain: RegimeChain | None = None
        _compile_kernels(layout)

    @staticmethod
    def competence(var: Any, has_grad: bool) -> Competence:
        return Competence.INCOMPATIBLE if layout_of(var) is None else Competence.IDEAL

    def reset_tuning(self) -> None:
        """Chains that share a process share this object, but must share no state."""
        self.tune = True
        self._chain = None

    def __getstate__(self) -> dict[str, object]:
        return vars(self) | {"_chain": None}

    def step(self, point: Point) -> tuple[Point, list[dict[str, int]]]:
        name = self.vars[0].name
        if self._chain is None:
            self._chain = RegimeChain(self._layout, self._likelihood, self._optimiser)
            point = self._chain.start(point, point[name], self.rng)
        point, state, jumps = self._chain.advance(point, self.rng, self.tune)
        return point | {name: state}, [{"threshold_jumps": jumps}]


def _compile_kernels(layout: StateLayout) -> None:
    """Once here, or every chain's process would do it."""
    process, rng = layout.process, stream(0)
    chain = process.chain(layout.records(layout.initial()[None])[0])
    chain.update(np.zeros((1, layout.rows)), process.workspace(), rng, adapt=False)
