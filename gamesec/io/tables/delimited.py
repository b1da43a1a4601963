"""Text tables: finds the delimiter, and tells comments from data."""

import csv
import re
from collections.abc import Iterator
from itertools import islice

from gamesec.errors import InputError
from gamesec.io.reading import limits
from gamesec.io.reading.cells import SPREADSHEET_ERRORS, is_number
from gamesec.io.reading.messages import located, one_line, quote
from gamesec.io.tables.table import HEAD_ROWS, KONECT, HeaderTest, Row, Table, trimmed

_DELIMITERS = ("\t", ";", "|", ",")  # those least likely to be inside a cell come first
_SPACES = " "
_LINE = re.compile(r"[^\n]*\n|[^\n]+")
_EXCEL_HINT = re.compile(r'"?sep=([^\w\n"])"?[;,\t ]*+\n', re.IGNORECASE)
_COMMENT = re.compile(r"[ \t]*+(?:#|%|//|```)")
_CLEAR_COMMENT = re.compile(r"[ \t]*+(?:[#%][#%\s]|[#%]$|//|```)")
# Between spaces: a quoted label, networkx's {'weight': 2}, a closing comment, or a word.
_WORD = re.compile(r'"((?:[^"]|"")*+)"(?!\S)|(\{[^{}]*+\})|(?<=\s)#(?:\s.*|$)|(\S+)')
_CONNECTIVE = re.compile(r"to|and|\W+", re.IGNORECASE)  # "# source -> target" has two columns
_BRACES = re.compile(r"\{[^{}]*+\}")
_NETWORKX_DATA = re.compile(r"\{(?:'[^{}]*+)?\}$")  # write_edgelist leaves its commas unquoted
_R_TABLE = re.compile(r'\s*+(".*+)\n++("\d++".*+)')
_MAX_LINES = limits.MAX_LINKS  # counted at once, where reading that many rows takes a while


def delimited_table(text: str, decimal: str | None, is_header: HeaderTest) -> Table:
    """The table in a CSV, TSV or space-separated text."""
    limits.check_limit(text.count("\n"), _MAX_LINES, "lines")
    top = (line for _, line in islice(_lines(text), HEAD_ROWS))
    comments = tuple(line.strip("#%/,;| \t\n") for line in top if _COMMENT.match(line))
    if comments and comments[0].startswith("MatrixMarket"):
        raise InputError("a Matrix Market file, not a table; set format to mtx")
    if hint := _EXCEL_HINT.match(text):
        text, delimiter = text[hint.end() - 1 :], hint[1]
    else:
        delimiter = _find_delimiter(text, decimal, is_header)
    if delimiter == "\t" and any(map(KONECT.match, comments)):
        delimiter = _SPACES  # it mixes the two
    text = _with_row_names_heading(text, delimiter, is_header)
    return Table(lambda: _rows(text, delimiter, is_header), delimiter=delimiter, comments=comments)


def _with_row_names_heading(text: str, delimiter: str, is_header: HeaderTest) -> str:
    """R's write.table numbers the rows, in quotes, and gives that column no heading."""
    if found := _R_TABLE.match(text):
        header, row = (_split(line, delimiter) for line in found.groups())
        if is_header(header) and len(row) == len(header) + 1:
            return f'{text[: found.start(1)]}""{delimiter}{text[found.start(1) :]}'
    return text


def _lines(text: str) -> Iterator[tuple[int, str]]:
    for number, found in enumerate(_LINE.finditer(text), start=1):
        if found.end() - found.start() > limits.MAX_LINE_LENGTH:
            with located(f"line {number}"):
                limits.check_limit(len(found[0]), limits.MAX_LINE_LENGTH, "characters in a line")
        yield number, found[0]


