"""Turns MATPOWER's tables of buses and branches into a network.

Each bus is a node, labelled by its number. Each branch in service is a link that acts both ways,
with weight 1/|x| for its reactance x. That is the size of its susceptance in the DC power flow,
with the tap ratio left out.
"""

import numpy as np

from gamesec.errors import InputError
from gamesec.io.grids.matlab_arithmetic import Matrix
from gamesec.io.grids.matlab_case import CaseFile
from gamesec.io.reading.builder import NetworkBuilder
from gamesec.io.reading.options import Options
from gamesec.io.reading.text import decode

# The columns of the bus table in MATPOWER's caseformat, counted from 0.
BUS_NUMBER = 0
BUS_TYPE = 1
# Those of the branch table.
FROM_BUS = 0
TO_BUS = 1
RESISTANCE = 2
REACTANCE = 3
STATUS = 10

ISOLATED = 4  # the bus type that MATPOWER takes out of service, with its branches
_LARGEST_BUS_NUMBER = 2**53  # doubles hold every whole number up to here


def read(data: bytes, options: Options, network: NetworkBuilder) -> None:
    """Add the case in the ``.m`` file `data` to `network`, under `options`."""
    # Only comments and names can be in a legacy code page, and neither is used.
    case = CaseFile(decode(data, options.encoding or "latin-1", network.warn))
    bus = case.table("bus", (BUS_NUMBER, BUS_TYPE))
    branch = case.table("branch", (FROM_BUS, TO_BUS, REACTANCE, STATUS))
    if branch.shape[1] > REACTANCE and (branch[:, REACTANCE] == 0).any():
        branch = case.table("branch", (RESISTANCE,))  # only then must this column be known too
    lines = [f"line {statement.line}" for statement in case.branch_changes]
    network.note_each("Code that changes the branch table was applied", lines)
    add_case(bus, branch, case.has("dcline"), network)


def add_case(bus: Matrix, branch: Matrix, has_dc_lines: bool, network: NetworkBuilder) -> None:
    """Add the buses and branches of a grid, whatever file they came from.

    Parameters
    ----------
    bus, branch : ndarray
        MATPOWER's two tables. Only the columns that this module names are used.
    has_dc_lines : bool
        Whether the grid has DC lines too, which are left out with a note.
    network : NetworkBuilder
        It gets the nodes, links and notes.

    Raises
    ------
    InputError
        If a table is too narrow, or a row of it is faulty.
    """
    for name, table, width in (("bus", bus, BUS_TYPE + 1), ("branch", branch, STATUS + 1)):
        if table.shape[1] < width:
            raise InputError(f"the {name} table has {table.shape[1]} columns; it needs {width}")
    _add_buses(bus, network)
    _check_branches(branch, bus[:, BUS_NUMBER])
    isolated = bus[bus[:, BUS_TYPE] == ISOLATED, BUS_NUMBER]
    has_isolated_end = np.isin(branch[:, [FROM_BUS, TO_BUS]], isolated).any(axis=1)
    in_service = (branch[:, STATUS] != 0) & ~has_isolated_end
    network.note("Each branch in service has weight 1/|x| in both directions.")
    network.note_each("Branches out of service were left out", _names(branch[~in_service]))
    branch = branch[in_service]
    for (start, end), weight in zip(_ends(branch), _weights(branch, network), strict=True):
        network.add_link(str(start), str(end), weight, directed=False)
    if has_dc_lines:
        network.note("DC lines have no reactance and were left out.")


def _add_buses(bus: Matrix, network: NetworkBuilder) -> None:
    seen = set()
    isolated = []
    for row, (number, kind) in enumerate(bus[:, [BUS_NUMBER, BUS_TYPE]].tolist(), start=1):
        if not (0 <= number < _LARGEST_BUS_NUMBER and number.is_integer()):
            raise InputError(f"row {row} of the bus table: {number:g} is not a bus number")
        if number in seen:
            raise InputError(f"row {row} of the bus table: bus {int(number)} is listed twice")
        seen.add(number)
        if kind == ISOLATED:
            isolated.append(int(number))
        else:
            network.add_node(str(int(number)))
    network.note_each("Buses marked isolated (type 4) were left out", isolated)


def _check_branches(branch: Matrix, buses: Matrix) -> None:
    status = branch[:, STATUS]
    # Each check is a column, which of its rows are valid, and the message for one that is not.
    checks = (
        (FROM_BUS, np.isin(branch[:, FROM_BUS], buses), "bus {} is not in the bus table"),
        (TO_BUS, np.isin(branch[:, TO_BUS], buses), "bus {} is not in the bus table"),
        (STATUS, np.isin(status, (0, 1)), "the status is {}, not 0 or 1"),
        (REACTANCE, np.isfinite(branch[:, REACTANCE]) | (status == 0), "the reactance is {}"),
    )
    for column, valid, fault in checks:
        if not valid.all():
            row = int(np.argmin(valid))
            value = f"{branch[row, column]:.15g}"
            raise InputError(f"row {row + 1} of the branch table: {fault.format(value)}")


def _weights(branch: Matrix, network: NetworkBuilder) -> list[float]:
    """Return 1/|x| for each branch. Where x is 0 use r, and where both are, the least of all."""
    reactance = branch[:, REACTANCE]
    network.note_each("Negative reactances count by their size", _names(branch[reactance < 0]))
    impedance = np.abs(np.where(reactance == 0, branch[:, RESISTANCE], reactance))
    if (reactance == 0).any():
        if not (impedance > 0).any():
            raise InputError("every branch has zero impedance, so none has a weight")
        impedance[impedance == 0] = impedance[impedance > 0].min()
        names = _names(branch[reactance == 0])
        network.warn(
            f"Branches with zero reactance ({len(names):,}, first {names[0]}) have weight 1/|r|, "
            "or that of the strongest branch where r is zero too."
        )
    with np.errstate(over="ignore"):  # an infinite weight is refused, by name, when it is added
        return (1 / impedance).tolist()


def _ends(branch: Matrix) -> list[list[int]]:
    return branch[:, [FROM_BUS, TO_BUS]].astype(np.int64).tolist()


def _names(branch: Matrix) -> list[str]:
    return [f"{start} to {end}" for start, end in _ends(branch)]
