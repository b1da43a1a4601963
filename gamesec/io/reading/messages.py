"""Small helpers that keep every message to one short, printable line."""

import os
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from itertools import islice

from gamesec.errors import InputError

_LONGEST_QUOTE = 80
_LONGEST_LIST = 6


def quote(text: object) -> str:
    """The user's text in quotes, shortened, with control characters escaped."""
    shown = str(text)
    return repr(shown if len(shown) <= _LONGEST_QUOTE else shown[:_LONGEST_QUOTE] + "...")


def listing(items: Collection[object]) -> str:
    """The first few items in quotes, and how many more there are."""
    shown = ", ".join(quote(item) for item in islice(items, _LONGEST_LIST))
    more = len(items) - _LONGEST_LIST
    return f"{shown} and {more:,} more" if more > 0 else shown


def one_line(error: BaseException) -> str:
    """A library's error, fit to be part of one of ours."""
    words = " ".join(str(error).split()) or type(error).__name__
    return repr(words[: 3 * _LONGEST_QUOTE])[1:-1].replace("\\'", "'")


@contextmanager
def located(place: str) -> Iterator[None]:
    """Put the place (a file, a sheet, a line) in front of any InputError raised inside."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from None


def path_text(path: object, what: str) -> str:
    text = os.fspath(path) if isinstance(path, os.PathLike) else path
    if not isinstance(text, str) or not text or "\0" in text:
        raise InputError(f"{what} must be a name or a path, not {quote(path)}")
    return text


def printable_path(name: str) -> str:
    return name if name.isprintable() else repr(name)