def _split(line: str, delimiter: str) -> list[str]:
    """The cells of one line on its own."""
    if delimiter == _SPACES:
        if '"' not in line and "#" not in line and "{" not in line:
            return line.split()
        words = _WORD.findall(line.rstrip())
        return trimmed(
            [quoted.replace('""', '"') or group or word for quoted, group, word in words]
        )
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
    sample = list(islice(data, HEAD_ROWS))
    if all(re.search(r"[^\s,;|] \{\}$", line) for _, line in sample):
        return _SPACES  # networkx's, whatever its labels hold
    for delimiter in _DELIMITERS:
        divided = [(number, line) for number, line in sample if len(_split(line, delimiter)) > 1]
        if divided and 2 * len(divided) >= len(sample):
            if delimiter == "," and all(_has_decimal_comma(line) for _, line in divided):
                if decimal == "," or len(divided) < len(sample):
                    return _SPACES
                if decimal is None:
                    number, line = divided[0]
                    raise InputError(
                        f"line {number}: the comma in {quote(line.strip())} could divide cells or "
                        "be a decimal comma; set decimal to '.' or ','"
                    )
            if delimiter == "\t" and all(_has_tab_before_weight(line) for _, line in divided):
                number, line = divided[0]
                if all(is_number(word) for _, line in divided for word in line.split()):
                    return _SPACES
                raise InputError(
                    f"line {number}: {quote(line.strip())} could be two cells or three; "
                    "use tabs throughout, or add the header source, target"
                )
            return delimiter
    return _SPACES


def _has_tab_before_weight(line: str) -> bool:
    """Whether the line is three words, the last a number, with only one tab among them."""
    words = line.split()
    return len(words) == 3 and line.strip().count("\t") == 1 and is_number(words[-1])


def _has_decimal_comma(line: str) -> bool:
    """Whether the line could be three or more words, with its commas all inside numbers."""
    words = line.split()
    return len(words) > 2 and all(is_number(word) for word in words if "," in word)


def _rows(text: str, delimiter: str, is_header: HeaderTest) -> Iterator[Row]:
    gap = r"[ \t]++" if delimiter == _SPACES else rf" *+{re.escape(delimiter)} *+"
    hash_labels = "#" in text and re.search(rf"[^\s#]{gap}#\w", text) is not None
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
            if _is_comment(Row(number, _split(line, delimiter)), line, hash_labels):
                continue
        if delimiter == _SPACES:
            cells = _split(line, delimiter)
        elif "{" in line and (data := _NETWORKX_DATA.search(line.rstrip(f"{delimiter} \n"))):
            cells = _split(line[: data.start()] + "{}", delimiter)
            cells[-1] = cells[-1].removesuffix("{}") + data[0]
        elif '"' in line:
            cells = _quoted_row(line, number, lines, delimiter)
        else:
            cells = trimmed([cell.strip() for cell in line.split(delimiter)])
        cell_count += len(cells)
        if cell_count > limits.MAX_CELLS or len(cells) > limits.MAX_COLUMNS:
            with located(f"line {number}"):
                limits.check_limit(len(cells), limits.MAX_COLUMNS, "columns")
                limits.check_limit(cell_count, limits.MAX_CELLS, "cells in a table")
        if cells:
            # numpy and the SNAP collection put the header in a comment. Prose will not fit.
            if commented_header and not is_header(cells):
                spare = len(commented_header.cells) - len(cells)
                if spare == 0 or (spare > 0 and delimiter != _SPACES):
                    yield commented_header
            commented_header = None
            yield Row(number, cells)


def _is_comment(row: Row, line: str, hash_labels: bool) -> bool:
    """For a line that starts with a comment sign, as a label such as #7 also does."""
    if _CLEAR_COMMENT.match(line) or len(row.cells) < 2:
        return True
    if row.cells[0] in SPREADSHEET_ERRORS or (hash_labels and row.cells[0].startswith("#")):
        return False
    if row.cells[0].count(" ") > 1 or (len(row.cells) > 3 and not any(map(is_number, row.cells))):
        return True  # prose
    raise InputError(
        f"line {row.number}: {quote(row.cells[0])} could be a label or begin a comment; "
        "put the label in quotes, or a space after the comment sign"
    )


def _quoted_row(
    line: str, number: int, lines: Iterator[tuple[int, str]], delimiter: str
) -> list[str]:
    """A row with quotes, which takes further lines while a quote is open."""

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
