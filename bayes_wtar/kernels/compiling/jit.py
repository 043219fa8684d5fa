"""The decorators with which every kernel is compiled.

They use our extensions of Numba where those work, and otherwise Numba's public interface.
"""

import warnings
from collections.abc import Callable
from types import ModuleType
from typing import Any, TypeVar

import numba
import numpy as np
from numba.extending import intrinsic

from bayes_wtar.kernels.compiling import public

IS_COMPILED = not numba.config.DISABLE_JIT  # NUMBA_DISABLE_JIT=1 runs every kernel in Python.
Array = np.ndarray
F = TypeVar("F", bound=Callable[..., Any])


def _choose_compiler() -> ModuleType:
    if not IS_COMPILED:
        return public
    try:
        from bayes_wtar.kernels.compiling import extended

        extended.check_internals()
    except Exception as error:  # Changed internals can raise anything.
        warnings.warn(
            f"bayes_wtar cannot use its extensions of Numba {numba.__version__} ({error!r}). Its "
            "results hold, but it is slower, and Ctrl-C may have to wait.",
            numba.NumbaPerformanceWarning,
            stacklevel=1,
        )
        return public
    return extended


_COMPILER = _choose_compiler()


def c_function(function: Callable[..., Any], signature: Any) -> Any:
    """As ``numba.cfunc``, cached on disk as the kernels are."""
    return _COMPILER.c_function(function, signature)


def is_uncached(function: Any) -> bool:
    """Whether a function has yet to be compiled, and another process could do it for this one."""
    return _COMPILER.is_uncached(function)


def _compile(function: F, **options: Any) -> F:
    if not IS_COMPILED:
        return np.errstate(all="ignore")(function)  # Compiled code is silent on overflow too.
    return _COMPILER.jit(function, nogil=True, error_model="numpy", **options)


def kernel(function: F) -> F:
    """Compile on first call, release the GIL and cache the result on disk."""
    return _compile(function)


def in_place(function: F) -> F:
    """A kernel that allocates nothing. Without reference counts, calling it costs far less."""
    return _compile(function, allocates=False)


def summing_kernel(function: F) -> F:
    """An in-place kernel whose sums may be reordered, so that they use vector instructions."""
    return _compile(function, allocates=False, fastmath={"reassoc", "contract"})


def inlined(function: F) -> F:
    """A small kernel that is pasted into its callers' inner loops."""
    return _compile(function, inline="always")


def intrinsic_for(plain: Callable[..., Any]) -> Callable[[Any], Any]:
    """As Numba's ``intrinsic``. Under ``NUMBA_DISABLE_JIT=1``, ``plain`` runs in its place."""
    return lambda generator: intrinsic(generator) if IS_COMPILED else plain
