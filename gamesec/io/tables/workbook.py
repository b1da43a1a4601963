"""Opens one sheet of an xlsx workbook as a table, through openpyxl.

A workbook is a zip archive of XML parts. They are checked against the limits first, since openpyxl
has none of its own.
"""

import datetime
import io
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial
from itertools import count, repeat, zip_longest
from typing import Any

import openpyxl

from gamesec.errors import InputError
from gamesec.io.reading import limits
from gamesec.io.reading.builder import NetworkBuilder
from gamesec.io.reading.cells import StoredDate, StoredNumber, UnsavedFormula
from gamesec.io.reading.messages import library_errors, listing, located, quote
from gamesec.io.reading.xml_stream import parse_xml
from gamesec.io.tables.table import HeaderTest, Row, Table, trimmed

_MAX_ROWS = 2**20  # as in Excel
_MAX_PARTS = 10_000
# openpyxl streams rows and strings, but holds any other run of XML elements in memory.
_STREAMED = ("row", "si")
_MAX_HELD_ELEMENTS = 500_000
_MAX_STREAMED_ELEMENTS = 3 * _MAX_ROWS
_UNREADABLE = "not a readable xlsx workbook"
# Beside the sheet "line", pandapower's to_excel keeps links on these sheets.
_PANDAPOWER_LINKS = ("trafo", "trafo3w", "impedance", "tcsc", "switch")


def workbook_table(
    data: bytes, sheet: str | None, is_header: HeaderTest, network: NetworkBuilder
) -> Table:
    """Open the sheet of a workbook that holds the table.

    Parameters
    ----------
    data : bytes
        The workbook.
    sheet : str or None
        The sheet's name, in any case. With None, it is the only visible sheet with the expected
        header; or else the only one with several columns; or else the only one in use.
    is_header : callable
        Recognises the cells of the expected header.
    network : NetworkBuilder
        It gets a note on which sheet was read.

    Returns
    -------
    Table
        The sheet, with the rest of the workbook as its `other_sheets`.

    Raises
    ------
    InputError
        If the workbook is damaged or over a limit, or if no sheet or several could be meant.
    """
    with library_errors(_UNREADABLE):
        scan = _scan_parts(data)
        sheets = _sheets(data, values=True)
        formulas = _sheets(data, values=False) if scan.has_formulas else {}
    tables = {
        name: Table(partial(_rows, values, formulas.get(name), scan.uncalculated), row_word="row")
        for name, values in sheets.items()
    }
    if sheet is None:
        visible = {name: tables[name] for name in tables if sheets[name].sheet_state == "visible"}
        chosen = _likeliest_sheets(visible, is_header)
    else:
        chosen = [name for name in tables if name.casefold() == sheet.casefold()]
        if not chosen:
            raise InputError(f"no sheet {quote(sheet)}; the workbook has {listing(tables)}")
    unread = []
    if "line" in chosen and "bus" in tables:
        unread = [name for name in _PANDAPOWER_LINKS if name in tables and tables[name].head[1:]]
    if unread:
        reason = f"pandapower keeps links under {listing(unread)} too"
        if sheet is None:
            raise InputError(f"{reason}; save the grid with to_json, or set sheet to line")
        network.warn(f"Only the lines were read, but {reason}.")
    if sheet is None and len(chosen) > 1:
        raise InputError(
            f"the table could be on any of the sheets {listing(chosen)}; set sheet to one, "
            "or for a node table save it on its own"
        )
    if len(tables) > 1:
        network.note(f"The sheet {quote(chosen[0])} was read, of {listing(tables)}.")
    others = {name: table for name, table in tables.items() if name not in (chosen[0], *unread)}
    return replace(tables[chosen[0]], other_sheets=others)


def _likeliest_sheets(tables: dict[str, Table], is_header: HeaderTest) -> list[str]:
    """List the sheets that have the header; else those with several columns; else all in use."""
    used = [name for name, table in tables.items() if table.head]
    if not used:
        raise InputError("the workbook has no visible sheet with data")
    with_header = [name for name in used if tables[name].header(is_header)]
    # A cover sheet is a single column of text.
    with_columns = [name for name in used if any(len(row.cells) > 1 for row in tables[name].head)]
    return with_header or with_columns or used


def _sheets(data: bytes, values: bool) -> dict[str, Any]:
    """Load the sheets by name. openpyxl gives either formulas or their saved values, never both."""
    book = openpyxl.load_workbook(
        io.BytesIO(data), read_only=True, data_only=values, keep_links=False
    )
    return {sheet.title: sheet for sheet in book.worksheets}


