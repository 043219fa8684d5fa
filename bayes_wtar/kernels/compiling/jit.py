"""The one way in which kernels are compiled."""

from collections.abc import Callable
from typing import Any, TypeVar

import numba
import numpy as np
from numba.core.ccallback import CFunc
from numba.core.registry import CPUDispatcher
from numba.extending import intrinsic

from bayes_wtar._interrupts import Held, check
from bayes_wtar._source import fingerprint
from bayes_wtar.kernels.compiling.cache import cache_for, would_keep_new_code
from bayes_wtar.kernels.compiling.linking import Callee, as_one_unit
from bayes_wtar.kernels.compiling.polling import PollingCompiler

IS_COMPILED = not numba.config.DISABLE_JIT  # NUMBA_DISABLE_JIT=1 runs every kernel in Python.
Array = np.ndarray
F = TypeVar("F", bound=Callable[..., Any])


class _Kernel(CPUDispatcher):
    """A compiled function that Ctrl-C stops, with a cache that may be damaged or full."""

    def __init__(self, function: Any, local_types: Any, options: dict[str, Any]) -> None:
        super().__init__(function, local_types, options, pipeline_class=PollingCompiler)
        self._cache = cache_for(function)
        self._callee = Callee(function, options, PollingCompiler)

    @property
    def _numba_type_(self) -> Any:
        return self._callee._numba_type_

    def compile(self, signature: Any) -> Any:
        with as_one_unit():
            return super().compile(signature)

    def __call__(self, *arguments: Any, **keywords: Any) -> Any:
        # Numba runs Python code to convert arguments and results, and crashes if that raises.
        with Held():
            check()
            return CPUDispatcher.__call__(self, *arguments, **keywords)


def c_function(function: Callable[..., Any], signature: Any) -> Any:
    """As ``numba.cfunc``, with the kernels' kind of cache."""
    _name_by_source(function)
    compiled = CFunc(function, (signature.args, signature.return_type), locals={}, options={})
    compiled._cache = cache_for(function)  # noqa: SLF001
    with Held(), as_one_unit():
        compiled.compile()
    return compiled


def _name_by_source(function: Any) -> None:
    """Numba's cache goes by this name, and by itself would miss a change in a kernel's callees."""
    function.__qualname__ = f"{function.__name__}_{fingerprint(function.__module__)}"


def is_uncached(function: Any) -> bool:
    """Whether a function has yet to be compiled, and another process could do it for this one."""
    if isinstance(function, _Kernel):
        return not function.overloads and would_keep_new_code(cache_for(function.py_func))
    _name_by_source(function)
    return IS_COMPILED and would_keep_new_code(cache_for(function))


def _compile(function: F, **options: Any) -> F:
    if not IS_COMPILED:
        return np.errstate(all="ignore")(function)  # Compiled code is silent on overflow too.
    options.update(nopython=True, nogil=True, error_model="numpy", no_cfunc_wrapper=True)
    _name_by_source(function)
    return _Kernel(function, {}, options)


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


def intrinsic_for(plain: Callable[..., Any]) -> Callable[[Any], Any]:
    """As Numba's ``intrinsic``. Under ``NUMBA_DISABLE_JIT=1``, ``plain`` runs in its place."""
    return lambda generator: intrinsic(generator) if IS_COMPILED else plain
