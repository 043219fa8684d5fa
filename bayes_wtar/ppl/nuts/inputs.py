"""Every number that the graph takes from the data, so that a compiled one can take others."""

from typing import Any

import numpy as np

from bayes_wtar.observations import coefficients, noise
from bayes_wtar.ppl.nuts.packing import Packer
from bayes_wtar.sampling.target import Target
from bayes_wtar.thresholds.basis import prior as threshold


def inputs_of(target: Target) -> dict[str, np.ndarray]:
    """By name, as :func:`graph.add_priors` and :func:`graph.add_likelihood` take them."""
    return _numbers(target) | _series(target)


def pack_inputs(target: Target) -> dict[str, np.ndarray]:
    """As two arrays: a vector of ``numbers``, and a ``table`` with a row for each series."""
    numbers = _numbers(target)
    series = _series(target)
    return {"numbers": Packer(numbers).pack(numbers), "table": Packer(series).pack(series)}


def unpack_inputs(target: Target, numbers: Any, table: Any) -> dict[str, Any]:
    """By name again, from PyTensor variables that stand for the two arrays."""
    return Packer(_numbers(target)).unpack(numbers) | Packer(_series(target)).unpack(table)


def _numbers(target: Target) -> dict[str, Any]:
    density = target.density
    return {
        "temperature": np.array([density.threshold.temperature]),
        "temperature_median": target.temperature_median,
        "least": density.threshold.least.astype(float),
        "pieces": target.pieces.ravel(),
        **threshold.numbers(density.threshold_prior),
        **coefficients.numbers(target.model, density.coefficient_prior),
        **noise.numbers(density.noise_prior),
    }


def _series(target: Target) -> dict[str, np.ndarray]:
    density = target.density
    return {
        "z": density.threshold.z[:1],
        "columns": density.columns,
        "design": density.threshold.design,
    }
