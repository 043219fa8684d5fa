"""A basis's path and a smooth transition's mean, as PyTensor expressions."""

from typing import Any

import numpy as np

from bayes_wtar.errors import InputError
from bayes_wtar.model.data import ModelData
from bayes_wtar.ppl.graph.basis import blend
from bayes_wtar.thresholds.basis.expansion import Basis


def symbolic_path(basis: Basis, theta: Any, length: int) -> Any:
    import pytensor.tensor as pt

    return pt.dot(basis.design(length), _vector("theta", theta, len(basis.names)))


def blended_mean(
    model: ModelData, paths: list[Any], coefficients: list[Any], temperature: Any
) -> Any:
    """From each threshold's path and each regime's coefficients, the lowest first."""
    import pytensor.tensor as pt

    regression, terms, means = model.regression, model.terms, []
    for r, (name, own) in enumerate(zip(model.regimes, coefficients, strict=True)):
        columns = [terms.columns.index(term) for term in terms.of_regime(r)]
        means.append(pt.dot(regression.raw[:, columns], _vector(name, own, len(columns))))
    margins = [_vector("threshold", p, len(model.y))[model.rows] - regression.raw_z for p in paths]
    return blend([pt.sigmoid(margin / temperature) for margin in margins], means)


def _vector(name: str, value: Any, size: int) -> Any:
    import pytensor.tensor as pt

    vector = pt.as_tensor_variable(value if hasattr(value, "ndim") else pt.stack(list(value)))
    if vector.ndim != 1 or vector.type.shape[0] not in (None, size):
        shape = np.array(vector.type.shape).tolist()
        raise InputError(f"{name} must be a vector of {size} values, but has the shape {shape}.")
    return pt.specify_shape(vector, (size,))
