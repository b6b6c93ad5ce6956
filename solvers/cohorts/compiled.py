"""The kernels that every model shares, and each model's own."""

from functools import cache, lru_cache
from pathlib import Path

from models.model import Model
from solvers.cohorts.codegen.generator import generate
from solvers.jit.kernel_sets import KernelSet, digest

_HERE = Path(__file__).parent
_PRIMITIVES = _HERE / "codegen" / "primitives.py"

SHARED = KernelSet.of_files("cohorts", _HERE / "layout.py", _PRIMITIVES, *sorted(_HERE.glob("stepping/*.py")))


@cache
def _primitives() -> bytes:
    return _PRIMITIVES.read_bytes()


@lru_cache(maxsize=64)
def own_kernels(model: Model) -> KernelSet:
    """Models with the same structure share one kernel, whatever their names, values and profiles."""
    return KernelSet(f"model-{digest([_primitives(), generate(model).source.encode()])}")


def kernel_address(model: Model) -> int:
    """Compiles or loads the model's kernel."""
    return int(own_kernels(model).load(generate(model).source).iterate.address)
