import ctypes

import numpy as np
import pytest

from solvers.arrays import Floats, Integers
from solvers.jit.blocks import LANES, WORD, Block, Template


class Inner(Block):
    rate: float
    counts: Integers
    scratch: Floats


class Outer(Block):
    size: int
    inner: Inner
    given: Floats
    filled: Floats


def word(block, field):
    """A field as compiled code reads it."""
    return ctypes.c_int64.from_address(block.address + block.offsets[field]).value


@pytest.fixture
def template():
    outer = Outer(size=-3, inner=Inner(rate=0.5, counts=np.arange(3), scratch=5), given=np.ones(2), filled=2)
    outer.filled[1] = 7.0
    return Template(outer)


def test_a_copy_holds_the_values_at_addresses_of_its_own(template):
    copy = template.copy()
    assert (copy.size, copy.inner.rate, copy.inner.counts.tolist()) == (-3, 0.5, [0, 1, 2])
    assert (copy.given.tolist(), copy.filled.tolist(), copy.inner.scratch.tolist()) == (
        [1, 1],
        [0, 7],
        [0] * 5,
    )
    assert word(copy, "inner") == copy.inner.address
    for block, field in [(copy, "given"), (copy, "filled"), (copy.inner, "counts"), (copy.inner, "scratch")]:
        assert word(block, field) == getattr(block, field).ctypes.data
        assert word(block, field) % (WORD * LANES) == 0


def test_copies_share_nothing(template):
    first, other = template.copy(), np.zeros(4)
    first.inner.rate, first.inner.counts[0], first.inner.scratch[0], first.given[0] = 9.0, 9, 9.0, 9.0
    first.filled = other
    second = template.copy()
    assert (second.inner.rate, second.inner.counts[0], second.inner.scratch[0], second.given[0]) == (
        0.5,
        0,
        0,
        1,
    )
    assert word(first, "filled") == other.ctypes.data != word(second, "filled")
