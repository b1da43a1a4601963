"""What the grid formats that powerio parses share: its networks as MATPOWER's tables."""

from collections.abc import Callable
from importlib.util import find_spec
from typing import Any, NamedTuple

from gamesec.errors import InputError
from gamesec.io.grids.matpower import add_case, case_tables
from gamesec.io.reading import limits
from gamesec.io.reading.builder import NetworkBuilder
from gamesec.io.reading.contained import call_contained


class Branch(NamedTuple):
    start: int
    end: int
    resistance: float
    reactance: float
    in_service: bool


class Grid(NamedTuple):
    buses: list[tuple[int, bool]]  # each one's number, and whether it is in service
    branches: list[Branch]
    has_dc_lines: bool
    notes: list[str]


def add_grid(what: str, load: Callable[[str], Grid], text: str, network: NetworkBuilder) -> None:
    """Add the grid that ``load`` finds in the text, within the limits of a child process."""
    if find_spec("powerio") is None:
        raise InputError(f'{what} needs powerio: pip install ".[grid]"')
    grid = call_contained(what, load, text)
    add_case(*case_tables(grid.buses, grid.branches), grid.has_dc_lines, network)
    for sentence in grid.notes:
        network.note(sentence)


def parse(text: str, format: str) -> Any:
    """powerio's network."""
    import powerio

    case = powerio.parse(text.encode(), format=format, name="grid").value
    limits.check_limit(case.n_buses, limits.MAX_NODES, "nodes")
    limits.check_limit(case.n_branches, limits.MAX_LINKS, "links")
    return case


def plain_grid(case: Any, shift: int = 0) -> Grid:
    """The buses, lines and two-winding transformers, with ``shift`` added to each bus number."""
    buses = [(bus["id"] + shift, bus["kind"] != "ISOLATED") for bus in case.buses]
    branches = [
        Branch(row["from_id"] + shift, row["to_id"] + shift, row["r"], row["x"], row["in_service"])
        for row in case.branches
    ]
    return Grid(buses, branches, case.n_hvdc > 0, [])
