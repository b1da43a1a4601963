"""Cuts MATLAB source into statements, and removes its comments.

A statement ends at a semicolon, a comma or a line break, unless that is inside brackets. The
source is not split into tokens here: the scan jumps from one significant mark to the next, so it
passes quickly over a large table of numbers.
"""

import re
from collections.abc import Iterator
from typing import NamedTuple

from gamesec.errors import InputError
from gamesec.io.reading import limits
from gamesec.io.reading.messages import quote

# Stands for "..." and its line break: white space to the parser, yet still a line to count.
CONTINUATION = "\v"
NAME = r"[A-Za-z]\w*+(?:\.[A-Za-z]\w*+)*+"  # a pattern for a variable, or a field such as mpc.bus

# The marks at which the scan stops: comments, quotes, brackets, "..." and a statement's end.
_MARK_IN_BRACKETS = re.compile(r"""[%#'"()\[\]{}]|\.\.\.""")
_MARK = re.compile(r"""[%#'"()\[\]{};\n]|,[, \t]*+|\.\.\.""")
_STRING = re.compile(r"""'(?:[^'\n]|'')*+'|"(?:[^"\n]|"")*+\"""")
_BLOCK_COMMENT_MARK = re.compile(r"^[ \t]*+[%#](?P<brace>[{}])[ \t]*+$", re.MULTILINE)
_CLOSERS = {"(": ")", "[": "]", "{": "}"}
_MAX_MARKS = 6_000_000  # each costs a step; a case of a million buses has about five million


class Statement(NamedTuple):
    """One statement of the source. As a string, it is its place and its start, for a message.

    Attributes
    ----------
    line : int
        The line on which it starts.
    text : str
        Its code, with no comments and with every string emptied. Line breaks in brackets stay.
    """

    line: int
    text: str

    def __str__(self) -> str:
        start = self.text[:400]  # more than `quote` shows, and far less than a table
        return f"line {self.line}: {quote(' '.join(start.split()))}"


def count_lines(text: str) -> int:
    """Count the source's line breaks within `text`, which is a piece of a statement."""
    return text.count("\n") + text.count(CONTINUATION)


def statements(source: str) -> Iterator[Statement]:
    """Iterate over the statements of the MATLAB or Octave `source`.

    Raises
    ------
    InputError
        If a bracket, a quote or a block comment is not closed, or the source is over a limit.

    Examples
    --------
    >>> [statement.text for statement in statements("a = [1; 2]; b = 'x' % why")]
    ['a = [1; 2]', "b = ''"]
    """
    marks = sum(map(source.count, ("\n", ";", "(", "[", "{", "'", '"', "...")))
    limits.check_limit(marks, _MAX_MARKS, "lines, rows and brackets in a case file")
    source = _without_block_comments(source.replace(CONTINUATION, " ")) + "\n"
    pieces: list[str] = []  # of the current statement
    closers: list[str] = []  # of the brackets that are open
    line = 1  # on which the first piece starts
    position = 0
    while found := (_MARK_IN_BRACKETS if closers else _MARK).search(source, position):
        pieces.append(source[position : found.start()])
        mark = found[0]
        if mark.startswith((";", ",", "\n")):
            text = "".join(pieces)
            if code := text.lstrip():
                leading_space = text[: -len(code)]
                yield Statement(line + count_lines(leading_space), code.rstrip())
            line += count_lines(text) + count_lines(mark)
            pieces = []
            position = found.end()
            continue
        try:
            piece, position = _read_mark(source, mark, found.start(), closers)
        except InputError as error:
            place = source.count("\n", 0, found.start()) + 1
            raise InputError(f"line {place}: {error}") from None
        pieces.append(piece)
    if closers:
        raise InputError(f"line {line}: {closers[-1]!r} is missing; is the file cut short?")
    if "".join(pieces).strip():
        raise InputError(f"line {line}: the last statement is unfinished")


def _read_mark(source: str, mark: str, start: int, closers: list[str]) -> tuple[str, int]:
    """Return what a mark adds to its statement, and where the scan goes on. Update `closers`."""
    if mark in ("%", "#"):
        return "", source.index("\n", start)
    if mark == "...":
        return CONTINUATION, source.index("\n", start) + 1
    if mark in _CLOSERS:
        closers.append(_CLOSERS[mark])
        limits.check_depth(len(closers))
    elif mark in _CLOSERS.values():
        if not closers or closers.pop() != mark:
            raise InputError(f"{mark!r} closes nothing")
    elif not _is_transpose(source, start):
        string = _STRING.match(source, start)
        if string is None:
            raise InputError("a quote is never closed")
        return "''", string.end()
    return mark, start + 1


def _is_transpose(source: str, position: int) -> bool:
    """Tell whether a quote follows a value directly, as in A', and so starts no string."""
    before = source[position - 1]
    return source[position] == "'" and (before.isalnum() or before in "_)]}.'")


def _without_block_comments(source: str) -> str:
    """Blank the lines between ``%{`` and ``%}``, which may be nested."""
    kept = []
    depth = 0
    position = 0
    for mark in _BLOCK_COMMENT_MARK.finditer(source):
        piece = source[position : mark.start()]
        kept.append("\n" * piece.count("\n") if depth else piece)
        depth = depth + 1 if mark["brace"] == "{" else max(depth - 1, 0)
        position = mark.end()
    if depth:
        raise InputError("a block comment '%{' is never closed")
    return "".join([*kept, source[position:]])
