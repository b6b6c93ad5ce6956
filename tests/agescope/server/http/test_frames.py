from dataclasses import dataclass

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra import numpy as arrays

from agescope.server.http.frames import compact, decode, encode, plain

ANY_ARRAY = arrays.arrays(
    st.sampled_from(["f4", "f8", ">f8", "u1", "i2", "i4", "u4", "?"]),
    arrays.array_shapes(min_side=0, max_dims=3),
)


@given(st.lists(ANY_ARRAY, max_size=4))
def test_arrays_of_any_shape_and_layout_come_back_exactly(sent):
    for before, after in zip(sent, decode(encode([array.T for array in sent])), strict=True):
        np.testing.assert_array_equal(after, before.T)
        assert after.shape == before.T.shape


def test_nested_results_become_plain_and_what_is_not_finite_becomes_null():
    @dataclass
    class Point:
        name: str
        values: tuple

    result = {"point": Point("β", (np.float32(0.5), np.nan, -np.inf, np.int64(3), 1 - 2j, np.True_))}
    expected = {"point": {"name": "β", "values": [0.5, None, None, 3, [1, -2], True]}}
    assert decode(encode(result)) == expected
    assert plain({"a": np.array([[1.0, np.nan]])}) == {"a": [[1.0, None]]}


@pytest.mark.parametrize("largest", [1e-200, 1.0, 1e200])
def test_compact_keeps_three_digits_over_nine_decades_in_two_bytes(largest):
    values = largest * np.logspace(0, -8.7, 4000) * np.resize([1, -1], 4000)
    frame = encode(compact(values))
    np.testing.assert_allclose(decode(frame), values, rtol=4.9e-4)
    assert len(frame) < 2 * values.size + 100


def test_compact_keeps_zeros_and_gaps():
    np.testing.assert_array_equal(decode(encode(compact([0.0, np.nan]))), [0.0, np.nan])


def test_compact_rounds_faint_values_as_half_floats_do():
    values = np.append(np.logspace(-3, -9, 500) * np.resize([1, -1], 500), 32768)
    with np.errstate(under="ignore"):
        np.testing.assert_array_equal(compact(values).halves, values.astype(np.float16))


def test_arrays_are_stored_once_beside_a_number_that_is_not_finite():
    frame = encode({"values": np.arange(1000.0), "r0": np.nan})
    assert len(frame) < 8100
    assert decode(frame)["r0"] is None
    np.testing.assert_array_equal(decode(frame)["values"], np.arange(1000.0))
