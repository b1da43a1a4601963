"""Reads a PSS/E DYR file, whose records are ``BUS 'MODEL' ID values /``.

A record may run over several lines, and ends at its slash. The last one may lack it. No value is
interpreted here: each model knows its own columns.
"""

import re
from collections.abc import Iterator

from gamesec.errors import InputError
from gamesec.io.grids.power_system import DynamicRecord
from gamesec.io.grids.psse_fields import split_fields, split_lines, unquoted
from gamesec.io.reading import limits
from gamesec.io.reading.messages import quote

# How a line of comment starts. Inside a record, though, a slash ends that record.
_COMMENT_MARK = re.compile(r"\s*+(?:@!|[/#!%])++")
# How a record starts: the number of a bus, and the name of a model.
_RECORD_START = re.compile(r"""\s*+-?\d++[\s,]*+['"]?\s*+[A-Za-z]\w{3}""")
_QUOTED_RECORD_START = re.compile(r"""\s*+\d++[\s,]*+['"]""")
# USRMDL, USRLOD and the like stand for a model of the user's, whose name comes later.
_USER_MODEL = "USR"
_LONGEST_IDENTIFIER = 2
_BUS_NUMBER = re.compile(r"[+-]?0*([0-9]{1,15})(?:\.0*)?")
_END_MARKS = ("0", "Q", "END")


def read_dyr(text: str) -> list[DynamicRecord]:
    """Read the records of a DYR file, in their order.

    Parameters
    ----------
    text : str
        The file, with a line feed at the end of each line.

    Returns
    -------
    list of DynamicRecord
        The record of a user-written model has that model's own name, and the values after it.

    Raises
    ------
    InputError
        If the file is damaged. The message gives the line and the cause.

    Examples
    --------
    >>> read_dyr("30 'GENCLS' '1 ' 4.2, 0 / the hydro plant")
    [DynamicRecord(bus='30', model='GENCLS', identifier='1', values=('4.2', '0'), line=1)]
    """
    return [
        _record(fields, line)
        for line, fields in _written_records(text)
        if len(fields) > 1 or fields[0].upper() not in _END_MARKS
    ]


def _written_records(text: str) -> Iterator[tuple[int, list[str]]]:
    """Yield the first line and the unquoted fields of each record."""
    fields: list[str] = []
    first_line = 0
    is_after_field = False
    for line, written in _data_lines(text):
        if not fields:
            first_line = line
        elif _RECORD_START.match(written) and not _is_user_model(fields):
            raise InputError(
                f"line {first_line}: no slash ends this record before the next, on line {line}"
            )
        found = split_fields(written, line, is_after_field)
        fields += map(unquoted, found.values)
        limits.check_limit(len(fields), limits.MAX_COLUMNS, "fields in a record", first_line)
        is_after_field = found.is_after_field and not found.has_slash
        if found.has_slash:
            if any(fields):
                yield first_line, fields
            fields = []
    if any(fields):
        yield first_line, fields


def _data_lines(text: str) -> Iterator[tuple[int, str]]:
    """Yield each line with its number, but for comments and records that are commented out.

    People take a record out by marking only its first line. The lines up to its slash go with it.
    """
    is_taken_out = False
    for line, written in enumerate(split_lines(text), start=1):
        mark = _COMMENT_MARK.match(written)
        if mark:
            comment = written[mark.end() :]
            is_taken_out = is_taken_out or bool(_QUOTED_RECORD_START.match(comment))
            is_taken_out = is_taken_out and "/" not in comment
            if mark.group().lstrip().startswith("/"):
                yield line, "/"
        elif is_taken_out and not _RECORD_START.match(written):
            is_taken_out = "/" not in written
        else:
            is_taken_out = False
            yield line, written


def _is_user_model(fields: list[str]) -> bool:
    return len(fields) > 1 and fields[1].upper().startswith(_USER_MODEL)


def _record(fields: list[str], line: int) -> DynamicRecord:
    if len(fields) < 3 or not fields[0] or not fields[1][:1].isalpha():
        raise InputError(
            f"line {line}: a record starts with a bus, a model's name and an identifier, "
            f"not with {quote(' '.join(fields[:3]))}"
        )
    bus, model, identifier, *values = fields
    if _is_user_model(fields):
        place = next((place for place in range(2, len(fields)) if _is_name(fields[place])), 1)
        model = fields[place]
        values = fields[place + 1 :]
        identifier = identifier if place > 2 else ""
    number = _BUS_NUMBER.fullmatch(bus)
    return DynamicRecord(
        bus=number[1] if number else bus,
        model=model.upper(),
        identifier=identifier.upper() or "1",
        values=tuple(values),
        line=line,
    )


def _is_name(field: str) -> bool:
    return len(field) > _LONGEST_IDENTIFIER and field[0].isalpha()
