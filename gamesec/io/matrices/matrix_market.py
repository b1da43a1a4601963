"""Matrix Market, through SciPy.

mmread drops whatever follows a number, so that 1,5 would be 1: each line is checked first. Some
faulty files crash it, so it runs in a child process.
"""

import io
import re
from typing import Any

from gamesec.errors import InputError
from gamesec.io.matrices.matrix import add_matrix, check_square
from gamesec.io.reading import limits
from gamesec.io.reading.builder import NetworkBuilder
from gamesec.io.reading.contained import call_contained
from gamesec.io.reading.messages import quote
from gamesec.io.reading.options import Options
from gamesec.io.reading.text import decode

_VALUES = {
    "real": r"-?(?:\d++\.?\d*+|\.\d++)(?:[eE][-+]?\d++)?",
    "integer": r"-?\d++",
    "pattern": "",
}
_HEAD = r"(?:[ \t]*+(?:%.*+)?\n)*+.*+\n"  # the comments and the line of sizes


def read(data: bytes, options: Options, network: NetworkBuilder) -> None:
    """Read a square matrix, in coordinate or array form."""
    text = decode(data, options.encoding or "latin-1", network.warn)  # only comments hold words
    add_matrix(call_contained("a Matrix Market file", _load, text + "\n"), options, network)


def _load(text: str) -> Any:
    from scipy.io import mminfo, mmread

    content = text.lstrip().encode()
    rows, columns, entries, layout, field, symmetry = mminfo(io.BytesIO(content))
    check_square((rows, columns))
    if layout == "array":
        limits.check_limit(rows * columns, limits.MAX_CELLS, "cells in a matrix")
    else:
        limits.check_limit(entries, limits.MAX_LINKS, "links")
    _check_lines(text, layout, field)
    matrix = mmread(io.BytesIO(content), spmatrix=False)
    if layout != "array" and symmetry != "general" and matrix.tocsr().nnz < matrix.nnz:
        raise InputError(f"a {symmetry} matrix lists each link once, but this one repeats some")
    return matrix


def _check_lines(text: str, layout: str, field: str) -> None:
    if field not in _VALUES:
        raise InputError(f"the matrix holds {field} values, not real numbers")
    parts = [r"\d++", r"\d++"] * (layout != "array") + [_VALUES[field]] * (field != "pattern")
    entry = r"[ \t]++".join(parts)
    good = re.compile(rf"{_HEAD}(?:[ \t]*+(?:{entry}[ \t]*+)?\n)*+", re.ASCII).match(text)
    if good is not None and good.end() < len(text):
        number = text.count("\n", 0, good.end()) + 1
        line = text[good.end() : text.index("\n", good.end())]
        raise InputError(f"line {number}: {quote(line)} is not an entry of a {field} matrix")
