"""Reads a PSS/E RAW file of revision 32 to 35, through powerio.

Labels and weights are as for a MATPOWER case. A switch is a branch with no impedance, and a
three-winding transformer is the equivalent triangle of branches.
"""

import re
from collections.abc import Iterator
from typing import Any

from gamesec.errors import InputError
from gamesec.io.grids.powerio_case import Branch, Grid, add_grid, parse, plain_grid
from gamesec.io.reading import limits
from gamesec.io.reading.builder import NetworkBuilder
from gamesec.io.reading.options import Options
from gamesec.io.reading.text import decode

# The branches, switches and transformers lie between the ends of two sections. Q ends the file.
_SECTION_END = r"^[ \t]*+0[ \t,]*+/[ \t]*+END OF {} DATA.*+"
_LINKS_START = re.compile(_SECTION_END.format("GENERATOR"), re.IGNORECASE | re.MULTILINE)
_LINKS_END = re.compile(
    _SECTION_END.format("TRANSFORMER") + r"|^[ \t]*+Q\b", re.IGNORECASE | re.MULTILINE
)
# A line that is neither empty, nor a comment, nor the end of a section.
_RECORD_LINE = re.compile(r"^[ \t]*+(?!0[ \t,]*+(?:/|$)|@!|/)\S", re.MULTILINE)
# How many lines the record of a transformer has.
_TWO_WINDING_LINES = 4
_THREE_WINDING_LINES = 5
_WINDING_PAIRS = ((0, 1), (1, 2), (2, 0))  # in the order in which the file gives their reactances


def read(data: bytes, options: Options, network: NetworkBuilder) -> None:
    """Add the grid in the RAW file `data` to `network`, under `options`."""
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
    isolated = {bus.number for bus in grid.buses if not bus.in_service}
    for transformer in case.transformers_3w:
        grid.branches.extend(_triangle(transformer, isolated))
    if case.n_transformers_3w:
        grid.notes.append("Each three-winding transformer is the equivalent triangle of branches.")
    return grid


def _check_nothing_is_lost(text: str, case: Any) -> None:
    """Compare the file's lines of links with the number that powerio's result accounts for.

    powerio finds each section by the comment before it, and silently skips one that lacks it.
    """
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
    """Replace a three-winding transformer by branches, so that its star point is no node.

    The file gives the reactance x_ij between each pair of windings. The leg of the star at the
    third winding is x_k = (x_ik + x_jk - x_ij) / 2. By the star-delta transform, the branch between
    i and j then has the reactance (x_1 x_2 + x_2 x_3 + x_3 x_1) / x_k, and is absent if x_k is 0.
    """
    buses = [winding["bus"] for winding in transformer["windings"]]
    connected = transformer["extras"].get("winding_in_service", [True] * 3)
    in_service = [
        transformer["in_service"] and is_connected and bus not in isolated
        for bus, is_connected in zip(buses, connected, strict=True)
    ]
    reactances = [pair["x"] for pair in transformer["z"]]
    third_legs = [sum(reactances) / 2 - reactance for reactance in reactances]
    products = sum(third_legs[k] * third_legs[k - 1] for k in range(3))
    for (i, j), reactance, third_leg in zip(_WINDING_PAIRS, reactances, third_legs, strict=True):
        if not all(in_service) or products == 0:  # only two windings conduct, or two are shorted
            yield Branch(buses[i], buses[j], 0, reactance, in_service[i] and in_service[j])
        elif third_leg != 0:
            yield Branch(buses[i], buses[j], 0, products / third_leg, True)
