"""A table whose format is not given: an edge list, unless it can only be an adjacency matrix."""

from gamesec.errors import InputError
from gamesec.io.reading import cells
from gamesec.io.reading.builder import NetworkBuilder
from gamesec.io.reading.options import Options
from gamesec.io.tables import adjacency, edge_list
from gamesec.io.tables.link_names import is_header
from gamesec.io.tables.table import Table
from gamesec.io.tables.table_source import open_table

_WIDEST_BARE_LIST = 3


def read(data: bytes, options: Options, network: NetworkBuilder) -> None:
    """Read a table as whichever of the two it is."""
    table = open_table(data, options, is_header, network)
    is_list = table.is_konect or edge_list.is_networkx_data(table.head[-1].cells[-1])
    shape = None if is_list or options.weight is not None else _matrix_shape(table)
    if shape is None:
        edge_list.add_edge_list(table, options, network)
    else:
        adjacency.add_adjacency(table, shape, options, network)


def _matrix_shape(table: Table) -> adjacency.Shape | None:
    """None for an edge list."""
    has_header = table.header(is_header) is not None
    too_wide = not has_header and all(
        len(row.cells) - row.margin > _WIDEST_BARE_LIST for row in table.head[-2:]
    )
    try:
        shape = adjacency.shape_of(table)
        adjacency.labels_of(table, shape)
    except InputError as error:
        if too_wide:
            hint = table.quoting_hint if table.delimiter == " " else ""
            raise InputError(
                "an edge list with over three columns needs a header that names source and "
                f"target{hint}; and if this is a matrix: {error}"
            ) from None
        return None
    labelled = shape.header is not None and shape.row_labels
    if shape.size == 1 or (has_header and not labelled):
        return None
    start = shape.margin + shape.row_labels
    rows = [row.cells[start:] for row in table.head if row.number >= shape.first]
    zero_diagonal = all(_is_zero(cell) for k, row in enumerate(rows) for cell in row[k : k + 1])
    numeric = all(adjacency.is_entry(cell) or cell in ("", "-") for row in rows for cell in row)
    if shape.size + shape.row_labels > _WIDEST_BARE_LIST:
        if labelled or zero_diagonal:
            return shape
        if not (numeric or too_wide):
            return None
    elif not numeric:
        return None
    elif labelled:
        if zero_diagonal:
            return shape
    elif shape.row_labels or (not zero_diagonal and all(map(_could_be_link, rows))):
        return None
    raise InputError(
        f"{table.place(table.head[0])}: the table could be an edge list or an adjacency matrix of "
        f"{shape.size} nodes; set format to edgelist or adjacency"
    )


def _is_zero(cell: str) -> bool:
    return cell.lower() != "true" and not any(cells.readings(cell).values())


def _could_be_link(row: list[str]) -> bool:
    """Whether a row of numbers has two different whole ones and then a weight, if any."""
    ends = row[:2]
    whole = all(value.is_integer() for end in ends for value in cells.readings(end).values())
    return whole and len(set(ends)) == 2 and not any(map(_is_zero, row[2:]))
