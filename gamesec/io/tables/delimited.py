"""Splits a text file into rows and cells: finds its delimiter, and tells comments from data.

Python's `csv` module handles the quotes. Its `Sniffer` is not used, because it guesses where a
file has two meanings. Here the delimiter is the one that gives the expected header, or else the
first that divides at least half of the top lines, or else white space.
"""

import csv
import re
from collections.abc import Iterator
from itertools import islice

from gamesec.errors import InputError
from gamesec.io.reading import limits
from gamesec.io.reading.cells import SPREADSHEET_ERRORS, is_number
from gamesec.io.reading.messages import one_line, quote
from gamesec.io.tables.table import HEAD_ROWS, KONECT, SPACES, HeaderTest, Row, Table, trimmed

_DELIMITERS = ("\t", ";", "|", ",")  # those least likely to be inside a cell come first
_LINE = re.compile(r"[^\n]*\n|[^\n]+")
_EXCEL_HINT = re.compile(r'"?sep=([^\w\n"])"?[;,\t ]*+\n', re.IGNORECASE)
# A line that starts with a comment sign, and one that cannot start with a label such as #7.
_COMMENT = re.compile(r"[ \t]*+(?:#|%|//|```)")
_CLEAR_COMMENT = re.compile(r"[ \t]*+(?:[#%][#%\s]|[#%]$|//|```)")
# Between spaces: a quoted label, networkx's {'weight': 2}, a closing comment, or a word.
_WORD = re.compile(r'"((?:[^"]|"")*+)"(?!\S)|(\{[^{}]*+\})|(?<=\s)#(?:\s.*|$)|(\S+)')
_CONNECTIVE = re.compile(r"to|and|\W+", re.IGNORECASE)  # "# source -> target" has two columns
_BRACES = re.compile(r"\{[^{}]*+\}")
_NETWORKX_DATA = re.compile(r"\{(?:'[^{}]*+)?\}$")  # write_edgelist leaves its commas unquoted
_NETWORKX_LINE = re.compile(r"[^\s,;|] \{\}$")  # once its attributes have been emptied
_R_TABLE = re.compile(r'\s*+(".*+)\n++("\d++".*+)')  # a quoted header, and a quoted row number


def delimited_table(text: str, decimal: str | None, is_header: HeaderTest) -> Table:
    """Open the table in a CSV, TSV or space-separated text.

    Parameters
    ----------
    text : str
        The file, with line feeds as its line ends.
    decimal : {".", ",", None}
        The decimal mark, if the user has set it. It settles what the comma in ``1 2 1,5`` is.
    is_header : callable
        Recognises the cells of the expected header.

    Returns
    -------
    Table
        A fault in one of its rows is raised only when that row is read.

    Raises
    ------
    InputError
        If the delimiter is ambiguous, or the text is no table or is over a limit.
    """
    # Counting the lines is quick, whereas reading up to the limit on links takes a while.
    limits.check_limit(text.count("\n"), limits.MAX_LINKS, "lines")
    top = (line for _, line in islice(_lines(text), HEAD_ROWS))
    comments = tuple(line.strip("#%/,;| \t\n") for line in top if _COMMENT.match(line))
    if comments and comments[0].startswith("MatrixMarket"):
        raise InputError("a Matrix Market file, not a table; set format to mtx")
    if hint := _EXCEL_HINT.match(text):
        delimiter = hint[1]
        text = text[hint.end() - 1 :]  # the line feed stays, and so the line numbers
    else:
        delimiter = _find_delimiter(text, decimal, is_header)
    if delimiter == "\t" and any(map(KONECT.match, comments)):
        delimiter = SPACES  # KONECT mixes tabs and spaces
    text = _with_row_names_heading(text, delimiter, is_header)
    return Table(lambda: _rows(text, delimiter, is_header), delimiter=delimiter, comments=comments)


def _with_row_names_heading(text: str, delimiter: str, is_header: HeaderTest) -> str:
    """Add an empty heading over the row numbers of R's write.table, which gives them none."""
    if found := _R_TABLE.match(text):
        header, row = (_split(line, delimiter) for line in found.groups())
        if is_header(header) and len(row) == len(header) + 1:
            return f'{text[: found.start(1)]}""{delimiter}{text[found.start(1) :]}'
    return text


def _lines(text: str) -> Iterator[tuple[int, str]]:
    """Iterate over the numbered lines, without holding a list of them."""
    for number, found in enumerate(_LINE.finditer(text), start=1):
        line = found[0]
        limits.check_limit(len(line), limits.MAX_LINE_LENGTH, "characters in a line", number)
        yield number, line


def _split(line: str, delimiter: str) -> list[str]:
    """Split one line into cells, without looking at the next line for the end of a quote."""
    if delimiter == SPACES:
        if '"' not in line and "#" not in line and "{" not in line:
            return line.split()
        words = _WORD.findall(line.rstrip())
        return trimmed([quoted.replace('""', '"') or data or word for quoted, data, word in words])
    try:
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
    except csv.Error:
        return [line]  # the fault is reported, with its line, when the rows are read
    return trimmed([cell.strip() for cell in cells])


