"""Reads a file's bytes and decodes them. Every reader of a text format gets its text here."""

import codecs
import gzip
import io
import re
import zlib
from collections.abc import Callable
from pathlib import Path

from gamesec.errors import InputError
from gamesec.io.reading import limits

# UTF-32 comes first, since its little-endian mark begins with that of UTF-16.
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_GZIP = b"\x1f\x8b\x08"  # how a gzip file starts
_SAMPLE_BYTES = 4096  # how much of a file is searched for the zero bytes of UTF-16
_NOT_TEXT = "not a text file: it holds zero bytes"
_UTF8_LETTER = re.compile(rb"[\xc2-\xc5][\x80-\xbf]")  # such as an accented Latin letter


def read_bytes(path: Path) -> bytes:
    """Return the content of the file at `path`, unpacked if it is in gzip.

    Raises
    ------
    InputError
        If the file is unreadable, empty or over the size limit. The caller adds the file's name.
    """
    try:
        limits.check_limit(path.stat().st_size, limits.MAX_BYTES, "bytes in a file")
        with path.open("rb") as file:
            data = file.read(limits.MAX_BYTES + 1)  # a pipe reports no size
    except OSError as error:
        raise InputError(f"cannot be read ({error.strerror})") from None
    limits.check_limit(len(data), limits.MAX_BYTES, "bytes in a file")
    if data.startswith(_GZIP):
        try:
            with gzip.open(io.BytesIO(data)) as packed:
                data = packed.read(limits.MAX_BYTES + 1)
        except (OSError, EOFError, zlib.error):
            raise InputError("the gzip file is damaged or cut short") from None
        limits.check_limit(len(data), limits.MAX_BYTES, "bytes in an unpacked file")
    if not data:
        raise InputError("the file is empty")
    return data


def marked_encoding(data: bytes) -> str | None:
    """Return the encoding that `data` shows by a byte-order mark or by its zero bytes, or None."""
    for mark, encoding in _BYTE_ORDER_MARKS:
        if data.startswith(mark):
            return encoding
    sample = data[:_SAMPLE_BYTES]
    # In UTF-16, each ASCII character has one zero byte, always on the same side.
    even = sample[0::2].count(0)
    odd = sample[1::2].count(0)
    if max(even, odd) > len(sample) / 8 > min(even, odd):
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def decode(data: bytes, encoding: str | None, warn: Callable[[str], None]) -> str:
    """Decode a text file, and make each of its line ends a line feed.

    Parameters
    ----------
    data : bytes
        The file. If it shows its encoding, as by a byte-order mark, that encoding is used.
    encoding : str or None
        The encoding to use otherwise. With None, UTF-8 is tried, and then Windows-1252.
    warn : callable
        Gets a sentence if Windows-1252 is assumed, since no file says which code page it is in.

    Returns
    -------
    str
        The text, without byte-order marks.

    Raises
    ------
    InputError
        If the file is binary, or does not fit the encoding.
    """
    known = marked_encoding(data) or encoding
    try:
        text = data.decode(known or "utf-8")
    except UnicodeError as error:
        start = getattr(error, "start", 0)
        line = len(data[: start + 1].splitlines())
        if known:
            raise InputError(f"line {line}: not text in {known}; check or set encoding") from None
        if b"\0" in data:
            raise InputError(_NOT_TEXT) from None
        text = _decode_legacy(data, line)
        warn(
            f"Line {line} is not UTF-8, so the file was read as Windows-1252. If labels look "
            "wrong, set encoding (such as cp1250, cp1251 or shift_jis)."
        )
    if "\0" in text:
        raise InputError(_NOT_TEXT)
    # Joined files carry marks in the middle, and DOS ends a file with Ctrl-Z.
    return text.replace("\ufeff", "").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n")


def _decode_legacy(data: bytes, line: int) -> str:
    """Decode as Windows-1252 a file whose first byte that is not UTF-8 is on `line`."""
    # Read as Windows-1252, the parts in UTF-8 would be garbled, and one label could become two.
    if _UTF8_LETTER.search(data):
        raise InputError(
            f"line {line}: not UTF-8, though other parts are; save the file in one encoding, "
            "or set encoding"
        )
    try:
        return data.decode("cp1252")
    except UnicodeDecodeError:
        raise InputError(
            f"line {line}: neither UTF-8 nor Windows-1252; set encoding "
            "(such as cp1250, cp1251 or shift_jis)"
        ) from None
