"""Blocks: structs of numbers and arrays that Python fills and compiled code reads through one pointer.

A compiled function that takes dozens of arrays is slow to compile and to call. It takes a block instead, in
which each array is a bare address. Compiled code therefore sees every array as flat, and does not know its
size.
"""

import ctypes
import math
import struct
from typing import Any, ClassVar, Generic, TypeVar, get_type_hints

import numpy as np

from solvers.arrays import Floats, Integers

WORD = 8
"""The bytes that each field takes."""

LANES = 8
"""The values in a vector. A block's own arrays start on a multiple of it."""

_DTYPES = {Floats: np.dtype(np.float64), Integers: np.dtype(np.int64)}


def aligned(*shape: int) -> Floats:
    """Zeros that start on a multiple of a vector's size, which a processor loads fastest."""
    return _allocate(math.prod(shape))[0].reshape(shape)


def _allocate(size: int) -> tuple[Floats, int]:
    """Aligned zeros, and their address."""
    memory = np.zeros(size + LANES)
    address = _address(memory)
    first = -address // WORD % LANES
    return memory[first : first + size], address + WORD * first


def _address(array: Any) -> int:
    return ctypes.addressof(ctypes.c_char.from_buffer(array)) if array.size else 0


Places = dict[str, tuple[int, Any]]
"""For each field that lies in its block's memory: its start, and an array's end or a block's own places."""


class _Field:
    """Reads a field from its block's memory. An array or a block is then kept as a plain attribute."""

    def __init__(self, name: str, kind: Any, index: int) -> None:
        self._name, self._kind, self._index, self._dtype = name, kind, index, _DTYPES.get(kind)

    def __get__(self, block: "Block", owner: type) -> Any:
        kind = self._kind
        if block is None:
            return self
        if kind is float or kind is int:
            return (block._floats if kind is float else block._integers)[block._start + self._index]
        start, extent = block._places[self._name]
        if self._dtype is not None:
            found = block._memory[start:extent].view(self._dtype)
        else:
            found = kind.__new__(kind)
            found.__dict__.update(
                address=block.address + WORD * (start - block._start),
                _memory=block._memory,
                _floats=block._floats,
                _integers=block._integers,
                _start=start,
                _places=extent,
            )
        block.__dict__[self._name] = found
        return found


class Block:
    """A subclass annotates its fields as `float`, `int`, `Floats`, `Integers` or another block.

    An array field is given an array, which it shares, or a size, for that many zeros. A field that is left
    out is zero or empty.
    """

    kinds: ClassVar[dict[str, Any]]
    offsets: ClassVar[dict[str, int]]
    _packer: ClassVar[struct.Struct]
    _arrays: ClassVar[frozenset[str]]

    address: int
    _memory: Floats
    _floats: Any  # views of that memory, through which one number is read sooner than through NumPy
    _integers: Any
    _start: int  # of the fields in it
    _places: Places

    def __init_subclass__(cls) -> None:
        hints = get_type_hints(cls)
        cls.kinds = {name: hints[name] for name in cls.__annotations__}
        cls.offsets = {name: WORD * index for index, name in enumerate(cls.kinds)}
        cls._packer = struct.Struct("".join("d" if kind is float else "q" for kind in cls.kinds.values()))
        cls._arrays = frozenset(name for name, kind in cls.kinds.items() if kind in _DTYPES)
        for index, (name, kind) in enumerate(cls.kinds.items()):
            setattr(cls, name, _Field(name, kind, index))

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
        self._allocate(used, places)
        for name, (start, _) in places.items():
            words[name] = self.address + WORD * start
        self._packer.pack_into(self._memory.data, 0, *words.values())

    def _allocate(self, size: int, places: Places) -> None:
        memory, address = _allocate(size)
        floats = memory.data
        integers = floats.cast("B").cast("q")
        self.__dict__.update(
            address=address, _memory=memory, _floats=floats, _integers=integers, _start=0, _places=places
        )

    def _share(self, name: str, value: Any) -> int:
        """Keeps an array or a block alive, and returns its address."""
        self.__dict__[name] = value
        if isinstance(value, Block):
            return value.address
        assert value.dtype == _DTYPES[self.kinds[name]], name
        return _address(value)

    def __setattr__(self, name: str, value: Any) -> None:
        word = value if isinstance(value, (int, float)) else self._share(name, value)
        words = self._floats if self.kinds[name] is float else self._integers
        words[self._start + self.offsets[name] // WORD] = word


Kind = TypeVar("Kind", bound=Block)


class Template(Generic[Kind]):
    """A new block with all its arrays and blocks in one piece, which is copied far sooner than it is built.

    A copy shares nothing with the template or another copy. Its arrays are flat.
    """

    def __init__(self, block: Kind) -> None:
        self._kind = type(block)
        self._pieces: list[tuple[int, Floats]] = []
        self._links: dict[int, int] = {}  # from each field that holds an address to the place that it means
        self._zeros: list[tuple[Places, str, int, int]] = []
        self._size = 0
        self._places = self._add_block(block)[1]
        self._image = np.zeros(self._size, np.int64)
        for start, piece in self._pieces:
            self._image[start : start + piece.size] = piece.view(np.int64)
        for places, name, field, size in self._zeros:  # these come last, and are not stored
            start = self._links[field] = self._reserve(size)
            places[name] = start, start + size
        self._addresses = np.array(list(self._links), np.int64)
        self._image[self._addresses] = [WORD * place for place in self._links.values()]
        del self._pieces, self._links, self._zeros

    def _reserve(self, size: int) -> int:
        start = self._size + -self._size % LANES
        self._size = start + size
        return start

    def _add(self, piece: Floats) -> int:
        self._pieces.append((start := self._reserve(piece.size), piece))
        return start

    def _add_block(self, block: Block) -> tuple[int, Places]:
        start, places = self._add(block._memory[: len(block.kinds)]), Places()
        for name, (low, high) in block._places.items():
            if name not in vars(block):  # else it has been read, and may have been filled
                self._zeros.append((places, name, start + block.offsets[name] // WORD, high - low))
        for name, value in vars(block).items():
            if name in block.kinds:
                if isinstance(value, Block):
                    places[name] = self._add_block(value)
                else:
                    places[name] = (first := self._add(value.ravel()), first + value.size)
                self._links[start + block.offsets[name] // WORD] = places[name][0]
        return start, places

    def copy(self) -> Kind:
        block = self._kind.__new__(self._kind)
        block._allocate(self._size, self._places)
        words = block._memory[: self._image.size].view(np.int64)
        words[:] = self._image
        words[self._addresses] += block.address
        return block
