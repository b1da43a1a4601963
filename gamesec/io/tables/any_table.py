"""Decides whether a table is an edge list or an adjacency matrix, when the user has not said.

Only a square table can be a matrix, and most are told apart by their labels or their width. The
hard cases are small: three rows of three numbers can be three weighted links or a matrix of three
nodes. A table that could well be either is refused until the user sets the format.
"""

from gamesec.errors import InputError
from gamesec.io.reading import cells
from gamesec.io.reading.builder import NetworkBuilder
from gamesec.io.reading.options import Options
from gamesec.io.tables import adjacency, edge_list
from gamesec.io.tables.adjacency import MatrixLayout
from gamesec.io.tables.headers import NumberedHeader, is_link_header, numbered_header
from gamesec.io.tables.table import SPACES, Row, Table
from gamesec.io.tables.table_source import open_table

_LIST_COLUMNS = 3  # the most that an edge list with no header has: source, target and weight


def read(data: bytes, options: Options, network: NetworkBuilder) -> None:
    """Add the table in `data` to `network`, as the list or matrix that it is, under `options`."""
    table = open_table(data, options, is_link_header, network)
    is_list = table.is_konect or cells.is_networkx_data(table.head[-1].cells[-1])
    if is_list or options.weight is not None:
        layout = None
    elif numbered := numbered_header(table):
        layout = _as_numbered_matrix(table, numbered, network)
    else:
        layout = _as_matrix(table)
    if layout is None:
        edge_list.add_edge_list(table, options, network)
    else:
        adjacency.add_adjacency(table, layout, options, network)


def _as_matrix(table: Table) -> MatrixLayout | None:
    """Return the table's layout as a matrix, or None if it is an edge list."""
    has_link_header = table.header(is_link_header) is not None
    widths = [len(row.cells) - row.margin for row in table.head[-2:]]
    too_wide_for_list = not has_link_header and min(widths) > _LIST_COLUMNS
    try:
        layout = adjacency.find_layout(table)
        adjacency.read_labels(table, layout)
    except InputError as error:
        if too_wide_for_list:
            hint = table.quoting_hint if table.delimiter == SPACES else ""
            raise InputError(
                "an edge list with over three columns needs a header that names source and "
                f"target{hint}; and if this is a matrix: {error}"
            ) from None
        return None
    if layout.size == 1 or (has_link_header and not layout.is_labelled):
        return None
    rows = [row.cells[layout.start :] for row in table.head if row.number >= layout.first]
    zero_diagonal = all(_is_zero(row[k]) for k, row in enumerate(rows) if k < len(row))
    numeric = not any(_is_text(cell) for row in rows for cell in row)
    if layout.size + layout.has_row_labels > _LIST_COLUMNS:
        is_matrix = layout.is_labelled or zero_diagonal
        is_list = not numeric and not too_wide_for_list
    else:
        is_matrix = numeric and layout.is_labelled and zero_diagonal
        like_links = layout.has_row_labels or (not zero_diagonal and all(map(_could_be_link, rows)))
        is_list = not numeric or (like_links and not layout.is_labelled)
    if not is_matrix and not is_list:
        raise _ambiguous(table, table.head[0], layout.size)
    return layout if is_matrix else None


def _as_numbered_matrix(
    table: Table, header: NumberedHeader, network: NetworkBuilder
) -> MatrixLayout | None:
    """Do the same for a table under a header such as ``,0,1,2``."""
    below = table.head_under(header.row)
    if cells.names_total(below[-1].cells[0]):
        below.pop()
    if len(below) != len(header.columns):
        return None
    rows = [[row.cell(column) for column in header.columns] for row in below]
    like_links = all(map(_could_be_link, rows))
    ends = [cell for row in rows for cell in row[:2]]
    texts = list(filter(_is_text, ends))
    # A matrix must not pass for a list by one mistyped entry, or by NA all down its diagonal.
    diagonal = [row[k] for k, row in enumerate(rows)]
    is_placeholder = len(set(diagonal)) == 1 and texts == diagonal[:2]
    if texts and not is_placeholder and (len(texts) > 1 or like_links):
        return None
    # Two nodes that influence each other are the same network either way.
    is_pair = rows == [["0", "1"], ["1", "0"]] and [row.cells[0] for row in below] == ["0", "1"]
    whole_ends = all(cells.is_number(end) and not cells.is_fraction(end) for end in ends)
    if whole_ends and like_links and not is_pair:
        raise _ambiguous(table, header.row, len(rows))
    if whole_ends and not all(map(_is_zero, diagonal)):
        network.warn(
            "The table was read as a matrix, but could be a list of links, as its diagonal is not "
            "zero. Set format to adjacency or edgelist."
        )
    return adjacency.find_layout(table)


def _ambiguous(table: Table, top: Row, size: int) -> InputError:
    return InputError(
        f"{table.place(top)}: the table could be an edge list or an adjacency matrix of "
        f"{size} nodes; set format to edgelist or adjacency"
    )


def _is_text(cell: str) -> bool:
    """Tell whether a cell can be neither an entry of a matrix nor a blank in one."""
    return not adjacency.is_entry(cell) and cell not in ("", "-")


def _is_zero(cell: str) -> bool:
    """Tell whether a cell gives no weight: it is 0, blank, or any word but TRUE."""
    return cell.lower() != "true" and not any(cells.numeric_values(cell).values())


def _could_be_link(row: list[str]) -> bool:
    """Tell whether a row has two different ends that are no fractions, and no weight of 0."""
    ends = set(row[:2])
    whole = not any(map(cells.is_fraction, ends))
    return whole and len(ends) == 2 and not any(map(_is_zero, row[2:]))
