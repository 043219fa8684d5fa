"""A function that only compiled code calls is translated, and gets machine code in its caller.

Numba would optimise each function and generate its code, then do both again for the copy in each
caller, and so on up to the call from Python. That doubles the wait on a first run.
"""

import gc
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager
from functools import cache
from types import SimpleNamespace
from typing import Any

from numba import types
from numba.core import event
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import CPUDispatcher

_HOT = "standard_normal"  # LLVM would not inline it, and the call doubles its cost.
_ENVIRONMENT = "_ZN08NumbaEnv"  # starts the name of a function's pointer to its Python objects
_YOUNG_OBJECTS = 200_000  # between collections of garbage; compiling makes many that stay


def _reads_environment(module: Any) -> bool:
    """Whether the code looks up Python objects, as ``objmode`` and ``print`` do."""
    return any(
        step.opname == "load" and getattr(step.operands[0], "name", "").startswith(_ENVIRONMENT)
        for function in module.functions
        for block in function.blocks
        for step in block.instructions
    )


class _Translation(JITCodeLibrary):
    """A function with copies of all that it calls, neither optimised nor given machine code.

    One that reads its environment does get machine code, since Numba writes the pointer there.
    """

    _has_environment = False

    def add_ir_module(self, module: Any) -> None:
        self._has_environment |= _reads_environment(module)
        for function in module.functions:
            may_inline = "noinline" not in function.attributes  # NUMBA_DEBUGINFO=1 sets that.
            if _HOT in function.name and may_inline and not function.is_declaration:
                function.attributes.add("alwaysinline")
        super().add_ir_module(module)

    def _optimize_functions(self, module: Any) -> None:
        """Numba would also set up its passes for each function that is only declared."""
        module.data_layout = self._codegen._data_layout  # noqa: SLF001
        for function in module.functions:
            if not function.is_declaration:
                passes, builder = self._codegen._function_pass_manager()  # noqa: SLF001
                passes.run(function, builder)

    def _optimize_final_module(self) -> None:
        """The caller's optimisation covers it."""

    def _finalize_final_module(self) -> None:
        if self._has_environment:
            super()._finalize_final_module()
        self._finalized = True

    def get_pointer_to_function(self, name: str) -> int:
        return super().get_pointer_to_function(name) if self._has_environment else 0

    @property
    def codegen(self) -> Any:
        if self._has_environment:
            return self._codegen
        return SimpleNamespace(set_env=lambda name, environment: None)


@cache
def translating(pipeline: type) -> type:
    """The same pipeline, stopping at a translation."""

    class Translator(pipeline):
        def __init__(self, *arguments: Any, **keywords: Any) -> None:
            super().__init__(*arguments, **keywords)
            self.state.library = _Translation(self.state.targetctx.codegen(), "callee")

    return Translator


class Callee(CPUDispatcher):
    """What compiled code finds under a kernel's name."""

    def __init__(self, function: Any, options: Mapping[str, object], pipeline: type) -> None:
        options = {**options, "no_cpython_wrapper": True}
        super().__init__(function, {}, options, pipeline_class=translating(pipeline))

    def get_call_template(self, arguments: Any, keywords: Any) -> Any:
        """One copy serves all values of a number. Numba would make one for each literal."""
        plain = {name: types.unliteral(kind) for name, kind in keywords.items()}
        return super().get_call_template(tuple(map(types.unliteral, arguments)), plain)


class _OthersCallees(event.Listener):
    """Translates Numba's and PyTensor's own helpers, unless Python calls them or they are kept."""

    def __init__(self) -> None:
        self._undo: list[ExitStack] = []

    def on_start(self, started: Any) -> None:
        self._undo.append(ExitStack())
        function = started.data["dispatcher"]
        if not isinstance(function, CPUDispatcher) or isinstance(function, Callee):
            return
        if function.targetoptions.get("no_cpython_wrapper") and not function.stats.cache_path:
            compiler = function._compiler  # noqa: SLF001
            self._undo[-1].callback(setattr, compiler, "pipeline_class", compiler.pipeline_class)
            compiler.pipeline_class = translating(compiler.pipeline_class)

    def on_end(self, ended: Any) -> None:
        self._undo.pop().close()


@contextmanager
def as_one_unit() -> Iterator[None]:
    """Around the compiling of a function that Python calls. No other thread compiles meanwhile."""
    with global_compiler_lock, event.install_listener("numba:compile", _OthersCallees()):
        thresholds = gc.get_threshold()
        gc.set_threshold(_YOUNG_OBJECTS)
        try:
            yield
        finally:
            gc.set_threshold(*thresholds)
