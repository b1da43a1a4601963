"""Opens an ``.inp`` file in EPANET's own engine, and names the line that it refuses."""

import re
import tempfile
import warnings
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from gamesec.errors import InputError
from gamesec.io.reading import limits
from gamesec.io.reading.messages import one_line, quote
from gamesec.io.reading.text import decode, marked_encoding

# Sections go by their names in the singular.
NODES = ("JUNCTION", "RESERVOIR", "TANK")
LINKS = ("PIPE", "PUMP", "VALVE")
TOPOLOGY = (*NODES, *LINKS, "STATU", "CONTROL", "RULE", "CURVE", "PATTERN")
HYDRAULICS = (*TOPOLOGY, "DEMAND", "EMITTER", "LEAKAGE", "TIME", "OPTION", "COORDINATE")
_SECTIONS = (
    *HYDRAULICS,
    *("TITLE", "TAG", "ENERGY", "QUALITY", "SOURCE", "REACTION", "MIXING", "REPORT", "VERTICE"),
    *("LABEL", "BACKDROP", "ROUGHNES"),
)
_SECTION = re.compile(r"\[\s*(\w*?)S?\s*\]", re.IGNORECASE)
# The options that name another file to read or write, or a node to trace.
_OTHER_FILES = re.compile(r'"?(HYDR|MAP|VERI|QUAL)', re.IGNORECASE)
_PROSE = re.compile(rb";[^\r\n]*|\[(?:TITLE|LABELS|TAGS)\](?:[^\r\n]|[\r\n](?![ \t]*\[))*+", re.I)
_FAULT = re.compile(r"Error \d+: (.*?):? *\n *(.*)")
_LINE = re.compile(r"[^\n]*\n?")
_MAX_LINES = 2_000_000
# The engine cuts a longer line off, and takes its rest for the next.
_MAX_LINE_BYTES = 1022


def toolkit() -> Any:
    try:
        from epanet import toolkit
    except ImportError as error:
        raise InputError(
            f'EPANET files need its engine: pip install ".[water]" ({error})'
        ) from None
    return toolkit


def text_of(data: bytes, encoding: str | None, warn: Callable[[str], None]) -> str:
    """Titles, labels and comments are blanked first, so that their code page does not matter."""
    if marked_encoding(data) is None:
        data = _PROSE.sub(lambda found: re.sub(rb"[\x80-\xff]", b"?", found[0]), data)
    return decode(data, encoding, warn)


@contextmanager
def project(text: str, sections: Collection[str]) -> Iterator[Any]:
    """The engine's handle on these sections of the file. No other can then be refused."""
    engine, lines = toolkit(), _essentials(text, sections)
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings():
        warnings.simplefilter("ignore")
        source, report = Path(folder) / "network.inp", Path(folder) / "network.rpt"
        source.write_text("\n".join([*lines, ""]), encoding="utf-8")
        handle, failure = engine.createproject(), None
        try:
            engine.open(handle, str(source), str(report), "")
            yield handle
        except Exception as error:
            # The binding raises the bare class, and nothing else here does.
            if type(error) is not Exception:
                raise
            failure = error
        finally:
            engine.close(handle)
            engine.deleteproject(handle)
        if failure is not None:
            written = report.read_text("utf-8", "replace") if report.exists() else ""
            raise InputError(_refusal(written, lines) or f"EPANET refuses it ({one_line(failure)})")


def _refusal(report: str, lines: list[str]) -> str | None:
    """The report gives each fault, and under it the line."""
    if (fault := _FAULT.search(report)) is None:
        return None
    quoted = " ".join(fault[2].split())
    place = f"line {lines.index(quoted) + 1}: " if quoted and quoted in lines else ""
    return f"{place}EPANET refuses it ({one_line(Exception(fault[1]))})"


def _essentials(text: str, sections: Collection[str]) -> list[str]:
    """The file line by line, with no comments, and with every other section blank."""
    limits.check_limit(text.count("\n"), _MAX_LINES, "lines in an EPANET file")
    kept, section = [], None
    nodes: dict[str, int] = {}
    links: dict[str, int] = {}
    for number, found in enumerate(_LINE.finditer(text), start=1):
        limits.check_limit(len(found[0]), limits.MAX_LINE_LENGTH, "characters in a line")
        line = " ".join(found[0].partition(";")[0].split())
        try:
            if (title := _SECTION.match(line)) is not None:
                section = title[1].upper()
                if section == "END":
                    break
                if section not in _SECTIONS:
                    raise InputError(f"{quote(line)} is not a section of an EPANET file")
                line = "[LEAKAGE]" if section == "LEAKAGE" else f"[{section}S]"
            elif line and section is None:
                raise InputError(f"{quote(line)} is outside any section, such as [PIPES]")
            elif section not in sections or (section == "OPTION" and _OTHER_FILES.match(line)):
                line = ""
            elif line.startswith(('"[', "[")):
                raise InputError(f"{quote(line)} is not a section of an EPANET file")
            elif line and section in NODES + LINKS:
                _check_new(line.split()[0], nodes if section in NODES else links, number)
            limits.check_limit(len(line.encode()), _MAX_LINE_BYTES, "bytes in a line for EPANET")
        except InputError as error:
            raise InputError(f"line {number}: {error}") from None
        kept.append(line if section in sections else "")
    return kept


def _check_new(name: str, seen: dict[str, int], number: int) -> None:
    if name in seen and not name.startswith('"'):
        raise InputError(f"the id {quote(name)} is also on line {seen[name]}")
    seen[name] = number
    limits.check_limit(len(seen), limits.MAX_NODES, "nodes or links in an EPANET file")
