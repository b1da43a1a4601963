"""Builds the messages about a user's file, each of which is one short, printable line."""

import os
import warnings
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from itertools import islice

from gamesec.errors import InputError

_LONGEST_QUOTE = 80  # characters
_LONGEST_LIST = 6  # items


def quote(text: object) -> str:
    """Return `text` in quotes, shortened if it is long, and with control characters escaped."""
    shown = str(text)
    return repr(shown if len(shown) <= _LONGEST_QUOTE else shown[:_LONGEST_QUOTE] + "...")


def listing(items: Collection[object]) -> str:
    """Return the first few `items` in quotes, and how many more there are.

    Examples
    --------
    >>> print(listing(range(8)))
    '0', '1', '2', '3', '4', '5' and 2 more
    """
    shown = ", ".join(quote(item) for item in islice(items, _LONGEST_LIST))
    more = len(items) - _LONGEST_LIST
    return f"{shown} and {more:,} more" if more > 0 else shown


def one_line(error: BaseException) -> str:
    """Return the text of a library's `error` as one printable line, to be quoted in ours."""
    words = " ".join(str(error).split()) or type(error).__name__
    return repr(words[: 3 * _LONGEST_QUOTE])[1:-1].replace("\\'", "'")


@contextmanager
def located(place: str) -> Iterator[None]:
    """Put `place`, such as a file or a line, in front of any InputError raised in the block."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from None


@contextmanager
def library_errors(refusal: str) -> Iterator[None]:
    """Turn any error in the block into an InputError that starts with the words `refusal`.

    A damaged file can make a library raise nearly anything. The library's warnings are silenced,
    as they are about parts of the file that gamesec does not use, such as a workbook's styles.
    """
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except InputError:
        raise
    except Exception as error:
        raise InputError(f"{refusal} ({one_line(error)})") from None


def path_text(path: object, what: str) -> str:
    """Return `path` as a string. If it is no name or path, refuse it as the argument `what`."""
    text = os.fspath(path) if isinstance(path, os.PathLike) else path
    if not isinstance(text, str) or not text or "\0" in text:
        raise InputError(f"{what} must be a name or a path, not {quote(path)}")
    return text


def printable_text(text: str) -> str:
    """Return `text`, such as a file's name, as it is, or escaped if it has control characters."""
    return text if text.isprintable() else repr(text)
