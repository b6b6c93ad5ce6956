"""Blocks: structs of numbers and arrays that Python fills and compiled code reads through one pointer.

A compiled function that takes dozens of arrays is slow to compile and to call. It takes a block instead, in
which each array is a bare address. Compiled code therefore sees every array as flat, and does not know its
size.
"""

import ctypes
import math
import struct
from typing import Any, ClassVar, get_type_hints

import numpy as np

from solvers.arrays import Floats, Integers

WORD = 8
"""The bytes that each field takes."""

LANES = 8
"""The values in a vector. A block's own arrays start on a multiple of it."""

_DTYPES = {Floats: np.dtype(np.float64), Integers: np.dtype(np.int64)}


def aligned(*shape: int) -> Floats:
    """Zeros that start on a multiple of a vector's size, which a processor loads fastest."""
    size = math.prod(shape)
    memory = np.zeros(size + LANES)
    first = -_address(memory) // WORD % LANES
    return memory[first : first + size].reshape(shape)


def _address(array: Any) -> int:
    return ctypes.addressof(ctypes.c_char.from_buffer(array)) if array.size else 0


class Block:
    """A subclass annotates its fields as `float`, `int`, `Floats`, `Integers` or another block.

    An array field is given an array, which it shares, or a size, for that many zeros. A field that is left
    out is zero or empty.
    """

    kinds: ClassVar[dict[str, Any]]
    offsets: ClassVar[dict[str, int]]
    _packer: ClassVar[struct.Struct]
    _arrays: ClassVar[frozenset[str]]

    def __init_subclass__(cls) -> None:
        hints = get_type_hints(cls)
        cls.kinds = {name: hints[name] for name in cls.__annotations__}
        cls.offsets = {name: WORD * index for index, name in enumerate(cls.kinds)}
        cls._packer = struct.Struct("".join("d" if kind is float else "q" for kind in cls.kinds.values()))
        cls._arrays = frozenset(name for name, kind in cls.kinds.items() if kind in _DTYPES)

    def __init__(self, **fields: Any) -> None:
        words: dict[str, float] = dict.fromkeys(self.kinds, 0)
        places, used = {}, len(self.kinds)
        for name, value in fields.items():
            if name in self._arrays and type(value) is int:
                used += -used % LANES
                places[name] = used, used + value
                used += value
            else:
                words[name] = value if isinstance(value, (int, float)) else self._share(name, value)
        memory = aligned(used)
        address = _address(memory)
        for name, (start, _) in places.items():
            words[name] = address + WORD * start
        self.__dict__.update(address=address, _memory=memory, _places=places)
        self._packer.pack_into(self._memory, 0, *words.values())

    def _share(self, name: str, value: Any) -> int:
        """Keeps an array or a block alive, and returns its address."""
        self.__dict__[name] = value
        if isinstance(value, Block):
            return int(value.address)
        assert value.dtype == _DTYPES[self.kinds[name]], name
        return _address(value)

    def __getattr__(self, name: str) -> Any:
        if name not in self.kinds:
            raise AttributeError(name)
        kind = self.kinds[name]
        if name in self._arrays:
            start, end = self._places[name]
            return self._memory[start:end].view(_DTYPES[kind])
        return struct.unpack_from("d" if kind is float else "q", self._memory, self.offsets[name])[0]

    def __setattr__(self, name: str, value: Any) -> None:
        word = value if isinstance(value, (int, float)) else self._share(name, value)
        struct.pack_into("d" if self.kinds[name] is float else "q", self._memory, self.offsets[name], word)
