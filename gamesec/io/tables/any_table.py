"""A table whose format is not given: an edge list, unless it can only be an adjacency matrix."""

from gamesec.errors import InputError
from gamesec.io.reading import cells
from gamesec.io.reading.builder import NetworkBuilder
from gamesec.io.reading.options import Options
from gamesec.io.tables import adjacency, edge_list
from gamesec.io.tables.link_names import is_header
from gamesec.io.tables.numbered_columns import NumberedHeader, numbered_header
from gamesec.io.tables.table import Row, Table
from gamesec.io.tables.table_source import open_table

_WIDEST_BARE_LIST = 3


def read(data: bytes, options: Options, network: NetworkBuilder) -> None:
    """Read a table as whichever of the two it is."""
    table = open_table(data, options, is_header, network)
    is_list = table.is_konect or edge_list.is_networkx_data(table.head[-1].cells[-1])
    if is_list or options.weight is not None:
        shape = None
    elif numbered := numbered_header(table):
        shape = _numbered_matrix_shape(table, numbered, network)
    else:
        shape = _matrix_shape(table)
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
    raise _ambiguous(table, table.head[0], shape.size)


def _numbered_matrix_shape(
    table: Table, header: NumberedHeader, network: NetworkBuilder
) -> adjacency.Shape | None:
    """None for an edge list. Only as many rows as numbered columns can make a matrix."""
    below = [row for row in table.head if row.number > header.row.number]
    if cells.names_total(below[-1].cells[0]):
        below.pop()
    if len(below) != header.size:
        return None
    rows = [[row.cell(header.start + k) for k in range(header.size)] for row in below]
    ends = [cell for row in rows for cell in row[:2]]
    texts = [cell for cell in ends if not adjacency.is_entry(cell) and cell not in ("", "-")]
    # A matrix must not pass for a list by one mistyped entry, or by NA all down its diagonal.
    diagonal = [row[k] for k, row in enumerate(rows)]
    is_placeholder = len(set(diagonal)) == 1 and texts == diagonal[:2]
    if texts and not is_placeholder and (len(texts) > 1 or all(map(_could_be_link, rows))):
        return None
    # This is the same network either way.
    is_pair = rows == [["0", "1"], ["1", "0"]] and [row.cells[0] for row in below] == ["0", "1"]
    numeric_ends = all(map(cells.is_number, ends))
    if numeric_ends and all(map(_could_be_link, rows)) and not is_pair:
        raise _ambiguous(table, header.row, header.size)
    has_diagonal = not all(map(_is_zero, diagonal))
    if numeric_ends and has_diagonal and all(map(_is_whole, ends)):
        network.warn(
            "The table was read as a matrix, but could be a list of links, as its diagonal is not "
            "zero. Set format to adjacency or edgelist."
        )
    return adjacency.shape_of(table)


def _ambiguous(table: Table, top: Row, size: int) -> InputError:
    return InputError(
        f"{table.place(top)}: the table could be an edge list or an adjacency matrix of "
        f"{size} nodes; set format to edgelist or adjacency"
    )


def _is_whole(cell: str) -> bool:
    return all(value.is_integer() for value in cells.readings(cell).values())


def _is_zero(cell: str) -> bool:
    return cell.lower() != "true" and not any(cells.readings(cell).values())


def _could_be_link(row: list[str]) -> bool:
    """Whether a row of numbers has two different whole ones and then a weight, if any."""
    ends = row[:2]
    whole = all(map(_is_whole, ends))
    return whole and len(set(ends)) == 2 and not any(map(_is_zero, row[2:]))
