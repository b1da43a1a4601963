"""The topology of a grid, as the readers of PSS/E and pandapower hand it on to be weighted."""

from typing import NamedTuple

import numpy as np

from gamesec.io.grids import matpower
from gamesec.io.reading.builder import NetworkBuilder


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


def add_grid(grid: Grid, network: NetworkBuilder) -> None:
    """Add the nodes, links and notes of `grid` to `network`, weighted as a MATPOWER case is."""
    bus = np.zeros((len(grid.buses), matpower.BUS_TYPE + 1))
    bus[:, matpower.BUS_NUMBER] = [each.number for each in grid.buses]
    bus[[not each.in_service for each in grid.buses], matpower.BUS_TYPE] = matpower.ISOLATED
    branch = np.zeros((len(grid.branches), matpower.STATUS + 1))
    branch[:, _BRANCH_COLUMNS] = np.reshape(grid.branches, (-1, len(_BRANCH_COLUMNS)))
    matpower.add_case(bus, branch, grid.has_dc_lines, network)
    for sentence in grid.notes:
        network.note(sentence)
