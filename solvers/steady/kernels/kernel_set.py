"""Where these kernels are stored. Importing this module compiles nothing."""

from pathlib import Path

from solvers.jit.kernel_sets import KernelSet

_FILES = sorted(Path(__file__).parent.glob("*.py"))
KERNELS = KernelSet.of_files("steady", *_FILES)
BATCH_KERNELS = KernelSet.of_files("steady-batch", *_FILES)
"""Only surfaces of R0 need these, so a first picture does not wait for them."""
