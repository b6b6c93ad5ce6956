"""The kernels that every model shares, and each model's own."""

from functools import cache, lru_cache
from inspect import getsource
from pathlib import Path

from models.model import Model
from solvers.cohorts.codegen.generator import generate
from solvers.cohorts.codegen.lean import NO_SAVINGS, Savings, usual_savings
from solvers.cohorts.layout import Cohorts
from solvers.jit.kernel_sets import KernelSet, digest

_HERE = Path(__file__).parent
_JIT = _HERE.parent / "jit"
_COMMON = _HERE / "layout.py", _JIT / "blocks.py"
_TRANSLATOR = _JIT / "translation.py", _JIT / "machine_code.py"

SHARED = KernelSet.of_files(
    "cohorts", *_COMMON, *_TRANSLATOR, _JIT / "pointers.py", *sorted(_HERE.glob("stepping/*.py"))
)

_addresses: dict[str, dict[str, int]] = {}


@cache
def _translator() -> list[bytes]:
    return [file.read_bytes() for file in (*_COMMON, *_TRANSLATOR)]


def _name(savings: Savings) -> str:
    return "iterate" if savings == NO_SAVINGS else "iterate_lean"


def kernel_sources(model: Model) -> dict[str, str]:
    """The full kernel, and the lean one if the model has one."""
    return {_name(savings): generate(model, savings).source for savings in (NO_SAVINGS, usual_savings(model))}


@lru_cache(maxsize=64)
def own_kernels(model: Model) -> KernelSet:
    """Models with the same structure share their kernels, whatever their names."""
    sources = (f"{name}: {source}".encode() for name, source in kernel_sources(model).items())
    return KernelSet(f"model-{digest([*_translator(), *sources])}")


def kernel_address(model: Model, savings: Savings = NO_SAVINGS) -> int:
    """Compiles or loads the model's kernels."""
    kernels = own_kernels(model)
    if kernels.name not in _addresses or not kernels.is_ready():
        from solvers.jit.machine_code import compile_module, link
        from solvers.jit.translation import translate

        sources = kernel_sources(model)
        code = kernels.object_file(lambda: compile_module(translate(sources, Cohorts)))
        _addresses[kernels.name] = _addresses.get(kernels.name) or link(code, sources)
    return _addresses[kernels.name][_name(savings)]


@cache
def guess_routines() -> dict[str, int]:
    """The addresses of the routines of `stepping/guesses.py`, which are stored with the time loop."""
    from solvers.cohorts.stepping.guesses import ROUTINES, Guesses
    from solvers.jit.machine_code import compile_module, link
    from solvers.jit.translation import translate

    def build() -> bytes:
        return compile_module(translate({each.__name__: getsource(each) for each in ROUTINES}, Guesses))

    return link(SHARED.object_file(build), (routine.__name__ for routine in ROUTINES))
