"""Named arrays of draws, to and from xarray."""

from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

if TYPE_CHECKING:
    import xarray as xr


class Variables(NamedTuple):
    """Arrays with draws along axis 0, each with the names of its other axes, and their labels."""

    arrays: dict[str, tuple[list[str], np.ndarray]]
    coords: dict[str, ArrayLike]


def to_dataset(parts: list[Variables], chains: int) -> "xr.Dataset":
    """A copy of the arrays by ``chain`` and ``draw``."""
    import xarray as xr

    arrays = {
        name: (["chain", "draw", *dims], values.reshape(chains, -1, *values.shape[1:]).copy())
        for part in parts
        for name, (dims, values) in part.arrays.items()
    }
    coords = {name: labels for part in parts for name, labels in part.coords.items()}
    draws = next(iter(arrays.values()))[1].shape[1]
    return xr.Dataset(arrays, {"chain": np.arange(chains), "draw": np.arange(draws)} | coords)


def from_dataset(draws: "xr.Dataset") -> dict[str, np.ndarray]:
    """A copy of each variable, with all chains' draws along axis 0."""
    arrays = {}
    for name, variable in draws.data_vars.items():
        values = variable.transpose("chain", "draw", ...).values
        arrays[str(name)] = values.reshape(-1, *values.shape[2:]).copy()
    return arrays
