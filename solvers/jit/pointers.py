"""Teaches numba to read and write the fields of a block, and to work with the bare addresses in it."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils, imputils
from numba.core.typing.templates import AttributeTemplate
from numba.extending import infer_getattr, models, register_model
from numba.extending import intrinsic as _intrinsic

from solvers.arrays import Floats, Integers
from solvers.jit.blocks import WORD, Block

intrinsic: Any = _intrinsic  # its declared type counts the typing context among the arguments

_TYPES = {
    float: types.float64,
    int: types.int64,
    Floats: types.CPointer(types.float64),
    Integers: types.CPointer(types.int64),
}


class _BlockType(types.Type):
    def __init__(self, block: type[Block]) -> None:
        self.block = block
        super().__init__(block.__name__)

    def type_of(self, field: str) -> Any:
        kind = self.block.kinds[field]
        return _TYPES.get(kind) or _BlockType(kind)


register_model(_BlockType)(models.OpaqueModel)


@infer_getattr
class _Fields(AttributeTemplate):
    key = _BlockType

    def generic_resolve(self, block: _BlockType, field: str) -> Any:  # type: ignore[override]
        return block.type_of(field)


def _place(context: Any, builder: Any, block: _BlockType, pointer: Any, field: str) -> Any:
    place = builder.gep(pointer, [ir.IntType(64)(block.block.offsets[field])])
    return builder.bitcast(place, context.get_value_type(block.type_of(field)).as_pointer())


@imputils.lower_getattr_generic(_BlockType)
def _read(context: Any, builder: Any, block: _BlockType, pointer: Any, field: str) -> Any:
    return builder.load(_place(context, builder, block, pointer, field))


@imputils.lower_setattr_generic(_BlockType)
def _write(context: Any, builder: Any, signature: Any, args: Any, field: str) -> None:
    block, given = signature.args
    value = context.cast(builder, args[1], given, block.type_of(field))
    builder.store(value, _place(context, builder, block, args[0], field))


def opener(block: type[Block]) -> Any:
    """A function for compiled code, which turns a block's address into the block."""

    @intrinsic
    def open_block(typing_context: Any, address: Any) -> Any:
        def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            return builder.inttoptr(args[0], cgutils.voidptr_t)

        return _BlockType(block)(types.int64), emit

    return open_block


@intrinsic
def call(typing_context: Any, address: Any, block: Any) -> Any:
    """Calls the function at an address with a block, so that one compiled loop can serve every model."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> None:
        function = ir.FunctionType(ir.VoidType(), [args[1].type])
        builder.call(builder.inttoptr(args[0], function.as_pointer()), [args[1]])

    return types.void(types.int64, block), emit


@intrinsic
def row(typing_context: Any, array: Any, start: Any) -> Any:
    """array[start:]"""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.gep(args[0], [args[1]])

    return array(array, types.int64), emit


@intrinsic
def copy(typing_context: Any, target: Any, source: Any, count: Any) -> Any:
    """target[:count] = source[:count], which may overlap."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> None:
        cgutils.raw_memmove(builder, args[0], args[1], args[2], WORD)

    return types.void(target, source, types.int64), emit
