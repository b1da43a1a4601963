"""MATPOWER cases: a branch in service adds 1/|x| in both directions; labels are bus numbers."""

from collections.abc import Sequence

import numpy as np

from gamesec.errors import InputError
from gamesec.io.grids.matlab_arithmetic import Matrix
from gamesec.io.grids.matlab_case import CaseFile
from gamesec.io.reading.builder import NetworkBuilder
from gamesec.io.reading.options import Options
from gamesec.io.reading.text import decode

# Zero-based columns, as in MATPOWER's caseformat.
_BUS_NUMBER, _BUS_TYPE = 0, 1
_FROM, _TO, _RESISTANCE, _REACTANCE, _STATUS = 0, 1, 2, 3, 10
_ISOLATED = 4  # the bus type that MATPOWER takes out of service, with its branches
_LARGEST_BUS_NUMBER = 2**53  # doubles hold every whole number up to here


def read(data: bytes, options: Options, network: NetworkBuilder) -> None:
    """Read a ``.m`` case file."""
    # Only comments and names can be in a legacy code page, and neither is used.
    source = decode(data, options.encoding or "latin-1", network.warn)
    case = CaseFile(source)
    bus = case.table("bus", (_BUS_NUMBER, _BUS_TYPE))
    branch = case.table("branch", (_FROM, _TO, _REACTANCE, _STATUS))
    if branch.shape[1] > _REACTANCE and (branch[:, _REACTANCE] == 0).any():
        case.table("branch", (_RESISTANCE,))
    network.note_each(
        "Code that changes the branch table was applied",
        [f"line {statement.line}" for statement in case.applied],
    )
    add_case(bus, branch, case.has("dcline"), network)


def add_case(bus: Matrix, branch: Matrix, has_dc_lines: bool, network: NetworkBuilder) -> None:
    """Add the buses and branches of a case, whatever file they came from."""
    for name, table, width in (("bus", bus, _BUS_TYPE + 1), ("branch", branch, _STATUS + 1)):
        if table.shape[1] < width:
            raise InputError(f"the {name} table has {table.shape[1]} columns; it needs {width}")
    in_service = _add_buses(bus, network)
    _check_branches(branch, bus[:, _BUS_NUMBER])
    live = (branch[:, _STATUS] != 0) & np.isin(branch[:, [_FROM, _TO]], in_service).all(axis=1)
    network.note("Each branch in service has weight 1/|x| in both directions.")
    network.note_each("Branches out of service were left out", _names(branch[~live]))
    branch = branch[live]
    for (start, end), weight in zip(_ends(branch), _weights(branch, network), strict=True):
        network.add_link(str(start), str(end), weight, directed=False)
    if has_dc_lines:
        network.note("DC lines have no reactance and were left out.")


def case_tables(
    buses: Sequence[tuple[int, bool]], branches: Sequence[tuple[int, int, float, float, bool]]
) -> tuple[Matrix, Matrix]:
    """The tables for `add_case`, from (number, in service) and (from, to, r, x, in service)."""
    bus = np.array([(number, 1 if live else _ISOLATED) for number, live in buses], dtype=float)
    branch = np.zeros((len(branches), _STATUS + 1))
    branch[:, [_FROM, _TO, _RESISTANCE, _REACTANCE, _STATUS]] = np.reshape(branches, (-1, 5))
    return bus.reshape(-1, 2), branch


def _add_buses(bus: Matrix, network: NetworkBuilder) -> Matrix:
    seen, isolated = set(), []
    for row, (number, kind) in enumerate(bus[:, [_BUS_NUMBER, _BUS_TYPE]].tolist(), start=1):
        if not (0 <= number < _LARGEST_BUS_NUMBER and number.is_integer()):
            raise InputError(f"row {row} of the bus table: {number:g} is not a bus number")
        if number in seen:
            raise InputError(f"row {row} of the bus table: bus {int(number)} is listed twice")
        seen.add(number)
        if kind == _ISOLATED:
            isolated.append(int(number))
        else:
            network.add_node(str(int(number)))
    network.note_each("Buses marked isolated (type 4) were left out", isolated)
    return bus[bus[:, _BUS_TYPE] != _ISOLATED, _BUS_NUMBER]


def _check_branches(branch: Matrix, buses: Matrix) -> None:
    status = branch[:, _STATUS]
    checks = (
        (_FROM, np.isin(branch[:, _FROM], buses), "bus {} is not in the bus table"),
        (_TO, np.isin(branch[:, _TO], buses), "bus {} is not in the bus table"),
        (_STATUS, np.isin(status, (0, 1)), "the status is {}, not 0 or 1"),
        (_REACTANCE, np.isfinite(branch[:, _REACTANCE]) | (status == 0), "the reactance is {}"),
    )
    for column, valid, fault in checks:
        if not valid.all():
            row = int(np.argmin(valid))
            value = f"{branch[row, column]:.15g}"
            raise InputError(f"row {row + 1} of the branch table: {fault.format(value)}")


def _weights(branch: Matrix, network: NetworkBuilder) -> list[float]:
    reactance = branch[:, _REACTANCE]
    network.note_each("Negative reactances count by their size", _names(branch[reactance < 0]))
    impedance = np.abs(np.where(reactance == 0, branch[:, _RESISTANCE], reactance))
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
    return branch[:, [_FROM, _TO]].astype(np.int64).tolist()


def _names(branch: Matrix) -> list[str]:
    return [f"{start} to {end}" for start, end in _ends(branch)]
