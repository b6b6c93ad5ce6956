"""The kernels that every model shares, and each model's own."""

from functools import cache, lru_cache
from pathlib import Path

from models.model import Model
from solvers.cohorts.codegen.generator import generate
from solvers.cohorts.layout import Cohorts
from solvers.jit.kernel_sets import KernelSet, digest

_HERE = Path(__file__).parent
_JIT = _HERE.parent / "jit"
_COMMON = _HERE / "layout.py", _JIT / "blocks.py"

SHARED = KernelSet.of_files("cohorts", *_COMMON, _JIT / "pointers.py", *sorted(_HERE.glob("stepping/*.py")))

_addresses: dict[str, int] = {}


@cache
def _translator() -> list[bytes]:
    return [file.read_bytes() for file in (*_COMMON, _JIT / "translation.py", _JIT / "machine_code.py")]


@lru_cache(maxsize=64)
def own_kernels(model: Model) -> KernelSet:
    """Models with the same structure share one kernel, whatever their names, values and profiles."""
    return KernelSet(f"model-{digest([*_translator(), generate(model).source.encode()])}")


def kernel_address(model: Model) -> int:
    """Compiles or loads the model's kernel."""
    kernels = own_kernels(model)
    if kernels.name not in _addresses or not kernels.is_ready():
        from solvers.jit.machine_code import compile_module, link
        from solvers.jit.translation import translate

        source = generate(model).source
        code = kernels.object_file(lambda: compile_module(translate(source, Cohorts, "iterate")))
        _addresses[kernels.name] = _addresses.get(kernels.name) or link(code, "iterate")
    return _addresses[kernels.name]
