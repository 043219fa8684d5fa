"""The one way in which kernels are compiled."""

from collections.abc import Callable
from typing import Any, TypeVar

import numba
import numpy as np

Array = np.ndarray
F = TypeVar("F", bound=Callable[..., Any])


def _compile(function: F, **options: Any) -> F:
    options.update(nogil=True, error_model="numpy", no_cfunc_wrapper=True)
    options["no_cpython_wrapper"] = function.__name__.startswith("_")  # Only kernels call these.
    try:
        return numba.njit(cache=True, **options)(function)
    except RuntimeError:  # Neither the install folder nor the user's cache folder is writable.
        return numba.njit(**options)(function)


def kernel(function: F) -> F:
    """Compile on first call, release the GIL and cache the result on disk."""
    return _compile(function)


def in_place(function: F) -> F:
    """A kernel that allocates nothing. Without reference counts, calling it costs far less."""
    return _compile(function, _nrt=False)


def summing_kernel(function: F) -> F:
    """An in-place kernel whose sums may be reordered, so that they use vector instructions."""
    return _compile(function, _nrt=False, fastmath={"reassoc", "contract"})


def inlined(function: F) -> F:
    """A small kernel that is pasted into its callers' inner loops."""
    return _compile(function, inline="always")
