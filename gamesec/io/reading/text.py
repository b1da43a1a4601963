"""Bytes from a file, and text from bytes: the one place that decodes."""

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
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_GZIP = b"\x1f\x8b\x08"
_SAMPLE_BYTES = 4096
_NOT_TEXT = "not a text file: it holds zero bytes"
_UTF8_LETTER = re.compile(rb"[\xc2-\xc5][\x80-\xbf]")


def read_bytes(path: Path) -> bytes:
    """The whole file, unpacked if it is in gzip, unless it is empty or over the size limit."""
    try:
        limits.check_limit(path.stat().st_size, limits.MAX_BYTES, "bytes in a file")
        with path.open("rb") as file:
            data = file.read(limits.MAX_BYTES + 1)  # a pipe reports no size
    except OSError as error:
        raise InputError(f"cannot be read ({error.strerror})") from None
    limits.check_limit(len(data), limits.MAX_BYTES, "bytes in a file")
    if data.startswith(_GZIP):
        data = _unpacked(data)
    if not data:
        raise InputError("the file is empty")
    return data


def _unpacked(data: bytes) -> bytes:
    try:
        with gzip.open(io.BytesIO(data)) as file:
            content = file.read(limits.MAX_BYTES + 1)
    except (OSError, EOFError, zlib.error):
        raise InputError("the gzip file is damaged or cut short") from None
    limits.check_limit(len(content), limits.MAX_BYTES, "bytes in an unpacked file")
    return content


def marked_encoding(data: bytes) -> str | None:
    """The encoding that a byte-order mark, or the zero bytes of UTF-16, give away."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    sample = data[:_SAMPLE_BYTES]
    even, odd = sample[0::2].count(0), sample[1::2].count(0)
    if max(even, odd) > len(sample) / 8 > min(even, odd):
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def decode(data: bytes, encoding: str | None, warn: Callable[[str], None]) -> str:
    """Text with ``\\n`` line ends: by the file's mark, else ``encoding``, else UTF-8, else cp1252.

    No file says which legacy code page it is in, so that last step comes with a warning.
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
