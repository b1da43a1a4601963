import csv
import io

import numpy as np
import pytest

from gamesec.io.csv_text import csv_bytes


def read(data):
    return list(csv.reader(io.StringIO(data.decode("utf-8-sig"), newline="")))


@pytest.mark.parametrize("label", ["=1+1", "+1", "-A1", "@SUM(A1)", " =1", "\tx", "＝1"])
def test_formulas_become_text(label):
    assert read(csv_bytes([[label]])) == [["'" + label]]


def test_other_cells_are_unchanged():
    labels = ["<b>", "$x$", 'a,"b"\nc', "007", "Zürich"]
    assert read(csv_bytes([labels, [-1.5, np.float64(0.1), 3, None]])) == [
        labels,
        ["-1.5", "0.1", "3", ""],
    ]


def test_only_text_beyond_ascii_gets_a_byte_order_mark():
    assert csv_bytes([["a", 1]]) == b'"a",1\r\n'
    assert csv_bytes([["é"]]).startswith(b"\xef\xbb\xbf")
