"""Where these kernels are stored. Importing this module compiles nothing."""

from pathlib import Path

from solvers.jit.kernel_sets import KernelSet

KERNELS = KernelSet.of_files("steady", *sorted(Path(__file__).parent.glob("*.py")))
