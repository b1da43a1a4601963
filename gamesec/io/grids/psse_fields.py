"""The free format that PSS/E's RAW and DYR files share.

A comma or blanks part two fields. Nothing between two commas is an empty field, which stands for
its default. Text may be in single or double quotes. A slash outside quotes ends the data, and the
rest of its line is a comment.
"""

import re
from typing import NamedTuple

from gamesec.errors import InputError
from gamesec.io.reading import limits

QUOTES = ("'", '"')

_TOKEN = re.compile(
    r"""
    '(?: [^']++ | '(?=[A-Za-z][^',/]*+') )*+'  # text, which may hold an apostrophe: 'O'HARE'
    | "[^"]*+"
    | [^\s,/'"]++
    | /.*+
    | \S                                       # a comma, or a quote that is never closed
    """,
    re.VERBOSE,
)


class Line(NamedTuple):
    """One line of a file.

    Attributes
    ----------
    number : int
        Its place in the file, from 1.
    fields : list of str
        As they are written, with their quotes.
    comment : str
        The slash and all that follows it, or nothing if the line has no slash.
    """

    number: int
    fields: list[str]
    comment: str


def split_line(text: str, number: int, after_field: bool = False) -> Line:
    """Split the line `text`, which has this `number`, into its fields.

    `after_field` says that the line continues a record whose last field has no comma after it yet.

    Raises
    ------
    InputError
        If the line is too long, or a quote in it is not closed.

    Examples
    --------
    >>> split_line("7 'N/S', , 1.5 / checked", 4)
    Line(number=4, fields=['7', "'N/S'", '', '1.5'], comment='/ checked')
    """
    limits.check_limit(len(text), limits.MAX_LINE_LENGTH, "characters in a line", number)
    tokens = _TOKEN.findall(text)
    comment = tokens.pop() if tokens and tokens[-1].startswith("/") else ""
    fields = []
    for token in tokens:
        if token in QUOTES:
            raise InputError(f"line {number}: a quote is not closed")
        if token != ",":
            fields.append(token)
        elif not after_field:
            fields.append("")
        after_field = token != ","
    return Line(number, fields, comment)


def unquoted(field: str) -> str:
    """Return a field without its quotes, and without blanks at its ends."""
    return field[1:-1].strip() if field.startswith(QUOTES) else field
