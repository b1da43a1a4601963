"""EPANET ``.inp`` water networks, through WNTR.

A pipe has weight diameter²/length, relative to the median pipe. That is the inverse of its fluid
inertance, as 1/x is the inverse of a power line's inductance, and needs no operating point.
"""

import math
import re
import statistics
import tempfile
import traceback
import warnings
from pathlib import Path
from typing import Any

from gamesec.errors import InputError
from gamesec.io.reading import limits
from gamesec.io.reading.builder import NetworkBuilder, clean_label
from gamesec.io.reading.cells import is_number
from gamesec.io.reading.messages import one_line, quote
from gamesec.io.reading.options import Options
from gamesec.io.reading.text import decode

_NODES = ("JUNCTION", "RESERVOIR", "TANK")
_LINKS = ("PIPE", "PUMP", "VALVE")
_NEEDED = (*_NODES, *_LINKS, "STATU", "CONTROL", "RULE", "CURVE", "PATTERN")
# These cannot change the graph, so WNTR is not given the chance to refuse them.
_SKIPPED = (
    *("TITLE", "TAG", "DEMAND", "ENERGY", "EMITTER", "LEAKAGE", "QUALITY", "SOURCE", "REACTION"),
    *("MIXING", "TIME", "REPORT", "OPTION", "COORDINATE", "VERTICE", "LABEL", "BACKDROP"),
    "ROUGHNES",
)
_FIELDS = {"PIPE": range(6, 9), "PUMP": range(5, 12), "VALVE": range(6, 9)}
_SECTION = re.compile(r"\[\s*(\w*?)S?\s*\]", re.IGNORECASE)
_LINE = re.compile(r"[^\n]*\n?")
_MAX_LINES = 2_000_000  # WNTR keeps about 2 kB for each


def read(data: bytes, options: Options, network: NetworkBuilder) -> None:
    """Read the junctions, tanks and reservoirs as nodes, and the links between them."""
    model = _parse(_essentials(decode(data, options.encoding, network.warn)))
    for name in model.node_name_list:
        network.add_node(clean_label(name))
    controlled = {
        action.target()[0].name for _, control in model.controls() for action in control.actions()
    }
    links = dict(model.links())
    closed = [
        name for name, link in links.items() if _starts_closed(link) and name not in controlled
    ]
    for name in closed:
        del links[name]
    pipes = {name: _conductance(link) for name, link in links.items() if link.link_type == "Pipe"}
    median = statistics.median(pipes.values()) if pipes else 1.0
    for name, link in links.items():
        start, end = clean_label(link.start_node_name), clean_label(link.end_node_name)
        network.add_link(start, end, pipes.get(name, median) / median, directed=False)
    network.note(
        "Each pipe has weight diameter²/length relative to the median pipe, and each pump and "
        "valve weight 1, in both directions."
    )
    network.note_each("Closed links that no control operates were left out", closed)


def _essentials(text: str) -> str:
    """The sections that shape the graph, on their own lines, checked where WNTR would not."""
    limits.check_limit(text.count("\n"), _MAX_LINES, "lines in an EPANET file")
    kept, section = [], None
    nodes: dict[str, int] = {}
    links: dict[str, int] = {}
    for number, found in enumerate(_LINE.finditer(text), start=1):
        limits.check_limit(len(found[0]), limits.MAX_LINE_LENGTH, "characters in a line")
        line = found[0].partition(";")[0].strip()
        try:
            if (title := _SECTION.match(line)) is not None:
                section = title[1].upper()
                if section == "END":
                    break
                if section not in _NEEDED + _SKIPPED:
                    raise InputError(f"{quote(line)} is not a section of an EPANET file")
                line = f"[{section}S]"
            elif line and section in _NODES + _LINKS:
                line = _checked(
                    line.split(), section, nodes if section in _NODES else links, number
                )
            elif line and section is None:
                raise InputError(f"{quote(line)} is outside any section, such as [PIPES]")
        except InputError as error:
            raise InputError(f"line {number}: {error}") from None
        kept.append(line if section in _NEEDED else "")
    # WNTR needs units, but they cancel in a ratio of two pipes.
    return "\n".join([*kept, "[OPTIONS]", "UNITS GPM", ""])


def _checked(fields: list[str], section: str, seen: dict[str, int], number: int) -> str:
    name = clean_label(fields[0])
    if name in seen:
        raise InputError(f"the id {quote(name)} is also on line {seen[name]}")
    seen[name] = number
    limits.check_limit(len(seen), limits.MAX_NODES, "nodes or links in an EPANET file")
    if section in _FIELDS and len(fields) not in _FIELDS[section]:
        raise InputError(
            f"{section.lower()} {quote(name)} has {len(fields)} fields, too few or too many"
        )
    if section == "PIPE" and len(fields) == 7 and not is_number(fields[6]):
        fields.insert(6, "0")  # EPANET lets a status stand in place of the minor loss
    return " ".join(fields)


def _parse(text: str) -> Any:
    try:
        from wntr.epanet.io import InpFile
    except ImportError:
        raise InputError('EPANET files need WNTR: pip install ".[water]"') from None
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about curves and hydraulics, which are not used
        path = Path(folder) / "network.inp"
        path.write_text(text, encoding="utf-8")
        try:
            return InpFile().read(str(path))
        except Exception as error:  # WNTR raises all kinds on a faulty file
            fault = one_line(error.__cause__ or error)
            raise InputError(f"{_line_of(error)}WNTR cannot read this ({fault})") from None


def _line_of(error: BaseException) -> str:
    """The line that WNTR was reading. Most of its errors leave it out, but its frames hold it."""
    for cause in (error.__cause__, error):
        for frame, _ in traceback.walk_tb(cause.__traceback__ if cause else None):
            if frame.f_code.co_name.startswith("_read_") and "lnum" in frame.f_locals:
                return f"line {frame.f_locals['lnum']}: "
    return ""


def _starts_closed(link: Any) -> bool:
    return link.initial_status.name.lower() == "closed"


def _conductance(pipe: Any) -> float:
    if pipe.length > 0 and pipe.diameter > 0:
        value = pipe.diameter * pipe.diameter / pipe.length
        if 0 < value < math.inf:
            return value
    raise InputError(f"pipe {quote(pipe.name)} needs a positive, finite length and diameter")
