"""Keeps what was worked out from formulas, by the values that they read.

A slider, a sweep or a fit changes a few parameters, and leaves most breaks, meshes and tables as they were.
Results are shared, also between threads, and must not be changed. An error is not kept.
"""

from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from functools import lru_cache
from operator import itemgetter
from typing import Any, Generic, TypeVar

from models.formulas.expression import Expr, names

Result = TypeVar("Result")
Picker = Callable[[Mapping[str, float]], Hashable]
"""Picks the values that some formulas read. Equal to no other picker, it also stands for those formulas."""


def new_picker(*written_out: Expr) -> Picker:
    used = names(*written_out)
    return itemgetter(*used) if used else lambda values: ()


@lru_cache(maxsize=4096)
def picker(written_out: Expr) -> Picker:
    return new_picker(written_out)


def keys_of(pickers: Iterable[Picker], values: Mapping[str, float]) -> list[Hashable]:
    return [(pick, pick(values)) for pick in pickers]


class Memo(Generic[Result]):
    """The `size` results that were last asked for. With `is_small`, only those for which it holds."""

    def __init__(self, size: int, is_small: Callable[[Result], bool] | None = None) -> None:
        self._place: Callable[[Hashable], list[Result]] = lru_cache(size)(lambda key: [])
        self._is_small = is_small

    def get(self, key: Hashable, function: Callable[..., Result], *args: Any) -> Result:
        """`function(*args)`, which `key` must determine."""
        if place := self._place(key):
            return place[0]
        result = function(*args)
        if self._is_small is None or self._is_small(result):
            place.append(result)
        return result


class BatchMemo(Generic[Result]):
    """For results that are cheaper to work out together. It starts afresh once it holds more than `size`."""

    def __init__(self, size: int) -> None:
        self._size, self._known = size, dict[Hashable, Result]()

    def get(
        self, keys: Sequence[Hashable], work_out: Callable[[list[int]], Iterable[Result]]
    ) -> list[Result]:
        """A result for each key. `work_out` is given the places of the keys that have none yet."""
        found: list[Any] = list(map(self._known.get, keys))
        if missing := [k for k, result in enumerate(found) if result is None]:
            if len(self._known) > self._size:
                self._known.clear()
            for k, result in zip(missing, work_out(missing), strict=True):
                found[k] = self._known[keys[k]] = result
        return found
