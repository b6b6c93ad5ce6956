"""Compiles LLVM's language for this processor, and links the result into this process."""

import os
from collections.abc import Iterable
from typing import Any

import numba  # noqa: F401  (it starts LLVM, and tells it where the C library's functions are)
from llvmlite import binding
from numba.core.compiler_lock import global_compiler_lock

_engines: list[Any] = []
"""Machine code lives as long as its engine does."""


def _machine() -> Any:
    """numba's settings choose the processor, for kernels that are compiled on one machine to run on
    another."""
    binding.initialize_native_target()
    binding.initialize_native_asmprinter()
    name = os.environ.get("NUMBA_CPU_NAME")
    features = os.environ.get("NUMBA_CPU_FEATURES", "" if name else binding.get_host_cpu_features().flatten())
    target = binding.Target.from_triple(binding.get_process_triple())
    relocation = "static" if target.name.startswith("x86") else "default"
    cpu = name or binding.get_host_cpu_name()
    return target.create_target_machine(cpu, features, reloc=relocation, codemodel="jitdefault", jit=True)


def compile_module(text: str) -> bytes:
    """The object file of a module."""
    with global_compiler_lock:
        machine, module = _machine(), binding.parse_assembly(text)
        module.triple, module.data_layout = machine.triple, str(machine.target_data)
        module.verify()
        passes = binding.create_pass_builder(machine, binding.create_pipeline_tuning_options(speed_level=1))
        passes.getModulePassManager().run(module, passes)
        return bytes(machine.emit_object(module))


def link(object_file: bytes, names: Iterable[str]) -> dict[str, int]:
    """The address of each function."""
    with global_compiler_lock:
        engine = binding.create_mcjit_compiler(binding.parse_assembly(""), _machine())
        engine.add_object_file(binding.ObjectFileRef.from_data(object_file))
        engine.finalize_object()
        _engines.append(engine)
        return {name: int(engine.get_function_address(name)) for name in names}
