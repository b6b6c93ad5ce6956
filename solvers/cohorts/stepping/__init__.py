"""The compiled time loop, which all models share."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

from numba import njit

Function = TypeVar("Function", bound=Callable[..., object])


def inner(function: Function) -> Function:
    """Compiles a function that only compiled code calls. It is stored as part of its caller."""
    options: dict[str, Any] = {
        "no_cpython_wrapper": True,
        "no_cfunc_wrapper": True,
        "_nrt": False,
        "error_model": "numpy",
    }
    return cast(Function, njit(fastmath={"contract", "reassoc", "nsz"}, **options)(function))
