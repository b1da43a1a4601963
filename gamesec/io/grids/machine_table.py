"""A CSV or xlsx table of machine constants, with one row for each bus."""

from collections.abc import Sequence

from gamesec import checks
from gamesec.errors import InputError
from gamesec.io.reading import cells
from gamesec.io.reading.builder import NetworkBuilder
from gamesec.io.reading.messages import listing, located, quote
from gamesec.io.reading.options import Options
from gamesec.io.tables.table_source import open_table

# The columns that a table may have beside "bus".
COLUMNS = ("inertia", "damping", "reactance", "rating")

# The values that are given, by the bus's label and then by the column's name.
MachineTable = dict[str, dict[str, float]]


def read_machine_table(data: bytes, notes: list[str]) -> MachineTable:
    """Read a table with the column "bus" and at least one of `COLUMNS`.

    Parameters
    ----------
    data : bytes
        The file.
    notes : list of str
        Gets a sentence on the columns that were not used, and one on each doubt in reading.

    Returns
    -------
    dict
        For each bus, its values by the column's name. An empty cell gives none.

    Raises
    ------
    InputError
        If there is no such header, a bus is listed twice, or a value is not a number above 0.
        Only the damping may be 0.
    """
    # No network is built. The builder only collects the warnings.
    messages = NetworkBuilder()
    table = open_table(data, Options(), _is_header, messages)
    header = table.header(_is_header)
    if header is None:
        raise InputError(f"no header with the column bus and one of {listing(COLUMNS)}")
    bus_column = table.column(header, ["bus"])
    assert bus_column is not None
    found = {name: table.column(header, [name]) for name in COLUMNS}
    columns = {name: column for name, column in found.items() if column is not None}
    parse = table.numbers(None, header.number + 1, list(columns.values()))
    machines: MachineTable = {}
    for row in table.rows_under(header):
        with located(table.place(row)):
            bus = cells.label(row.cell(bus_column))
            if table.is_annotation(row, header, [bus]):
                continue
            if bus in machines:
                raise InputError(f"bus {quote(bus)} is listed twice")
            machines[bus] = {
                name: checks.number(parse(row.cell(column), name), name, zero=name == "damping")
                for name, column in columns.items()
                if row.cell(column)
            }
    used = (bus_column, *columns.values())
    unused = [name for column, name in enumerate(header.cells) if name and column not in used]
    if unused:
        notes.append(f"The machine table's columns {listing(unused)} were not used.")
    notes += messages.warnings
    return machines


def _is_header(row: Sequence[str]) -> bool:
    headings = set(map(cells.heading, row))
    return "bus" in headings and not headings.isdisjoint(COLUMNS)
