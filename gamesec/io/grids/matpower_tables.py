"""The tables that a power flow needs, from a MATPOWER case in a ``.m`` or ``.mat`` file.

The units are MATPOWER's: MW, Mvar and degrees, with voltages and impedances per unit.
"""

import math
from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np

from gamesec.errors import InputError
from gamesec.io.grids.matlab_case import CaseFile
from gamesec.io.reading.mat_file import read_variables


class Bus(NamedTuple):
    """A row of the bus table. `kind` is MATPOWER's bus type, and the shunt is at 1 pu."""

    number: float
    kind: float
    load_mw: float
    load_mvar: float
    shunt_mw: float
    shunt_mvar: float
    voltage: float
    degrees: float


class Generator(NamedTuple):
    """A row of the gen table. It is in service if `status` is above 0."""

    bus: float
    mw: float
    mvar: float
    max_mvar: float
    min_mvar: float
    voltage: float
    status: float
    max_mw: float


class Branch(NamedTuple):
    """A row of the branch table. `tap` is 0 for a line, and `status` 0 out of service."""

    from_bus: float
    to_bus: float
    resistance: float
    reactance: float
    charging: float
    tap: float
    shift_degrees: float
    status: float


class DcLine(NamedTuple):
    """A row of the dcline table. The MW flow from bus to bus, and the Mvar into each bus."""

    from_bus: float
    to_bus: float
    status: float
    sent_mw: float
    received_mw: float
    from_mvar: float
    to_mvar: float


class MatpowerTables(NamedTuple):
    """One case: its base power in MVA, and its tables."""

    mva: float
    buses: list[Bus]
    generators: list[Generator]
    branches: list[Branch]
    dc_lines: list[DcLine]


# The columns of MATPOWER's caseformat, from 0, that hold the fields of the rows above.
_COLUMNS = {
    "baseMVA": [0],
    "bus": [0, 1, 2, 3, 4, 5, 7, 8],
    "gen": [0, 1, 2, 3, 4, 5, 7, 8],
    "branch": [0, 1, 2, 3, 4, 8, 9, 10],
    "dcline": [0, 1, 2, 3, 4, 5, 6],
}
_BUS_NUMBER_COLUMNS = {"baseMVA": [], "bus": [0], "gen": [0], "branch": [0, 1], "dcline": [0, 1]}

# Returns a whole table, given its name and the columns that must be right.
_TableSource = Callable[[str, Iterable[int]], np.ndarray]


def read_source(text: str) -> MatpowerTables:
    """Read the text of a ``.m`` file, with its own unit conversions, or raise `InputError`."""
    source = CaseFile(text)
    return _tables(source.table, source.has("dcline"))


def read_mat(data: bytes) -> MatpowerTables:
    """Read the bytes of a ``.mat`` file that holds one case, or raise `InputError`."""
    variables = read_variables(data)
    # A solved case keeps further copies of its tables under "order".
    prefixes = [
        name.removesuffix("gen")
        for name in variables
        if name.split(".")[-1] == "gen" and ".order" not in name
    ]
    if len(prefixes) != 1:
        raise InputError(f"it must hold one MATPOWER case with generators, not {len(prefixes)}")
    prefix = prefixes[0]

    def table(name: str, _: Iterable[int]) -> np.ndarray:
        values = variables.get(prefix + name)
        if not isinstance(values, np.ndarray):
            raise InputError(f"the case has no table {name}")
        return values.astype(float)

    dc_lines = variables.get(f"{prefix}dcline")
    return _tables(table, getattr(dc_lines, "size", 0) > 0)


def _tables(source: _TableSource, has_dc_lines: bool) -> MatpowerTables:
    mva = _rows(source, "baseMVA")[0][0]
    if not 0 < mva < math.inf:
        raise InputError(f"baseMVA must be above 0, not {mva:g}")
    return MatpowerTables(
        mva,
        [Bus(*row) for row in _rows(source, "bus")],
        [Generator(*row) for row in _rows(source, "gen")],
        [Branch(*row) for row in _rows(source, "branch")],
        [DcLine(*row) for row in _rows(source, "dcline")] if has_dc_lines else [],
    )


def _rows(source: _TableSource, name: str) -> list[list[float]]:
    """Return the needed columns of a table, checked."""
    columns = _COLUMNS[name]
    table = source(name, columns)
    if not len(table) or table.shape[1] <= columns[-1]:
        raise InputError(f"the {name} table needs a row, and {columns[-1] + 1} columns")
    faults = {
        "NaN": np.isnan(table[:, columns]),
        "an infinite bus number": np.isinf(table[:, _BUS_NUMBER_COLUMNS[name]]),
    }
    for fault, cells in faults.items():
        if cells.any():
            row = cells.any(axis=1).argmax() + 1
            raise InputError(f"row {row} of the {name} table holds {fault}")
    return table[:, columns].tolist()
