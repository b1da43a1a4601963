"""What the readers of PSS/E and pandapower share, which both parse through the library powerio.

powerio is compiled code, so it runs in a child process. The child sends back a plain `Grid`, which
is then weighted as a MATPOWER case is.
"""

from collections.abc import Callable
from importlib.util import find_spec
from typing import Any, NamedTuple

import numpy as np

from gamesec.errors import InputError
from gamesec.io.grids import matpower
from gamesec.io.reading import limits
from gamesec.io.reading.builder import NetworkBuilder
from gamesec.io.reading.child_process import call_in_child


class Bus(NamedTuple):
    """A bus. One that is not in service takes its branches out of service too."""

    number: int
    in_service: bool


class Branch(NamedTuple):
    """A line, a transformer or a switch, with its impedance per unit on the system's base."""

    from_bus: int
    to_bus: int
    resistance: float
    reactance: float
    in_service: bool


# Where the fields of a Branch go in MATPOWER's table.
_BRANCH_COLUMNS = [
    *(matpower.FROM_BUS, matpower.TO_BUS),
    *(matpower.RESISTANCE, matpower.REACTANCE, matpower.STATUS),
]


class Grid(NamedTuple):
    """The topology of a grid, and `notes` for the user on how it was read."""

    buses: list[Bus]
    branches: list[Branch]
    has_dc_lines: bool
    notes: list[str]


def add_grid(what: str, load: Callable[[str], Grid], text: str, network: NetworkBuilder) -> None:
    """Read a grid in a child process, and add it to the network.

    Parameters
    ----------
    what : str
        The kind of file, for messages, such as "a PSS/E RAW file".
    load : callable
        Reads the text, in the child. It must be at the top level of a module.
    text : str
        The file.
    network : NetworkBuilder
        It gets the nodes, links and notes.

    Raises
    ------
    InputError
        If powerio is not installed, or the file is faulty.
    """
    if find_spec("powerio") is None:
        raise InputError(f'{what} needs powerio: pip install ".[grid]"')
    grid = call_in_child(what, load, text)
    bus = np.zeros((len(grid.buses), matpower.BUS_TYPE + 1))
    bus[:, matpower.BUS_NUMBER] = [each.number for each in grid.buses]
    bus[[not each.in_service for each in grid.buses], matpower.BUS_TYPE] = matpower.ISOLATED
    branch = np.zeros((len(grid.branches), matpower.STATUS + 1))
    branch[:, _BRANCH_COLUMNS] = np.reshape(grid.branches, (-1, len(_BRANCH_COLUMNS)))
    matpower.add_case(bus, branch, grid.has_dc_lines, network)
    for sentence in grid.notes:
        network.note(sentence)


def parse(text: str, format: str) -> Any:
    """Return powerio's model of the file `text`, in the `format` of that name in powerio."""
    import powerio

    case = powerio.parse(text.encode(), format=format, name="grid").value
    limits.check_nodes(case.n_buses)
    limits.check_links(case.n_branches)
    return case


def plain_grid(case: Any, shift: int = 0) -> Grid:
    """Take the buses, lines and two-winding transformers from powerio's model `case`.

    `shift` is added to each bus number. Switches and three-winding transformers are left to the
    caller.
    """
    buses = [Bus(bus["id"] + shift, bus["kind"] != "ISOLATED") for bus in case.buses]
    branches = [
        Branch(row["from_id"] + shift, row["to_id"] + shift, row["r"], row["x"], row["in_service"])
        for row in case.branches
    ]
    return Grid(buses, branches, has_dc_lines=case.n_hvdc > 0, notes=[])
