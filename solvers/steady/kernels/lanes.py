"""Complex arithmetic on four numbers at once, held as four real parts and then four imaginary ones.

The loops that need it are too short for the compiler to vectorise by itself.
"""

from typing import Any

from llvmlite import ir
from numba import types

from solvers.jit.pointers import intrinsic
from solvers.steady.kernels.opcodes import LANES

_VECTOR = ir.VectorType(ir.DoubleType(), LANES)


def _complex_product(is_subtracted: bool) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> None:
        places = []
        for kind, array in zip(signature.args, args, strict=True):
            real = builder.bitcast(
                context.make_array(kind)(context, builder, array).data, _VECTOR.as_pointer()
            )
            places += [real, builder.gep(real, [ir.IntType(32)(1)])]
        real, imaginary, a, b, c, d = (builder.load(place, align=8) for place in places)
        parts = (
            builder.fsub(builder.fmul(a, c), builder.fmul(b, d)),
            builder.fadd(builder.fmul(a, d), builder.fmul(b, c)),
        )
        for place, old, part in zip(places, (real, imaginary), parts, strict=False):
            builder.store(builder.fsub(old, part) if is_subtracted else part, place, align=8)

    @intrinsic
    def product(typing_context: Any, target: Any, x: Any, y: Any) -> Any:
        return types.void(target, x, y), emit

    return product


set_product = _complex_product(is_subtracted=False)
"""target = x * y"""
subtract_product = _complex_product(is_subtracted=True)
"""target -= x * y"""
