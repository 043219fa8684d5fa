"""Adding a threshold to the open PyMC model. Importing this module loads PyMC."""

from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt
from pymc.step_methods import STEP_METHODS

from bayes_wtar.errors import InputError
from bayes_wtar.ppl.idata import storable_labels
from bayes_wtar.ppl.regime.random_variable import add_state
from bayes_wtar.ppl.regime.specification import RegimeSpecification
from bayes_wtar.ppl.regime.state import SPECIFICATION, STATE, WORD, StateLayout
from bayes_wtar.ppl.regime.step import RegimeStep


def add_regime(name: str, specification: RegimeSpecification, theta: str | None = None) -> Any:
    """Add the threshold to the current model, and return each row's regime in the shape of z.

    ``theta`` names a further variable for a basis's coefficients, on the dimension ``basis``.
    """
    graph, layout = pm.Model.get_context(error_if_none=False), StateLayout(specification)
    if graph is None:
        raise InputError("Call Regime inside a model: with pm.Model(): ...")
    if RegimeStep not in STEP_METHODS:
        STEP_METHODS.append(RegimeStep)
    dates = f"{graph.name_for(name)}_date"
    state = add_state(f"{name}{STATE}", layout)
    pm.Data(f"{name}{SPECIFICATION}", specification.to_bytes())
    graph.add_coord(dates, storable_labels(specification.index))

    def path_of(values: Any) -> Any:
        return values if layout.design is None else pt.dot(layout.design, values)

    values = state[: layout.values]
    named = pm.Deterministic(theta, values, dims="basis") if theta else values
    path = pm.Deterministic(name, path_of(named), dims=dates)
    words = state[layout.first_regime :].astype("int64") ^ state[layout.key].astype("int64")
    drawn = pt.neq(words[:, None] & (1 << np.arange(WORD)), 0).ravel()[: layout.rows]
    # The path differs from the state's only if pm.do has replaced it. Then it decides the regimes.
    variable = specification.process.variable
    z, date = specification.as_given(variable.values[0]), specification.as_given(variable.dates)
    is_high = pt.switch(pt.eq(path, path_of(values)).all(), drawn, z > path[date] + variable.tie)
    return is_high.astype("int64").reshape(specification.shape)
