"""Compiling through Numba's public interface alone: the fallback for ``extended``.

The kernels compute the same. They take longer to compile and to call one another, Ctrl-C waits for
a kernel's end, and a damaged or full cache is an error.
"""

from collections.abc import Callable
from functools import partial
from typing import Any

import numba

from bayes_wtar._source import fingerprint


def jit(function: Callable[..., Any], *, allocates: bool = True, **options: Any) -> Any:
    """``numba.njit``. It has no public switch for reference counts, so ``allocates`` is unused."""
    return _cached(partial(numba.njit, **options), function)


def c_function(function: Callable[..., Any], signature: Any) -> Any:
    return _cached(partial(numba.cfunc, signature), function)


def is_uncached(function: Any) -> bool:
    """Numba has no public way to ask, so nothing is compiled ahead in another process."""
    return False


def _cached(decorator: Callable[..., Any], function: Any) -> Any:
    """The name keeps its files apart from those of ``extended``, which have another format."""
    function.__qualname__ = f"{function.__name__}_public_{fingerprint(function.__module__)}"
    try:
        return decorator(cache=True)(function)
    except RuntimeError:  # No folder for the cache is writable.
        return decorator(cache=False)(function)
