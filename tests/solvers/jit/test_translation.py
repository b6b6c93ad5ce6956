import ctypes

import numpy as np
import pytest
from numpy.testing import assert_allclose

from solvers.arrays import Floats
from solvers.jit.blocks import Block
from solvers.jit.machine_code import compile_module, link
from solvers.jit.translation import translate

SOURCE = """
def f(count, power, x, y, z, sums):
    sum = lanes(0.0)
    for j in range(0, count, 8):
        v = x[j : j + 8]
        y[j : j + 8] = math.exp(v)
        z[j : j + 8] = abs(v) ** power if (v > 0.0) | (v != v) else -1.0
        sum = sum + (v if abs(v) < 10.0 else 0.0)
    sums[0] = total(sum)
    sums[1] = largest(x[8 : 8 + 8])
"""


class Fields(Block):
    count: int
    power: float
    x: Floats
    y: Floats
    z: Floats
    sums: Floats


@pytest.mark.parametrize("power", [1.0, 0.37])
def test_vectors_give_what_numpy_does(power):
    x = np.append([np.nan, np.inf, -np.inf, 0, 710, -800, 1e-300, -1e300], np.linspace(-700, 700, 4000))
    fields = Fields(count=x.size, power=power, x=x, y=x.size, z=x.size, sums=2)
    ctypes.CFUNCTYPE(None, ctypes.c_void_p)(link(compile_module(translate({"f": SOURCE}, Fields)), "f")["f"])(
        fields.address
    )
    with np.errstate(all="ignore"):
        assert_allclose(fields.y, np.exp(x), rtol=1e-15)
        assert_allclose(fields.z, np.where(x <= 0, -1, np.abs(x) ** power), rtol=1e-15)
    assert fields.sums == pytest.approx([x[np.abs(x) < 10].sum(), x[15]], abs=1e-9)


def test_anything_outside_the_small_language_is_refused():
    with pytest.raises(SyntaxError, match="import os"):
        translate({"f": "def f(x):\n    import os"}, Fields)
