"""The text of an EPANET ``.inp`` file, cut down to what EPANET is to see of it.

EPANET gets only the sections that the caller needs, so a fault in another does not stop it. It
never gets an option that would make it read or write another file.
"""

import hashlib
import re
from collections.abc import Callable, Collection

from gamesec.errors import InputError
from gamesec.io.reading import limits
from gamesec.io.reading.messages import quote
from gamesec.io.reading.text import decode, marked_encoding

# A section goes by its name without a final S, which files often leave out.
_NODES = ("JUNCTION", "RESERVOIR", "TANK")
_LINKS = ("PIPE", "PUMP", "VALVE")
# The sections that decide the graph, and those that decide the flows.
TOPOLOGY = (*_NODES, *_LINKS, "STATU", "CONTROL", "RULE", "CURVE", "PATTERN")
HYDRAULICS = (*TOPOLOGY, "DEMAND", "EMITTER", "LEAKAGE", "TIME", "OPTION", "COORDINATE")
_WATER_QUALITY = ("QUALITY", "SOURCE", "REACTION", "MIXING")
_OTHERS = ("TITLE", "TAG", "ENERGY", "REPORT", "VERTICE", "LABEL", "BACKDROP", "ROUGHNES")
_SECTIONS = (*HYDRAULICS, *_WATER_QUALITY, *_OTHERS)

_HEADING = re.compile(r"\[\s*(\w*?)S?\s*\]", re.IGNORECASE)
# The options that name another file to read or write, or a node to trace.
_UNWANTED_OPTION = re.compile(r'"?(HYDR|MAP|VERI|QUAL)', re.IGNORECASE)
# A comment, or a whole section of free text up to the next heading.
_PROSE = re.compile(rb";[^\r\n]*|\[(?:TITLE|LABELS|TAGS)\](?:[^\r\n]|[\r\n](?![ \t]*\[))*+", re.I)
_LINE = re.compile(r"[^\n]*\n?")
_WORD = re.compile(r'"[^"]*"|\S+')
_MAX_LINES = 2_000_000
# EPANET cuts a longer line off, and takes its rest for the next.
_MAX_LINE_BYTES = 1022
_MAX_ID_BYTES = 31


def decode_inp(data: bytes, encoding: str | None, warn: Callable[[str], None]) -> str:
    """Decode an ``.inp`` file, whatever code page its titles, labels and comments are in.

    Parameters
    ----------
    data : bytes
        The file.
    encoding : str or None
        The user's choice, or None to work it out.
    warn : callable
        Gets a sentence if the encoding had to be guessed.

    Returns
    -------
    str
        The text. Unless the file marks its encoding, its prose has "?" for each byte beyond ASCII.
    """
    if marked_encoding(data) is None:
        data = _PROSE.sub(lambda prose: re.sub(rb"[\x80-\xff]", b"?", prose[0]), data)
    return decode(data, encoding, warn)


def needed_lines(text: str, sections: Collection[str]) -> list[str]:
    r"""Return a file's lines with no comments, and with all but the given sections blank.

    Parameters
    ----------
    text : str
        The file.
    sections : collection of str
        Such as `TOPOLOGY` or `HYDRAULICS`.

    Returns
    -------
    list of str
        One entry for each line up to [END], so that the lines keep their numbers.

    Raises
    ------
    InputError
        For an unknown section, data outside any section, an id that is used twice, or a file or a
        line that is too long. It names the line.

    Examples
    --------
    >>> needed_lines("[TITLE]\nA town\n[Junction]\nA   10 ; the works\n[END]", TOPOLOGY)
    ['', '', '[JUNCTIONS]', 'A 10']
    """
    limits.check_limit(text.count("\n"), _MAX_LINES, "lines in an EPANET file")
    kept = []
    section = None
    node_lines: dict[str, int] = {}
    link_lines: dict[str, int] = {}
    for number, found in enumerate(_LINE.finditer(text), start=1):
        limits.check_limit(len(found[0]), limits.MAX_LINE_LENGTH, "characters in a line")
        line = " ".join(found[0].partition(";")[0].split())
        heading = _HEADING.match(line)
        try:
            if heading:
                section = heading[1].upper()
                if section == "END":
                    break
                line = _standard_heading(section, line)
            else:
                line = _data_line(line, section, sections)
                if line and section in _NODES:
                    _record_id(line, number, node_lines)
                elif line and section in _LINKS:
                    _record_id(line, number, link_lines)
            limits.check_limit(len(line.encode()), _MAX_LINE_BYTES, "bytes in a line for EPANET")
        except InputError as error:
            raise InputError(f"line {number}: {error}") from None
        kept.append(line if section in sections else "")
    return kept


def with_short_ids(lines: list[str]) -> tuple[list[str], dict[str, str]]:
    """Give an alias to each id that is too long for EPANET only once it is written in UTF-8.

    EPANET's limit is in bytes, and a letter with an accent takes one in a code page but two here.

    Returns
    -------
    lines : list of str
        With the aliases.
    ids : dict
        The id that each alias stands for.
    """
    aliases: dict[str, str] = {}

    def shortened(word: re.Match[str]) -> str:
        name = word[0].strip('"')
        if not len(name) <= _MAX_ID_BYTES < len(name.encode()):
            return word[0]
        return aliases.setdefault(name, f"~{hashlib.sha256(name.encode()).hexdigest()[:24]}")

    short = [line if line.isascii() else _WORD.sub(shortened, line) for line in lines]
    return short, {alias: name for name, alias in aliases.items()}


def unmixed_tanks(text: str) -> list[str]:
    """List the tanks that the section [MIXING] gives another model than complete mixing."""
    rows = (_WORD.findall(line) for line in needed_lines(text, ("MIXING",)))
    return [row[0].strip('"') for row in rows if row[1:] and not row[1].upper().startswith("MIX")]


def _standard_heading(section: str, line: str) -> str:
    """Spell a section's heading as EPANET does."""
    if section not in _SECTIONS:
        raise InputError(f"{quote(line)} is not a section of an EPANET file")
    return "[LEAKAGE]" if section == "LEAKAGE" else f"[{section}S]"


def _data_line(line: str, section: str | None, sections: Collection[str]) -> str:
    """Return a line that is no heading, or "" if EPANET is not to see it."""
    if line and section is None:
        raise InputError(f"{quote(line)} is outside any section, such as [PIPES]")
    if section not in sections or (section == "OPTION" and _UNWANTED_OPTION.match(line)):
        return ""
    # EPANET would take this for a heading, and so enter a section that was not checked.
    if line.startswith(('"[', "[")):
        raise InputError(f"{quote(line)} is not a section of an EPANET file")
    return line


def _record_id(line: str, number: int, seen: dict[str, int]) -> None:
    """Note the line on which an id is defined, and refuse one that is already in `seen`."""
    name = line.split()[0]
    # An id in quotes may go on after a space, so its first word need not be unique.
    if name in seen and not name.startswith('"'):
        raise InputError(f"the id {quote(name)} is also on line {seen[name]}")
    seen[name] = number
    limits.check_limit(len(seen), limits.MAX_NODES, "nodes or links in an EPANET file")
