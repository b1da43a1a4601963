"""MATLAB source cut into statements, with comments removed."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from gamesec.errors import InputError
from gamesec.io.reading import limits
from gamesec.io.reading.messages import located, quote

# Stands for "..." and its line break: white space to the parser, yet still a line to count.
CONTINUATION = "\v"

_OUTSIDE_BRACKETS = re.compile(r"""[%#'"()\[\]{};\n]|,[, \t]*+|\.\.\.""")
_INSIDE_BRACKETS = re.compile(r"""[%#'"()\[\]{}]|\.\.\.""")
_STRING = re.compile(r"""'(?:[^'\n]|'')*+'|"(?:[^"\n]|"")*+\"""")
_BLOCK_COMMENT_MARK = re.compile(r"^[ \t]*+[%#]([{}])[ \t]*+$", re.MULTILINE)
_MAX_MARKS = 6_000_000  # each costs a step; a case of a million buses has about five million
_CLOSERS = {"(": ")", "[": "]", "{": "}"}


class Statement(NamedTuple):
    line: int
    text: str

    def __str__(self) -> str:
        return f"line {self.line}: {quote(' '.join(self.text[:400].split()))}"


def count_lines(text: str) -> int:
    """How many line breaks of the source a piece of a statement spans."""
    return text.count("\n") + text.count(CONTINUATION)


def statements(source: str) -> Iterator[Statement]:
    """Each statement, with its strings emptied. Line breaks inside brackets are kept."""
    marks = 0
    for mark in ("\n", ";", "(", "[", "{", "'", '"', "..."):
        marks += source.count(mark)
        limits.check_limit(marks, _MAX_MARKS, "lines, rows and brackets in a case file")
    source = _without_block_comments(source.replace(CONTINUATION, " ")) + "\n"
    pieces: list[str] = []
    closers: list[str] = []
    line, position = 1, 0
    while found := (_INSIDE_BRACKETS if closers else _OUTSIDE_BRACKETS).search(source, position):
        mark, start = found.group(), found.start()
        pieces.append(source[position:start])
        position = found.end()
        if mark in "%#":
            position = source.index("\n", start)
        elif mark == "...":
            position = source.index("\n", start) + 1
            pieces.append(CONTINUATION)
        elif mark[0] in ";,\n":
            text = "".join(pieces)
            if body := text.lstrip():
                yield Statement(line + count_lines(text[: -len(body)]), body.rstrip())
            line += count_lines(text) + (mark == "\n")
            pieces = []
        elif mark in "'\"" and not _is_transpose(source, start):
            string = _STRING.match(source, start)
            if string is None:
                raise InputError(f"line {_line_at(source, start)}: a quote is never closed")
            position = string.end()
            pieces.append("''")
        else:
            if mark in _CLOSERS:
                closers.append(_CLOSERS[mark])
                if len(closers) > limits.MAX_DEPTH:
                    with located(f"line {_line_at(source, start)}"):
                        limits.check_limit(len(closers), limits.MAX_DEPTH, "levels of nesting")
            elif mark != "'" and (not closers or closers.pop() != mark):
                raise InputError(f"line {_line_at(source, start)}: {mark!r} closes nothing")
            pieces.append(mark)
    if closers:
        raise InputError(f"line {line}: {closers[-1]!r} is missing; is the file cut short?")
    if "".join(pieces).strip():
        raise InputError(f"line {line}: the last statement is unfinished")


def _is_transpose(source: str, at: int) -> bool:
    return source[at] == "'" and (source[at - 1].isalnum() or source[at - 1] in "_)]}.'")


def _line_at(source: str, position: int) -> int:
    return source.count("\n", 0, position) + 1


def _without_block_comments(source: str) -> str:
    kept, depth, position = [], 0, 0
    for mark in _BLOCK_COMMENT_MARK.finditer(source):
        piece = source[position : mark.start()]
        kept.append("\n" * piece.count("\n") if depth else piece)
        depth = depth + 1 if mark[1] == "{" else max(depth - 1, 0)
        position = mark.end()
    if depth:
        raise InputError("a block comment '%{' is never closed")
    return "".join([*kept, source[position:]])
