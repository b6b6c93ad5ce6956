import csv
import io

import numpy as np
import pytest

from agescope.results.spreadsheet import csv_bytes, csv_text


def cells(*row):
    return list(csv.reader(io.StringIO(csv_text(["name"] * len(row), [row]), newline="")))[1]


@pytest.mark.parametrize("text", ["=1+1", "+A1", "-A1", "@SUM(A1)", "  =1", "＝1"])
def test_text_that_would_run_as_a_formula_is_marked_as_text(text):
    assert cells(text) == [f"'{text}"]


def test_a_formula_cannot_hide_behind_another_separator():
    assert cells("a;=1", "a\t@b", "a\r=1") == ["a;'=1", "a\t'@b", "a\n'=1"]


def test_numbers_keep_every_digit_and_their_sign():
    assert cells(-0.1 - 0.2, np.float64(1e-300), np.int64(-3), np.nan, None, 'a "b", c') == [
        "-0.30000000000000004", "1e-300", "-3", "", "", 'a "b", c',
    ]  # fmt: skip


def test_only_text_beyond_ascii_gets_a_byte_order_mark():
    assert csv_bytes(["t"], [[1]]) == b"t\n1\n"
    assert csv_bytes(["β"], []) == "\ufeffβ\n".encode()
