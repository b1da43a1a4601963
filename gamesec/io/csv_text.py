"""Writes CSV in which text stays text when a spreadsheet opens it."""

import csv
import io
from collections.abc import Iterable
from typing import Any

# Spreadsheets run a cell that starts with one of these, some of them in full width too.
_FORMULA_STARTS = tuple("=+-@＝＋－＠")


def csv_bytes(rows: Iterable[Iterable[Any]]) -> bytes:
    """The rows as UTF-8. Text that could be taken for a formula gets a leading apostrophe."""
    buffer = io.StringIO()
    csv.writer(buffer, quoting=csv.QUOTE_NONNUMERIC).writerows(map(_cell, row) for row in rows)
    text = buffer.getvalue()
    # Without a byte-order mark Excel reads a legacy code page, and plain ASCII needs none.
    return text.encode("ascii" if text.isascii() else "utf-8-sig", errors="backslashreplace")


def _cell(value: Any) -> Any:
    if isinstance(value, str) and (
        value.lstrip().startswith(_FORMULA_STARTS) or value.startswith(("\t", "\r", "\n"))
    ):
        return "'" + value
    return value
