"""Parses XML as a stream of events, so that no document is held in memory as a tree.

Entities are refused, because a few lines of them can expand to fill the memory.
"""

import re
from collections.abc import Callable
from xml.parsers import expat

from gamesec.errors import InputError
from gamesec.io.reading import limits
from gamesec.io.reading.options import Options
from gamesec.io.reading.text import decode

_CHUNK = 2**16  # how much is parsed between two checks of a tag's length
_DECLARED_ENCODING = re.compile(rb"""\s*<\?xml[^>]{0,80}?encoding\s*=\s*["']([\w.-]{1,40})["']""")


def decode_xml(data: bytes, encoding: str | None, warn: Callable[[str], None]) -> str:
    """Decode the XML file `data`. With no `encoding`, the one in its declaration is used.

    The text keeps its line numbers. `warn` is as for `gamesec.io.reading.text.decode`.
    """
    text = decode(data, encoding or _declared_encoding(data), warn)
    # XML allows nothing before its declaration, but a pasted file often starts with a blank line.
    # Renamed, the declaration is an instruction that parsers accept anywhere, and ignore.
    body = text.lstrip()
    if not body.startswith("<?xml"):
        return text
    return "\n" * text.count("\n", 0, len(text) - len(body)) + body.replace("<?xml", "<?was", 1)


def _declared_encoding(data: bytes) -> str | None:
    found = _DECLARED_ENCODING.match(data)
    name = found[1].decode() if found else None
    if name and name.lower().startswith(("utf-16", "utf-32")):
        return None  # it was legible as single bytes, so the file has been saved again since
    return Options(encoding=name).encoding  # refuses an unknown name


def required_attribute(element: str, tag: dict[str, str], name: str) -> str:
    """Return the attribute `name` in the opening `tag` of an `element`, or raise `InputError`."""
    if not tag.get(name):
        raise InputError(f"<{element}> has no {name}")
    return tag[name]


def parse_xml(
    document: str | bytes,
    start: Callable[[str, dict[str, str]], None],
    end: Callable[[str], None] | None = None,
    text: Callable[[str], None] | None = None,
) -> None:
    """Parse a document, and call back for each element. Names come without a namespace prefix.

    Parameters
    ----------
    document : str or bytes
        The XML.
    start : callable
        Gets the name and the attributes of each opening tag.
    end : callable, optional
        Gets the name of each closing tag.
    text : callable, optional
        Gets the text between tags, perhaps in several pieces.

    Raises
    ------
    InputError
        If the document is not valid XML, has entities or is over a limit, or if a callback raises
        it. The message starts with the line number.
    """
    parser = expat.ParserCreate()
    depth = 0

    def on_start(tag: str, attributes: dict[str, str]) -> None:
        nonlocal depth
        depth += 1
        limits.check_depth(depth)
        start(tag.rpartition(":")[2], attributes)

    def on_end(tag: str) -> None:
        nonlocal depth
        depth -= 1
        if end is not None:
            end(tag.rpartition(":")[2])

    def on_doctype(name: str, system: str | None, public: str | None, has_subset: bool) -> None:
        # Entities can only be declared there: expat never fetches an external DTD unasked.
        if has_subset:
            raise InputError("a DOCTYPE with declarations, such as XML entities, is not allowed")

    def on_skipped(name: str, is_parameter: bool) -> None:
        raise InputError("XML entities are not allowed")

    parser.StartElementHandler = on_start
    parser.EndElementHandler = on_end
    parser.StartDoctypeDeclHandler = on_doctype
    parser.SkippedEntityHandler = on_skipped
    parser.CharacterDataHandler = text
    parser.buffer_text = True
    try:
        fed = 0
        for position in range(0, len(document), _CHUNK):
            chunk = document[position : position + _CHUNK]
            parser.Parse(chunk, False)
            fed += len(chunk.encode() if isinstance(chunk, str) else chunk)
            unfinished = fed - parser.CurrentByteIndex
            limits.check_limit(unfinished, limits.MAX_LINE_LENGTH, "bytes in one XML tag")
        parser.Parse(document[:0], True)
    except InputError as error:
        raise InputError(f"line {parser.CurrentLineNumber}: {error}") from None
    except expat.ExpatError as error:
        fault = expat.ErrorString(error.code)
        raise InputError(f"line {error.lineno}: not valid XML ({fault})") from None
