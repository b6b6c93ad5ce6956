"""Holds BLAS to one thread a process. It works only when imported before NumPy.

The matrices are small and the cores are already shared out among requests, so BLAS threads would only spin.
"""

import os

for _library in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"):
    os.environ.setdefault(_library, "1")
