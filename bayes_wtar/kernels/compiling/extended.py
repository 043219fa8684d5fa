"""Compiling with this folder's extensions of Numba: ``cache``, ``linking`` and ``polling``.

They rely on Numba's private classes. :func:`check_internals` tries them out, and ``jit`` turns to
``public`` if that fails. ``docs/internals.md`` says what each extension buys.
"""

from collections.abc import Callable, Mapping
from typing import Any

from numba import types
from numba.core.ccallback import CFunc
from numba.core.registry import CPUDispatcher

from bayes_wtar._interrupts import Held, check
from bayes_wtar._source import fingerprint
from bayes_wtar.kernels.compiling.cache import cache_for, holds_code, would_keep_new_code
from bayes_wtar.kernels.compiling.linking import Callee, as_one_unit
from bayes_wtar.kernels.compiling.polling import PollingCompiler


class _Kernel(CPUDispatcher):
    """A compiled function that Ctrl-C stops, with a cache that may be damaged or full."""

    def __init__(self, function: Any, local_types: Any, options: Mapping[str, object]) -> None:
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


def jit(function: Callable[..., Any], *, allocates: bool = True, **options: Any) -> Any:
    """As ``numba.njit``. A function that allocates nothing is compiled without reference counts."""
    options.update(nopython=True, no_cfunc_wrapper=True)
    if not allocates:
        options["_nrt"] = False
    return _Kernel(_named_by_source(function), {}, options)


def c_function(function: Callable[..., Any], signature: Any) -> Any:
    """As ``numba.cfunc``, with the kernels' kind of cache."""
    _named_by_source(function)
    compiled = CFunc(function, (signature.args, signature.return_type), locals={}, options={})
    compiled._cache = cache_for(function)  # noqa: SLF001
    with Held(), as_one_unit():
        compiled.compile()
    return compiled


def is_uncached(function: Any) -> bool:
    """Whether a function has yet to be compiled, and another process could do it for this one."""
    if isinstance(function, _Kernel):
        return not function.overloads and would_keep_new_code(cache_for(function.py_func))
    return would_keep_new_code(cache_for(_named_by_source(function)))


def _named_by_source(function: Any) -> Any:
    """Numba's cache goes by this name, and by itself would miss a change in a kernel's callees."""
    function.__qualname__ = f"{function.__name__}_{fingerprint(function.__module__)}"
    return function


@jit
def _square(number: int) -> int:
    return number * number


@jit
def _sum_of_squares(count: int) -> int:
    """Its loop calls a kernel, so it needs both linking and polling."""
    total = 0
    for number in range(count):
        total += _square(number)
    return total


def _passed() -> None:
    """Compiled last in the trial, so its cache entry records a pass under this Numba version."""


def check_internals() -> None:
    """Compile and run a small kernel with every extension. Raises if Numba's internals differ."""
    if holds_code(cache_for(_named_by_source(_passed))):
        return
    if _sum_of_squares(4) != 0 + 1 + 4 + 9:
        raise RuntimeError("a trial kernel gave a wrong sum")
    c_function(_passed, types.void())
