"""Reads an adjacency matrix in Matrix Market form, through SciPy.

mmread drops whatever follows a number, so that 1,5 would be 1: each line is checked first. Some
faulty files crash it, so it runs in a child process.
"""

import io
import re
from typing import Any

from gamesec.errors import InputError
from gamesec.io.reading import limits
from gamesec.io.reading.builder import NetworkBuilder
from gamesec.io.reading.cells import UNSIGNED_NUMBER
from gamesec.io.reading.child_process import call_in_child
from gamesec.io.reading.matrix import add_matrix, check_square
from gamesec.io.reading.messages import quote
from gamesec.io.reading.options import Options
from gamesec.io.reading.text import decode

# By the file's field, the patterns of the words that follow an entry's row and column.
_VALUES = {"real": [rf"-?{UNSIGNED_NUMBER}"], "integer": [r"-?\d++"], "pattern": []}
_HEAD = r"(?:[ \t]*+(?:%.*+)?\n)*+.*+\n"  # the comments and the line of sizes


def read(data: bytes, options: Options, network: NetworkBuilder) -> None:
    """Add the matrix in `data`, in coordinate or array form, to `network`, under `options`."""
    text = decode(data, options.encoding or "latin-1", network.warn)  # only comments hold words
    add_matrix(call_in_child("a Matrix Market file", _load, text + "\n"), options, network)


def _load(text: str) -> Any:
    from scipy.io import mminfo, mmread

    content = text.lstrip().encode()
    rows, columns, entries, layout, field, symmetry = mminfo(io.BytesIO(content))
    check_square((rows, columns))
    if layout == "array":
        limits.check_matrix_cells(rows * columns)
    else:
        limits.check_links(entries)
    _check_lines(text, layout, field)
    matrix = mmread(io.BytesIO(content), spmatrix=False)
    # SciPy mirrors each entry, so one that is listed on both sides would be doubled.
    if layout != "array" and symmetry != "general" and matrix.tocsr().nnz < matrix.nnz:
        raise InputError(f"a {symmetry} matrix lists each link once, but this one repeats some")
    return matrix


def _check_lines(text: str, layout: str, field: str) -> None:
    """Refuse the first line that is neither empty nor exactly one entry."""
    if field not in _VALUES:
        raise InputError(f"the matrix holds {field} values, not real numbers")
    indices = [] if layout == "array" else [r"\d++", r"\d++"]
    entry = r"[ \t]++".join(indices + _VALUES[field])
    valid = re.match(rf"{_HEAD}(?:[ \t]*+(?:{entry}[ \t]*+)?\n)*+", text, re.ASCII)
    if valid is not None and valid.end() < len(text):
        number = text.count("\n", 0, valid.end()) + 1
        line = text[valid.end() : text.index("\n", valid.end())]
        raise InputError(f"line {number}: {quote(line)} is not an entry of a {field} matrix")