def _find_delimiter(text: str, decimal: str | None, is_header: HeaderTest) -> str:
    filled = (line for _, line in _lines(text) if line.strip())
    for line in islice(filled, HEAD_ROWS):
        for delimiter in _DELIMITERS:
            if not _COMMENT.match(line) and is_header(_split(line, delimiter)):
                return delimiter
    data = (
        (number, _BRACES.sub("{}", line))
        for number, line in _lines(text)
        if line.strip(" \t\n,;|") and not _CLEAR_COMMENT.match(line)
    )
    sample = dict(islice(data, HEAD_ROWS))
    if all(map(_NETWORKX_LINE.search, sample.values())):
        return SPACES  # networkx uses spaces, whatever its labels hold
    for delimiter in _DELIMITERS:
        divided = {n: line for n, line in sample.items() if len(_split(line, delimiter)) > 1}
        if divided and 2 * len(divided) >= len(sample):
            return _delimiter_or_spaces(delimiter, divided, len(divided) == len(sample), decimal)
    return SPACES


def _delimiter_or_spaces(
    delimiter: str, lines: dict[int, str], in_every_line: bool, decimal: str | None
) -> str:
    """Decide between white space and a delimiter that divides these lines, given by number."""
    number = min(lines)
    shown = quote(lines[number].strip())
    if delimiter == "," and all(map(_has_decimal_comma, lines.values())):
        if decimal == "," or not in_every_line:
            return SPACES
        if decimal is None:
            raise InputError(
                f"line {number}: the comma in {shown} could divide cells or be a decimal comma; "
                "set decimal to '.' or ','"
            )
    if delimiter == "\t" and all(map(_has_tab_before_weight, lines.values())):
        if all(is_number(word) for line in lines.values() for word in line.split()):
            return SPACES
        raise InputError(
            f"line {number}: {shown} could be two cells or three; "
            "use tabs throughout, or add the header source, target"
        )
    return delimiter


def _has_tab_before_weight(line: str) -> bool:
    """Whether the line is three words, the last a number, with only one tab among them."""
    words = line.split()
    return len(words) == 3 and line.strip().count("\t") == 1 and is_number(words[-1])


def _has_decimal_comma(line: str) -> bool:
    """Whether the line could be three or more words, with its commas all inside numbers."""
    words = line.split()
    return len(words) > 2 and all(is_number(word) for word in words if "," in word)


def _rows(text: str, delimiter: str, is_header: HeaderTest) -> Iterator[Row]:
    """Iterate over the rows. A header in a comment counts as one, if it fits the first row."""
    # A cell such as #7 after a delimiter shows that labels in this file may start with that sign.
    gap = r"[ \t]++" if delimiter == SPACES else rf" *+{re.escape(delimiter)} *+"
    has_hash_labels = "#" in text and re.search(rf"[^\s#]{gap}#\w", text) is not None
    lines = _lines(text)
    commented_header: Row | None = None
    cell_count = 0
    for number, line in lines:
        if _COMMENT.match(line):
            words = _split(line.strip().lstrip("#%/ "), delimiter)
            if cell_count == 0 and is_header(words):
                names = [word for word in words if not _CONNECTIVE.fullmatch(word)]
                commented_header = Row(number, names if is_header(names) else words)
                continue
            if _is_comment(Row(number, _split(line, delimiter)), line, has_hash_labels):
                continue
        cells = _cells(line, number, lines, delimiter)
        if not cells:
            continue
        cell_count += len(cells)
        limits.check_limit(len(cells), limits.MAX_COLUMNS, "columns", number)
        limits.check_limit(cell_count, limits.MAX_CELLS, "cells in a table", number)
        # numpy and the SNAP collection put the header in a comment. Prose will not fit the row.
        if commented_header and not is_header(cells):
            missing = len(commented_header.cells) - len(cells)
            if missing == 0 or (missing > 0 and delimiter != SPACES):
                yield commented_header
        commented_header = None
        yield Row(number, cells)


def _is_comment(row: Row, line: str, has_hash_labels: bool) -> bool:
    """Judge a line that starts with a comment sign, as a row with the label #7 also does."""
    if _CLEAR_COMMENT.match(line) or len(row.cells) < 2:
        return True
    if row.cells[0] in SPREADSHEET_ERRORS or (has_hash_labels and row.cells[0].startswith("#")):
        return False
    if row.cells[0].count(" ") > 1 or (len(row.cells) > 3 and not any(map(is_number, row.cells))):
        return True  # prose
    raise InputError(
        f"line {row.number}: {quote(row.cells[0])} could be a label or begin a comment; "
        "put the label in quotes, or a space after the comment sign"
    )


def _cells(line: str, number: int, lines: Iterator[tuple[int, str]], delimiter: str) -> list[str]:
    """Split the row that starts with `line`. It takes further `lines` while a quote is open."""
    if delimiter == SPACES:
        return _split(line, delimiter)
    if "{" in line and (data := _NETWORKX_DATA.search(line.rstrip(f"{delimiter} \n"))):
        cells = _split(line[: data.start()] + "{}", delimiter)
        cells[-1] = cells[-1].removesuffix("{}") + data[0]
        return cells
    if '"' not in line:
        return trimmed([cell.strip() for cell in line.split(delimiter)])
    taken = [line]

    def source() -> Iterator[str]:
        yield line
        for _, more in lines:
            taken.append(more)
            limits.check_limit(len(taken), limits.MAX_LINE_LENGTH, "lines in a row")
            yield more
        raise InputError(f"line {number}: a quote is never closed")

    try:
        cells = next(csv.reader(source(), delimiter=delimiter, skipinitialspace=True))
        if len(taken) > 1:  # a stray quote would swallow the links up to the next one
            next(csv.reader(taken, delimiter=delimiter, skipinitialspace=True, strict=True))
    except csv.Error as error:
        raise InputError(f"line {number}: {one_line(error)}; is a quote left open?") from None
    return trimmed([cell.strip() for cell in cells])
