"""A compiler pass that lets any kernel be interrupted.

Python acts on a signal only when it runs. So the outer loops of a kernel compare a counter with
the value that they last saw, which costs one load. A timer moves the counter ten times a second;
the loop then takes the GIL and calls :func:`bayes_wtar._interrupts.check`, whose exception leaves
the kernel. The timer runs only while kernels do: the counter is odd when it needs winding.
"""

import ctypes
import os
import threading
from typing import Any

import llvmlite.binding
from llvmlite import ir as llvm
from numba import types
from numba.core import cgutils, event, ir
from numba.core.analysis import compute_cfg_from_blocks
from numba.core.compiler import CompilerBase, DefaultPassBuilder
from numba.core.compiler_machinery import FunctionPass, register_pass
from numba.core.dispatcher import Dispatcher
from numba.core.untyped_passes import IRProcessing
from numba.extending import intrinsic

from bayes_wtar._interrupts import check

_SECONDS = 0.1
_ticks = ctypes.c_uint32(1)


def _tick() -> None:
    _ticks.value |= 1


def _attend() -> None:
    """What a kernel calls when the counter has moved."""
    check()
    if _ticks.value % 2:
        timer = threading.Timer(_SECONDS, _tick)
        timer.daemon = True
        _ticks.value += 1
        try:
            timer.start()
        except RuntimeError:  # Python is shutting down, or has no thread to spare.
            return
        except BaseException:
            _tick()
            raise


# By name, so that code cached by one process finds them in the next.
llvmlite.binding.add_symbol("bayes_wtar_ticks", ctypes.addressof(_ticks))
llvmlite.binding.add_symbol("bayes_wtar_attend", id(_attend))
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_tick)  # The timer stays with the parent.


def _symbol(builder: Any, name: str, kind: Any) -> Any:
    return builder.module.globals.get(name) or llvm.GlobalVariable(builder.module, kind, name)


def _load_ticks(builder: Any) -> Any:
    ticks = _symbol(builder, "bayes_wtar_ticks", cgutils.int32_t)
    return builder.load_atomic(ticks, "monotonic", align=4)


def _call_attend(context: Any, builder: Any) -> None:
    """Emit the call of :func:`_attend`, and a return with its exception if it raises one."""
    python = context.get_python_api(builder)
    getter = cgutils.get_or_insert_function(
        builder.module, llvm.FunctionType(cgutils.voidptr_t, []), "PyGILState_GetThisThreadState"
    )
    # nutpie's threads are not Python's, and must not wait for the GIL.
    with builder.if_then(cgutils.is_not_null(builder, builder.call(getter, []))):
        gil = python.gil_ensure()
        attend = _symbol(builder, "bayes_wtar_attend", cgutils.int8_t)
        result = python.call_function_objargs(builder.bitcast(attend, python.pyobj), [])
        python.decref(result)
        python.gil_release(gil)
        with builder.if_then(cgutils.is_null(builder, result)):
            context.call_conv.return_exc(builder)


@intrinsic
def _poll(typing_context: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        even = cgutils.int32_t(-2)
        seen = cgutils.alloca_once(builder, cgutils.int32_t)
        with builder.goto_entry_block():
            builder.store(builder.and_(_load_ticks(builder), even), seen)
        has_moved = builder.icmp_unsigned("!=", _load_ticks(builder), builder.load(seen))
        with cgutils.if_unlikely(builder, has_moved):
            _call_attend(context, builder)
            builder.store(builder.and_(_load_ticks(builder), even), seen)
        return context.get_dummy_value()

    return types.none(), generate


def _calls_a_kernel(block: Any) -> bool:
    named = (line.value for line in block.find_insts(ir.Assign))
    values = (name.value for name in named if isinstance(name, ir.Global | ir.FreeVar))
    return any(
        isinstance(value, Dispatcher) and value.targetoptions.get("inline") != "always"
        for value in values
    )


def _insert_poll(block: Any) -> None:
    function = block.scope.redefine("$poll", block.loc)
    result = block.scope.redefine("$polled", block.loc)
    call = ir.Expr.call(function, (), (), block.loc)
    block.prepend(ir.Assign(call, result, block.loc))
    block.prepend(ir.Assign(ir.Global("poll", _poll, block.loc), function, block.loc))


@register_pass(mutates_CFG=False, analysis_only=False)
class _PollInLoops(FunctionPass):
    """Polls in each loop that calls a kernel and, if the kernel allocates, around inner loops.

    Plain innermost loops are left alone, so they keep their vector instructions.
    """

    _name = "bayes_wtar_poll_in_loops"

    def __init__(self) -> None:
        FunctionPass.__init__(self)

    def run_pass(self, state: Any) -> bool:
        blocks = state.func_ir.blocks
        loops = compute_cfg_from_blocks(blocks).loops()
        for header, loop in loops.items():
            has_inner_loop = len(loop.body & loops.keys()) > 1
            has_call = any(_calls_a_kernel(blocks[label]) for label in loop.body)
            if has_call or (has_inner_loop and state.flags.nrt):
                _insert_poll(blocks[header])
        return True


class PollingCompiler(CompilerBase):
    """Numba's usual pipeline, with the polls."""

    def define_pipelines(self) -> list[Any]:
        passes = DefaultPassBuilder.define_nopython_pipeline(self.state)
        passes.add_pass_after(_PollInLoops, IRProcessing)
        passes.finalize()
        return [passes]


class _BetweenPasses(event.Listener):
    """Compiling takes up to a minute, and can stop safely before any of its passes."""

    def on_start(self, started: Any) -> None:
        check()

    def on_end(self, ended: Any) -> None:
        """The next pass checks."""


event.register("numba:run_pass", _BetweenPasses())
