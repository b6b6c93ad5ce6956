"""What generated kernels are built from, and how the shared time loop calls one."""

import math
from typing import Any

from llvmlite import ir
from numba import njit, types
from numba.core import cgutils
from numba.core.compiler import Compiler
from numba.extending import intrinsic as _intrinsic

intrinsic: Any = _intrinsic  # its declared type counts the typing context among the arguments

_FLOATS, _INTEGERS = types.CPointer(types.float64), types.CPointer(types.int64)

ITERATION = types.float64(types.float64, _INTEGERS, *[_FLOATS] * 8)
"""iterate(h, axes, phases, rates, old, new, lagged, mean, guess, found) -> the sum of any negative values."""

# NaN and inf keep their meaning, since the time loop relies on seeing them.
FAST_MATH = {"contract", "reassoc", "nsz"}
OPTIONS: dict[str, Any] = {"fastmath": FAST_MATH, "error_model": "numpy", "_nrt": False}


class DisjointPointers(Compiler):
    """Promises LLVM that a function's pointers do not overlap. Without it, a loop over a dozen rows
    stays scalar."""

    def define_pipelines(self) -> Any:
        self.state.flags.noalias = True
        return super().define_pipelines()


@njit(forceinline=True, **OPTIONS)
def at_end(old: Any, new: Any, cells: int, phase: float) -> float:
    """The density at the very end of an axis, from the leaving cohort's mean and a limited slope."""
    last, before = new[cells] - new[cells - 1], new[cells - 1] - new[cells - 2]
    mean = 0.5 * (old[cells] + new[cells])
    slope = 0.0 if last * before <= 0 else math.copysign(min(abs(last), abs(before), 2 * mean), last)
    return float(mean + (0.5 - phase) * slope)


@intrinsic
def row(typing_context: Any, pointer: Any, offset: Any) -> Any:
    """pointer + offset."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.gep(args[0], [args[1]])

    return pointer(pointer, types.int64), emit


@intrinsic
def call_kernel(typing_context: Any, address: Any, h: Any, arrays: Any) -> Any:
    """Calls a kernel by its address, so that one compiled time loop serves every model."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        values = zip(arrays, [builder.extract_value(args[2], k) for k in range(len(arrays))], strict=True)
        passed = [
            args[1],
            *(context.make_array(kind)(context, builder, value).data for kind, value in values),
        ]
        kind = ir.FunctionType(ir.DoubleType(), [value.type for value in passed])
        return builder.call(builder.inttoptr(args[0], kind.as_pointer()), passed)

    return types.float64(types.int64, types.float64, arrays), emit


@intrinsic
def copy(typing_context: Any, target: Any, to: Any, source: Any, start: Any, count: Any) -> Any:
    """target[to : to + count] = source[start : start + count], without numba's checks for overlap."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> None:
        pointers = [
            builder.gep(context.make_array(signature.args[k])(context, builder, args[k]).data, [args[k + 1]])
            for k in (0, 2)
        ]
        cgutils.raw_memcpy(builder, pointers[0], pointers[1], args[4], 8)

    return types.void(target, types.int64, source, types.int64, types.int64), emit
