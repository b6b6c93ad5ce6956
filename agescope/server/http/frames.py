"""The binary frames that carry results to the browser; `assets/frames.js` reads them.

    "AGS1" | header length (uint32) | JSON header | arrays

Everything is little-endian, and the header and each array are padded to 8 bytes, so that the browser views
the arrays in place. The header is the result itself, with each array replaced by
`{"$array": [type, offset, shape, scale]}`.
"""

import dataclasses
import json
import math
import struct
import sys
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from enum import Enum
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from pydantic import BaseModel

from agescope.results.pictures import largest_finite

MEDIA_TYPE = "application/vnd.agescope.frame"
_MAGIC = b"AGS1"
_ARRAY = "$array"
_LONG_HEADER_BYTES = 4096
_BROWSER_TYPES = {
    np.dtype(f"<{code}"): code for code in ("f2", "f4", "f8", "i1", "i2", "i4", "u1", "u2", "u4")
}
# Half floats reach 65504. Putting the largest value near the top leaves nine decades at full precision.
_HALF_TOP = 32768.0
_HALF_SMALLEST_NORMAL, _HALF_SMALLEST = 2.0**-14, 2.0**-24


@dataclass(frozen=True)
class Compact:
    halves: NDArray[np.float16]
    scale: float


def compact(values: ArrayLike) -> Compact:
    """Two bytes a value, for pictures: three digits, down to 1e-9 of the largest value."""
    array = np.asarray(values, dtype=float)
    scale = max(largest_finite(array) / _HALF_TOP, sys.float_info.min)
    with np.errstate(under="ignore"):
        scaled = array / scale
    # NumPy takes twenty times as long over a value that it must round to a subnormal half, so round first.
    faint = np.abs(scaled) < _HALF_SMALLEST_NORMAL
    rounded = np.where(faint, np.rint(scaled * (1 / _HALF_SMALLEST)) * _HALF_SMALLEST, scaled)
    return Compact(rounded.astype(np.float16), scale)


def plain(value: Any, convert_array: Callable[[NDArray[Any], float], Any] | None = None) -> Any:
    """A result as JSON's own types. What is not finite becomes None, since JSON has no NaN."""
    if isinstance(value, np.ndarray):
        if convert_array and value.ndim and value.dtype.kind in "biuf":
            return convert_array(value, 1.0)
        return plain(value.tolist(), convert_array)
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if value is None or isinstance(value, (int, str)):
        return value
    if isinstance(value, Compact):
        if convert_array:
            return convert_array(value.halves, value.scale)
        return plain(value.halves.astype(float) * value.scale)
    if isinstance(value, Mapping):
        return {str(key): plain(item, convert_array) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item, convert_array) for item in value]
    return plain(_simpler(value), convert_array)


def _simpler(value: Any) -> Any:
    if isinstance(value, np.generic):
        return value.item()
    if isinstance(value, complex):
        return [value.real, value.imag]
    if isinstance(value, Enum):
        return value.value
    if isinstance(value, BaseModel):
        return value.model_dump(by_alias=True)
    if dataclasses.is_dataclass(value):
        return {field.name: getattr(value, field.name) for field in dataclasses.fields(value)}
    raise TypeError(f"A result cannot hold a {type(value).__name__}.")


def encode(result: Any) -> bytes:
    body = bytearray()

    def store(array: NDArray[Any], scale: float) -> dict[str, Any]:
        if (code := _BROWSER_TYPES.get(array.dtype)) is None:
            code = array.dtype.str[1:]
            if code not in _BROWSER_TYPES.values():
                code = "u1" if array.dtype == bool else "f8"
            array = array.astype(f"<{code}")
        marker = {_ARRAY: [code, len(body), array.shape, scale]}
        body.extend(array.tobytes() + bytes(-array.nbytes % 8))
        return marker

    try:  # JSON's encoder walks a result several times faster than `plain`, and leaves it the odd parts
        text = json.dumps(
            result, separators=(",", ":"), allow_nan=False, default=lambda part: plain(part, store)
        )
    except (ValueError, TypeError):  # a number that is not finite, or a key that JSON lacks
        body.clear()
        text = json.dumps(plain(result, store), separators=(",", ":"))
    header = text.encode()
    header += b" " * (-len(header) % 8)
    return _MAGIC + struct.pack("<I", len(header)) + header + body


def is_mostly_text(frame: bytes) -> bool:
    """Whether the header is long and outweighs the arrays, as in a model's description or a file to save."""
    header_bytes: int = struct.unpack_from("<I", frame, 4)[0]
    return header_bytes > max(_LONG_HEADER_BYTES, len(frame) / 2)


def decode(frame: bytes) -> Any:
    if not frame.startswith(_MAGIC):
        raise ValueError("This is not an AgeScope frame.")
    start = 8 + struct.unpack_from("<I", frame, 4)[0]

    def restore(entry: dict[str, Any]) -> Any:
        if _ARRAY not in entry:
            return entry
        code, offset, shape, scale = entry[_ARRAY]
        array = np.frombuffer(frame, f"<{code}", math.prod(shape), start + offset).reshape(shape)
        return array.astype(float) * scale if code == "f2" else array

    return json.loads(frame[8:start], object_hook=restore)
