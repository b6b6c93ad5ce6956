"""Keeps recent results by a key that the caller works out."""

from collections.abc import Callable, Hashable
from functools import lru_cache
from typing import Any, Generic, TypeVar

Result = TypeVar("Result")


class Memo(Generic[Result]):
    """For a function of a problem that reads only a few of its values, so that a slider seldom changes it.

    Results are shared, also between threads, and must not be changed. An error is not kept.
    """

    def __init__(self, size: int) -> None:
        self._place: Callable[[Hashable], list[Result]] = lru_cache(size)(lambda key: [])

    def get(self, key: Hashable, function: Callable[..., Result], *args: Any) -> Result:
        """`function(*args)`, which `key` must determine."""
        place = self._place(key)
        if not place:
            place.append(function(*args))
        return place[0]
