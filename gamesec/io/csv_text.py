"""Writes CSV in which text stays text when a spreadsheet opens it."""

import csv
import io
from collections.abc import Iterable
from typing import Any

# Spreadsheets run a cell that starts with one of these, some of them in full width too.
_FORMULA_STARTS = tuple("=+-@＝＋－＠")


def csv_bytes(rows: Iterable[Iterable[Any]]) -> bytes:
    """Format a table as CSV.

    Parameters
    ----------
    rows : iterable of iterables
        The cells of each row. Numbers are written bare, and all else in quotes. Text that a
        spreadsheet would run as a formula gets a leading apostrophe.

    Returns
    -------
    bytes
        The table in UTF-8, with a byte-order mark unless it is all ASCII.

    Examples
    --------
    >>> print(csv_bytes([["=A1", 2.5]]).decode().strip())
    "'=A1",2.5
    """
    buffer = io.StringIO()
    csv.writer(buffer, quoting=csv.QUOTE_NONNUMERIC).writerows(map(_escaped, row) for row in rows)
    text = buffer.getvalue()
    # Without a byte-order mark Excel reads a legacy code page, and plain ASCII needs none.
    return text.encode("ascii" if text.isascii() else "utf-8-sig", errors="backslashreplace")


def _escaped(value: Any) -> Any:
    if isinstance(value, str) and (
        value.lstrip().startswith(_FORMULA_STARTS) or value.startswith(("\t", "\r", "\n"))
    ):
        return "'" + value
    return value
