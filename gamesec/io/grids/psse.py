"""PSS/E RAW files, through powerio. Labels and weights are as for a MATPOWER case."""

import re
from collections.abc import Iterator
from typing import Any

from gamesec.errors import InputError
from gamesec.io.grids.powerio_case import Branch, Grid, add_grid, parse, plain_grid
from gamesec.io.reading import limits
from gamesec.io.reading.builder import NetworkBuilder
from gamesec.io.reading.options import Options
from gamesec.io.reading.text import decode

_MARK = r"^[ \t]*+0[ \t,]*+/[ \t]*+END OF {} DATA.*+"
_LINKS_START = re.compile(_MARK.format("GENERATOR"), re.IGNORECASE | re.MULTILINE)
_LINKS_END = re.compile(_MARK.format("TRANSFORMER") + r"|^[ \t]*+Q\b", re.IGNORECASE | re.MULTILINE)
_RECORD_LINE = re.compile(r"^[ \t]*+(?!0[ \t,]*+(?:/|$)|@!|/)\S", re.MULTILINE)
_TWO_WINDING_LINES, _THREE_WINDING_LINES = 4, 5


def read(data: bytes, options: Options, network: NetworkBuilder) -> None:
    """Read a RAW file of revision 32 to 35."""
    # Only titles and names can be in a legacy code page, and neither is used.
    text = decode(data, options.encoding or "latin-1", network.warn)
    limits.check_limit(text.count("\n"), limits.MAX_LINKS, "lines")
    add_grid("a PSS/E RAW file", _load, text, network)


def _load(text: str) -> Grid:
    case = parse(text, "psse")
    _check_nothing_is_lost(text, case)
    grid = plain_grid(case)
    for switch in case.switches:
        grid.branches.append(Branch(switch["from_id"], switch["to_id"], 0, 0, switch["closed"]))
    isolated = {bus for bus, in_service in grid.buses if not in_service}
    for transformer in case.transformers_3w:
        grid.branches.extend(_triangle(transformer, isolated))
    if case.n_transformers_3w:
        grid.notes.append("Each three-winding transformer is the equivalent triangle of branches.")
    return grid


def _check_nothing_is_lost(text: str, case: Any) -> None:
    """powerio finds each section by the comment before it, and silently skips what it cannot."""
    start = _LINKS_START.search(text)
    end = _LINKS_END.search(text, start.end()) if start else None
    if start is None or end is None:
        raise InputError(
            f"there is no line '0 / END OF {'TRANSFORMER' if start else 'GENERATOR'} DATA'; the "
            "file is cut short, or lacks the comments with which PSS/E ends each section"
        )
    written = len(_RECORD_LINE.findall(text, start.end(), end.start()))
    parsed = (
        case.n_lines
        + case.n_switches
        + _TWO_WINDING_LINES * (case.n_branches - case.n_lines)
        + _THREE_WINDING_LINES * case.n_transformers_3w
    )
    if parsed != written:
        raise InputError(
            f"of the {written:,} lines of branches and transformers, {parsed:,} could be read; "
            "check that each section ends with PSS/E's comment, such as '0 / END OF BRANCH DATA'"
        )


def _triangle(transformer: dict[str, Any], isolated: set[int]) -> Iterator[Branch]:
    """Branches between the three buses, with the star point eliminated so that it is no node.

    The file gives the reactance x_ij between each pair of windings. The star's legs are
    x_k = (x_ik + x_jk - x_ij) / 2, and the branch opposite leg k is (x1 x2 + x2 x3 + x3 x1) / x_k.
    """
    buses = [winding["bus"] for winding in transformer["windings"]]
    connected = transformer["extras"].get("winding_in_service", [True] * 3)
    live = [
        transformer["in_service"] and on and bus not in isolated
        for bus, on in zip(buses, connected, strict=True)
    ]
    pairs = [pair["x"] for pair in transformer["z"]]  # 1 to 2, 2 to 3, 3 to 1
    opposite = [sum(pairs) / 2 - pair for pair in pairs]
    products = sum(opposite[k] * opposite[k - 1] for k in range(3))
    for k, (i, j) in enumerate(((0, 1), (1, 2), (2, 0))):
        if not all(live) or not products:  # only two windings carry current, or two are shorted
            yield Branch(buses[i], buses[j], 0, pairs[k], live[i] and live[j])
        elif opposite[k]:
            yield Branch(buses[i], buses[j], 0, products / opposite[k], True)
