"""One vector instruction that Numba's loop vectoriser does not find by itself."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

LANES = 8


@intrinsic
def add_lanes(_: Any, target: Any, at: Any, source: Any, start: Any, factor: Any) -> Any:
    """``target.flat[at : at + LANES] += factor * source.flat[start : start + LANES]``.

    Both arrays are contiguous and of float64. Nothing checks the bounds.
    """
    if not all(a.dtype == types.float64 and a.layout == "C" for a in (target, source)):
        return None

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        vector, pointers = ir.VectorType(ir.DoubleType(), LANES), []
        for k in (0, 2):
            data = context.make_array(signature.args[k])(context, builder, arguments[k]).data
            first = builder.gep(data, [arguments[k + 1]])
            pointers.append(builder.bitcast(first, vector.as_pointer()))
        factors = vector(None)
        for lane in range(LANES):
            factors = builder.insert_element(factors, arguments[4], cgutils.int32_t(lane))
        old, added = (builder.load(pointer, align=8) for pointer in pointers)
        builder.store(builder.fadd(old, builder.fmul(factors, added)), pointers[0], align=8)
        return context.get_dummy_value()

    return types.void(target, types.intp, source, types.intp, types.float64), generate
