"""The free format that PSS/E's RAW and DYR files share.

A comma or blanks part two fields. Nothing between two commas is an empty field, which stands for
its default. Text may be in single or double quotes. Outside quotes, a slash ends a record and
starts a comment, and ``@!`` only starts a comment.
"""

import re
from typing import NamedTuple

from gamesec.errors import InputError
from gamesec.io.reading import limits

QUOTES = ("'", '"')

# A record that was copied from a manual has typographic quotes.
_STRAIGHT_QUOTES = str.maketrans("‘’“”", "''\"\"")
_TOKEN = re.compile(
    r"""
    (?: / | @! ) .*+                  # a comment
    | '[^',/]*+'[^',/]*+' (?=\s*+,)   # text that holds an apostrophe, as in 'O'HARE',
    | '[^']*+' | "[^"]*+"             # any other text
    | [^\s,/'"]++                     # a number or a word
    | \S                              # a comma, or a quote that is never closed
    """,
    re.VERBOSE,
)


class Fields(NamedTuple):
    """What one line of a file holds.

    Attributes
    ----------
    values : list of str
        Its fields as they are written, with their quotes.
    has_slash : bool
        Whether a slash follows them.
    is_after_field : bool
        Whether the last field still lacks its comma, so that a comma at the start of the next line
        would make no empty field.
    """

    values: list[str]
    has_slash: bool
    is_after_field: bool


def split_lines(text: str) -> list[str]:
    """Return a file's lines up to the last that is not blank, unless there are too many."""
    limits.check_limit(text.count("\n"), limits.MAX_LINKS, "lines")
    if not text.isascii():
        text = text.translate(_STRAIGHT_QUOTES)
    return text.rstrip().split("\n")


def split_fields(text: str, line: int, is_after_field: bool = False) -> Fields:
    """Split `text`, which is this `line` of its file. `is_after_field` is the previous line's.

    Raises
    ------
    InputError
        If the line is too long, or a quote in it is not closed.

    Examples
    --------
    >>> split_fields("7 'N/S', , 1.5 / checked", line=4).values
    ['7', "'N/S'", '', '1.5']
    """
    limits.check_limit(len(text), limits.MAX_LINE_LENGTH, "characters in a line", line)
    tokens = _TOKEN.findall(text)
    comment = tokens.pop() if tokens and tokens[-1].startswith(("/", "@!")) else ""
    values = []
    for token in tokens:
        if token in QUOTES:
            raise InputError(f"line {line}: a quote is not closed")
        if token != ",":
            values.append(token)
        elif not is_after_field:
            values.append("")
        is_after_field = token != ","
    return Fields(values, comment.startswith("/"), is_after_field)


def unquoted(field: str) -> str:
    """Return a field without its quotes, and without blanks at its ends."""
    return field[1:-1].strip() if field.startswith(QUOTES) else field
