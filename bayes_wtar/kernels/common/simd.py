"""Vector instructions that Numba's loop vectoriser does not find by itself.

Arrays are contiguous, and the intrinsics check no bounds. Each stands below its meaning in NumPy.
"""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils

from bayes_wtar.kernels.compiling.jit import Array, in_place, intrinsic_for

LANES = 8
_BITS = np.arange(2**LANES)[:, None] >> np.arange(LANES) & 1
_SET_BITS = np.argsort(-_BITS, kind="stable").astype(np.uint32)  # Those of each byte come first.


def _all_of(dtype: Any, *arrays: Any) -> bool:
    return all(array.dtype == dtype and array.layout == "C" for array in arrays)


def _lanes_at(context: Any, builder: Any, kind: Any, array: Any, index: Any) -> Any:
    """A pointer to ``array.flat[index : index + LANES]``."""
    data = context.make_array(kind)(context, builder, array).data
    vector = ir.VectorType(context.get_data_type(kind.dtype), LANES)
    return builder.bitcast(builder.gep(data, [index]), vector.as_pointer())


def _repeated(builder: Any, value: Any) -> Any:
    vector = ir.VectorType(value.type, LANES)(None)
    for lane in range(LANES):
        vector = builder.insert_element(vector, value, cgutils.int32_t(lane))
    return vector


def _add_in_numpy(target: Array, at: int, source: Array, start: int, factor: float) -> None:
    target.flat[at : at + LANES] += factor * source.flat[start : start + LANES]


@intrinsic_for(_add_in_numpy)
def add_lanes(_: Any, target: Any, at: Any, source: Any, start: Any, factor: Any) -> Any:
    if not _all_of(types.float64, target, source):
        return None

    def generate(context: Any, builder: Any, _: Any, arguments: Any) -> Any:
        place = _lanes_at(context, builder, target, *arguments[:2])
        added = builder.load(_lanes_at(context, builder, source, *arguments[2:4]), align=8)
        added = builder.fmul(_repeated(builder, arguments[4]), added)
        builder.store(builder.fadd(builder.load(place, align=8), added), place, align=8)
        return context.get_dummy_value()

    return types.void(target, types.intp, source, types.intp, types.float64), generate


def _sum_in_numpy(first: Array, second: Array, out: Array, at: int, factor: float) -> None:
    lanes = slice(at, at + LANES)
    out.flat[lanes] = first.flat[lanes] + factor * second.flat[lanes]


@intrinsic_for(_sum_in_numpy)
def sum_lanes(_: Any, first: Any, second: Any, out: Any, at: Any, factor: Any) -> Any:
    if not _all_of(types.float64, first, second, out):
        return None

    def generate(context: Any, builder: Any, _: Any, arguments: Any) -> Any:
        one, other, place = (
            _lanes_at(context, builder, kind, array, arguments[3])
            for kind, array in zip((first, second, out), arguments, strict=False)
        )
        added = builder.fmul(_repeated(builder, arguments[4]), builder.load(other, align=8))
        builder.store(builder.fadd(builder.load(one, align=8), added), place, align=8)
        return context.get_dummy_value()

    return types.void(first, second, out, types.intp, types.float64), generate


def _multiply_in_numpy(array: Array, out: int, base: int, first: int, second: int) -> None:
    start, one, other = (array.flat[at : at + LANES] for at in (base, first, second))
    array.flat[out : out + LANES] = start + one * other


@intrinsic_for(_multiply_in_numpy)
def multiply_add_lanes(_: Any, array: Any, out: Any, base: Any, first: Any, second: Any) -> Any:
    if not _all_of(types.float64, array):
        return None

    def generate(context: Any, builder: Any, _: Any, arguments: Any) -> Any:
        place, *read = (
            _lanes_at(context, builder, array, arguments[0], index) for index in arguments[1:]
        )
        start, one, other = (builder.load(pointer, align=8) for pointer in read)
        builder.store(builder.fadd(start, builder.fmul(one, other)), place, align=8)
        return context.get_dummy_value()

    return types.void(array, *[types.intp] * 4), generate


def _invert_in_numpy(array: Array, out: int, at: int, added: float, floor: float) -> None:
    array.flat[at : at + LANES] = raised = np.maximum(array.flat[at : at + LANES] + added, floor)
    array.flat[out : out + LANES] = -1.0 / raised


@intrinsic_for(_invert_in_numpy)
def invert_lanes(_: Any, array: Any, out: Any, at: Any, added: Any, floor: Any) -> Any:
    if not _all_of(types.float64, array):
        return None

    def generate(context: Any, builder: Any, _: Any, arguments: Any) -> Any:
        place, source = (
            _lanes_at(context, builder, array, arguments[0], index) for index in arguments[1:3]
        )
        raised = builder.fadd(builder.load(source, align=8), _repeated(builder, arguments[3]))
        least = _repeated(builder, arguments[4])
        raised = builder.select(builder.fcmp_ordered("<", raised, least), least, raised)
        builder.store(raised, source, align=8)
        minus_one = _repeated(builder, ir.DoubleType()(-1.0))
        builder.store(builder.fdiv(minus_one, raised), place, align=8)
        return context.get_dummy_value()

    return types.void(array, types.intp, types.intp, types.float64, types.float64), generate


def _list_in_numpy(rows: Array, count: int, flags: Array, at: int, table: Array, first: int) -> int:
    """Append ``first + lane`` to ``rows`` for each set flag from ``at`` on; return how many."""
    lanes = np.flatnonzero(flags[at : at + LANES])
    rows[count : count + len(lanes)] = first + lanes
    return len(lanes)


@intrinsic_for(_list_in_numpy)
def _list_lanes(_: Any, rows: Any, count: Any, flags: Any, at: Any, table: Any, first: Any) -> Any:
    if not (_all_of(types.uint32, rows, table) and _all_of(types.uint8, flags)):
        return None

    def generate(context: Any, builder: Any, _: Any, arguments: Any) -> Any:
        given = builder.load(_lanes_at(context, builder, flags, *arguments[2:4]), align=1)
        bits = builder.icmp_unsigned("!=", given, given.type(None))
        byte = builder.zext(builder.bitcast(bits, ir.IntType(LANES)), cgutils.intp_t)
        entry = builder.mul(byte, byte.type(LANES))
        lanes = builder.load(_lanes_at(context, builder, table, arguments[4], entry), align=4)
        listed = builder.add(lanes, _repeated(builder, arguments[5]))
        builder.store(listed, _lanes_at(context, builder, rows, *arguments[:2]), align=4)
        return builder.ctpop(byte)

    return types.intp(rows, types.intp, flags, types.intp, table, types.uint32), generate


@in_place
def list_flagged(flags: Array, first: int, rows: Array) -> int:
    """Begin ``rows`` with ``first + np.flatnonzero(flags)``, and return their number.

    The flags are bytes of 0 or 1. ``rows`` is of uint32, and at least as long.
    """
    count = 0
    whole = len(flags) // LANES * LANES
    for at in range(0, whole, LANES):
        count += _list_lanes(rows, count, flags, at, _SET_BITS, np.uint32(first + at))
    for at in range(whole, len(flags)):
        rows[count] = first + at
        count += flags[at] != 0
    return count
