"""The one way in which kernels are compiled."""

from collections.abc import Callable
from typing import Any, TypeVar

import numba
import numpy as np

from bayes_wtar._source import KERNEL_SOURCE

Array = np.ndarray
F = TypeVar("F", bound=Callable[..., Any])


def cached_if_possible(decorator: Callable[..., Any], *arguments: Any, **options: Any) -> Any:
    """A Numba decorator that caches on disk, unless no folder for its cache is writable."""

    def decorate(function: Callable[..., Any]) -> Any:
        try:
            return decorator(*arguments, cache=True, **options)(function)
        except RuntimeError:
            return decorator(*arguments, **options)(function)

    return decorate


def _compile(function: F, **options: Any) -> F:
    options.update(nogil=True, error_model="numpy", no_cfunc_wrapper=True)
    options["no_cpython_wrapper"] = function.__name__.startswith("_")  # Only kernels call these.
    # Numba's cache goes by this name, and by itself would miss a change in a kernel's callees.
    function.__qualname__ += f"_{KERNEL_SOURCE}"
    return cached_if_possible(numba.njit, **options)(function)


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