@dataclass
class _Scan:
    """What a pass over the XML elements of a workbook has found so far."""

    has_formulas: bool = False
    uncalculated: bool = False  # the workbook asks to be calculated when it is opened
    streamed: int = 0  # rows and strings
    held: int = 0  # elements since the last row or string

    def add_element(self, tag: str, attributes: dict[str, str]) -> None:
        """Count the element `tag` against the limits, and note what its `attributes` tell."""
        self.held += 1
        self.has_formulas |= tag == "f"
        self.uncalculated |= tag == "calcPr" and attributes.get("fullCalcOnLoad") in ("1", "true")
        if tag == "row":  # openpyxl would step through every row up to it
            limits.check_limit(float(attributes.get("r", 0)), _MAX_ROWS, "rows in a sheet")
        if tag in _STREAMED:
            self.held = 0
            self.streamed += 1
        limits.check_limit(self.streamed, _MAX_STREAMED_ELEMENTS, "rows and strings in a workbook")
        limits.check_limit(self.held, _MAX_HELD_ELEMENTS, "XML elements outside or within one row")


def _scan_parts(data: bytes) -> _Scan:
    """Check every part of the workbook against the limits."""
    # These bytes start each entry of a zip archive's directory, which zipfile reads whole.
    limits.check_limit(data.count(b"PK\x01\x02"), _MAX_PARTS, "parts in a workbook")
    scan = _Scan()
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        size = sum(part.file_size for part in archive.infolist())
        limits.check_limit(size, limits.MAX_BYTES, "bytes in an unpacked workbook")
        for part in archive.infolist():
            if part.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                raise InputError("not an xlsx workbook: it is packed by an unusual method")
            with archive.open(part) as file:
                content = file.read(part.file_size + 1)  # the stated size is not trusted
            # Judged by content, since a part may have any name. Old comment boxes are loose XML.
            is_xml = content.lstrip(b"\xef\xbb\xbf\xff\xfe\0 \t\r\n").startswith(b"<")
            if is_xml and not part.filename.endswith((".vml", ".svg", "calcChain.xml")):
                scan.held = 0
                with located(quote(part.filename)):
                    parse_xml(content, scan.add_element)
    return scan


def _cells(sheet: Any) -> Iterator[Any]:
    sheet.reset_dimensions()  # some programs state too small a range, which would hide rows
    return sheet.iter_rows()


def _rows(values: Any, formulas: Any, uncalculated: bool) -> Iterator[Row]:
    """Iterate over a sheet, given once with its saved values and once with its formulas, if any."""
    formula_rows = repeat(()) if formulas is None else _cells(formulas)
    rows = zip(_cells(values), formula_rows, strict=False)
    cell_count = 0
    for number in count(1):
        # The yield stays outside this block, which would silence the caller's warnings too.
        with library_errors(_UNREADABLE):
            cells, sources = next(rows, (None, None))
            if cells is None or sources is None:
                return
            pairs = zip_longest(cells, sources)
            texts = trimmed([_text(cell, source, uncalculated) for cell, source in pairs])
        cell_count += len(cells)
        limits.check_limit(number, _MAX_ROWS, "rows in a sheet")
        limits.check_limit(cell_count, limits.MAX_CELLS, "cells in a table")
        is_comment = len(texts) == 1 and texts[0].startswith("# ")
        if texts and not is_comment:
            yield Row(number, texts)


def _text(cell: Any, source: Any, uncalculated: bool) -> str:
    """Return a cell's value as text. `source` is the same cell with its formula, or None."""
    value = cell.value
    # XlsxWriter saves 0 for every formula, and asks the spreadsheet to calculate on opening.
    unsaved = (value is None and cell.data_type == "n") or (value == 0 and uncalculated)
    if unsaved and source is not None and source.data_type == "f":
        return UnsavedFormula(getattr(source.value, "text", source.value))
    if value is None:
        return ""
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, datetime.date | datetime.time | datetime.timedelta):
        return StoredDate(value)
    if not isinstance(value, int | float):
        return str(value).strip()
    if not float(value).is_integer():
        return StoredNumber(repr(value))
    # The format 000 shows 7 as 007, and that is the label which the user knows.
    digits = cell.number_format
    return StoredNumber(str(int(value)).zfill(len(digits) if set(digits) == {"0"} else 0))
