"""Reads a second table that gives each node its own values, such as its threshold, by label."""

from dataclasses import replace

from gamesec.errors import InputError
from gamesec.io.reading import cells
from gamesec.io.reading.builder import NODE_VALUES, NetworkBuilder, clean_label
from gamesec.io.reading.messages import listing, located, quote
from gamesec.io.reading.options import Options
from gamesec.io.tables.headers import is_node_header
from gamesec.io.tables.table import Row, Table
from gamesec.io.tables.table_source import open_table

# The headings of a column of labels.
_LABELS = ("label", "node", "id", "nodeid", "bus", "busi", "busid", "name", "nodename", "junction")


def read_node_table(data: bytes, options: Options, network: NetworkBuilder) -> None:
    """Give every node of a network the table's values, in place of any that it has.

    Parameters
    ----------
    data : bytes
        A text file or a workbook, with a column of labels and any of `NODE_VALUES`.
    options : Options
        Its `encoding` and `decimal` are used. Its `sheet` is that of the links, and so is not.
    network : NetworkBuilder
        The network, with all its nodes.

    Raises
    ------
    InputError
        Unless each node has exactly one row, with a number in each column of values.
    """
    table = open_table(data, replace(options, sheet=None), is_node_header, network)
    header = table.header(is_node_header)
    if header is None:
        raise InputError(f"no header with a column of labels and one of {listing(NODE_VALUES)}")
    found = {name: table.column(header, [name]) for name in NODE_VALUES}
    columns = {name: column for name, column in found.items() if column is not None}
    label_column = _label_column(table, header, list(columns.values()), network)
    number = table.numbers(options.decimal, header.number + 1, list(columns.values()))
    seen: dict[str, int] = {}
    for row in table.rows_under(header):
        with located(table.place(row)):
            label = cells.label(row.cell(label_column))
            if label not in network.positions:
                if table.is_annotation(row, header, [label]):
                    network.note("The node table's rows of units or totals were left out.")
                    continue
                raise InputError(f"the network has no node {quote(label)}{_hint(label, network)}")
            if label in seen:
                raise InputError(f"node {quote(label)} is also on {table.row_word} {seen[label]}")
            seen[label] = row.number
            for name, column in columns.items():
                with located(f"node {quote(label)}"):
                    value = number(row.cell(column), name)
                network.set_value(label, name, value)
    if missing := [label for label in network.positions if label not in seen]:
        raise InputError(f"no row for these nodes: {listing(missing)}")
    network.note(f"The node table gives {', '.join(columns)}.")
    used = (label_column, *columns.values())
    others = [name for column, name in enumerate(header.cells) if name and column not in used]
    unused = [name for name in others if cells.heading(name) not in _LABELS]
    if unused:
        network.warn(
            f"The node table's columns {listing(unused)} were not used; "
            f"it can give {', '.join(NODE_VALUES)}."
        )


def _label_column(table: Table, header: Row, taken: list[int], network: NetworkBuilder) -> int:
    """Find the column that matches most of the network's labels. Gephi has both Id and Label."""
    named = [column for name in _LABELS if (column := table.column(header, [name])) is not None]
    free = [column for column in range(len(header.cells)) if column not in taken]
    rows = table.head_under(header)
    matches = {
        column: sum(clean_label(row.cell(column)) in network.positions for row in rows)
        for column in named or free
    }
    if not matches:
        raise table.refusal(header, "no column of labels; name one label")
    best, *rivals = (column for column in matches if matches[column] == max(matches.values()))
    for rival in rivals:
        differences = (row.cell(best) != row.cell(rival) for row in table.rows_under(header))
        if matches[best] and any(differences):
            raise InputError(
                f"{table.place(header)}: the labels could be under {quote(header.cells[best])} or "
                f"{quote(header.cells[rival])}; keep one of the two, and name it label"
            )
    return best


def _hint(label: str, network: NetworkBuilder) -> str:
    """Suggest a similar label, as spreadsheets turn 007 into 7, and people change the case."""
    wanted = label.casefold().lstrip("0").removesuffix(".0")
    close = (known for known in network.positions if known.casefold().lstrip("0") == wanted)
    return next((f"; did you mean {quote(known)}?" for known in close), "")
