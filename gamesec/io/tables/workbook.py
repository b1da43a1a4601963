"""The table on one sheet of an xlsx workbook, through openpyxl."""

import datetime
import io
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from itertools import repeat, zip_longest
from typing import Any

import openpyxl

from gamesec.errors import InputError
from gamesec.io.reading import limits
from gamesec.io.reading.builder import NetworkBuilder
from gamesec.io.reading.cells import StoredDate, StoredNumber, UnsavedFormula
from gamesec.io.reading.messages import listing, located, one_line, quote
from gamesec.io.reading.xml_stream import parse_xml
from gamesec.io.tables.table import HeaderTest, Row, Table, trimmed

_MAX_ROWS = 2**20  # as in Excel
_MAX_PARTS = 10_000
# openpyxl streams rows and strings, but holds any other run of XML elements in memory.
_STREAMED = ("row", "si")
_MAX_HELD_ELEMENTS = 500_000
_MAX_STREAMED_ELEMENTS = 3 * _MAX_ROWS
_PANDAPOWER_LINKS = ("trafo", "trafo3w", "impedance", "tcsc", "switch")


def workbook_table(
    data: bytes, sheet: str | None, is_header: HeaderTest, network: NetworkBuilder
) -> Table:
    """The named sheet; or the only one in use; or the only one with the header that is sought."""
    with _library_errors():
        has_formulas, uncalculated = _check_parts(data)
        pages = _pages(data, values=True)
        formulas = _pages(data, values=False) if has_formulas else {}
    tables = {
        name: Table(partial(_rows, page, formulas.get(name), uncalculated), row_word="row")
        for name, page in pages.items()
    }
    if sheet is not None:
        chosen = [name for name in tables if name.casefold() == sheet.casefold()]
        if not chosen:
            raise InputError(f"no sheet {quote(sheet)}; the workbook has {listing(tables)}")
    else:
        used = [
            n for n, table in tables.items() if pages[n].sheet_state == "visible" and table.head
        ]
        chosen = [name for name in used if tables[name].header(is_header)]
        # A cover sheet is a single column of text.
        chosen = chosen or [n for n in used if tables[n].header(lambda row: len(row) > 1)] or used
        if not chosen:
            raise InputError("the workbook has no visible sheet with data")
        if split := _links_elsewhere(chosen, tables):
            raise InputError(f"{_said(split)}; save the grid with to_json, or set sheet to line")
        if len(chosen) > 1:
            raise InputError(
                f"the table could be on any of the sheets {listing(chosen)}; set sheet to one, "
                "or for a node table save it on its own"
            )
    if split := _links_elsewhere(chosen, tables):
        network.warn(f"Only the lines were read, but {_said(split)}.")
    if len(tables) > 1:
        network.note(f"The sheet {quote(chosen[0])} was read, of {listing(tables)}.")
    others = {name: table for name, table in tables.items() if name not in (chosen[0], *split)}
    return replace(tables[chosen[0]], other_sheets=others)


def _links_elsewhere(chosen: list[str], tables: dict[str, Table]) -> list[str]:
    """The sheets of links beside the lines, if this is a workbook of pandapower's."""
    if "line" not in chosen or "bus" not in tables:
        return []
    return [name for name in _PANDAPOWER_LINKS if name in tables and tables[name].head[1:]]


def _said(sheets: list[str]) -> str:
    return f"pandapower keeps links under {listing(sheets)} too"


def _pages(data: bytes, values: bool) -> dict[str, Any]:
    """The sheets by name. openpyxl gives either a formula or its saved value, never both."""
    book = openpyxl.load_workbook(
        io.BytesIO(data), read_only=True, data_only=values, keep_links=False
    )
    return {page.title: page for page in book.worksheets}


@contextmanager
def _library_errors() -> Iterator[None]:
    """A damaged workbook can make zipfile and openpyxl raise nearly anything."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which are not used
            yield
    except InputError:
        raise
    except Exception as error:
        raise InputError(f"not a readable xlsx workbook ({one_line(error)})") from None


def _check_parts(data: bytes) -> tuple[bool, bool]:
    """Apply the limits. Tell whether there are formulas, and whether they await calculation."""
    limits.check_limit(data.count(b"PK\x01\x02"), _MAX_PARTS, "parts in a workbook")
    held = streamed = 0
    has_formulas = uncalculated = False

    def count(tag: str, attributes: dict[str, str]) -> None:
        nonlocal held, streamed, has_formulas, uncalculated
        held += 1
        has_formulas |= tag == "f"
        uncalculated |= tag == "calcPr" and attributes.get("fullCalcOnLoad") in ("1", "true")
        if tag == "row":  # openpyxl would step through every row up to it
            limits.check_limit(float(attributes.get("r", 0)), _MAX_ROWS, "rows in a sheet")
        if tag in _STREAMED:
            held, streamed = 0, streamed + 1
            limits.check_limit(streamed, _MAX_STREAMED_ELEMENTS, "rows and strings in a workbook")
        limits.check_limit(held, _MAX_HELD_ELEMENTS, "XML elements outside or within one row")

    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        parts = archive.infolist()
        size = sum(part.file_size for part in parts)
        limits.check_limit(size, limits.MAX_BYTES, "bytes in an unpacked workbook")
        for part in parts:
            if part.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                raise InputError("not an xlsx workbook: it is packed by an unusual method")
            with archive.open(part) as file:
                content = file.read(part.file_size + 1)  # the stated size is not trusted
            # Judged by content, since a part may have any name. Old comment boxes are loose XML.
            is_xml = content.lstrip(b"\xef\xbb\xbf\xff\xfe\0 \t\r\n").startswith(b"<")
            if is_xml and not part.filename.endswith((".vml", ".svg", "calcChain.xml")):
                held = 0
                with located(quote(part.filename)):
                    parse_xml(content, count)
    return has_formulas, uncalculated


def _cells(page: Any) -> Iterator[Any]:
    page.reset_dimensions()  # some programs state too small a range, which would hide rows
    return page.iter_rows()


def _rows(page: Any, formulas: Any, uncalculated: bool) -> Iterator[Row]:
    written = repeat(()) if formulas is None else _cells(formulas)
    rows = enumerate(zip(_cells(page), written, strict=False), start=1)
    cell_count = 0
    while True:
        with _library_errors():
            number, (cells, sources) = next(rows, (0, ((), ())))
            pairs = zip_longest(cells, sources)
            texts = trimmed([_text(cell, source, uncalculated) for cell, source in pairs])
        if not number:
            return
        cell_count += len(cells)
        limits.check_limit(number, _MAX_ROWS, "rows in a sheet")
        limits.check_limit(cell_count, limits.MAX_CELLS, "cells in a table")
        if texts and not (len(texts) == 1 and texts[0].startswith("# ")):
            yield Row(number, texts)


def _text(cell: Any, source: Any, uncalculated: bool) -> str:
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
