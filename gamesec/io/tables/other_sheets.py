"""Warns of a workbook's other sheets of links, such as transformers beside the lines.

Their headings can be anything. So this runs after the links are read, when the labels of the
nodes are known and can be looked for.
"""

import re
from collections.abc import Collection, Sequence
from itertools import combinations, pairwise

from gamesec.errors import InputError
from gamesec.io.reading import cells
from gamesec.io.reading.builder import NetworkBuilder, clean_label
from gamesec.io.reading.messages import quote
from gamesec.io.tables.headers import is_link_header, is_node_header
from gamesec.io.tables.table import HEAD_ROWS, Row, Table

# Two headings that differ only in such a pair of words are over the two ends of something.
_OPPOSITES = (
    *(("hv", "lv"), ("hv", "mv"), ("mv", "lv"), ("high", "low"), ("primary", "secondary")),
    *(("from", "to"), ("start", "end"), ("source", "target"), ("sending", "receiving")),
    *(("upstream", "downstream"), ("inlet", "outlet"), ("suction", "discharge")),
    *(("parent", "child"), ("von", "nach"), ("origen", "destino"), ("départ", "arrivée")),
)
# These tell ends apart only beside a word for a node, as in "Bus A", since x1 and x2 are no ends.
_COUNTERS = (("0", "1"), ("1", "2"), ("a", "b"), ("i", "j"), ("f", "t"), ("in", "out"))
_NODE_WORD = re.compile(r"bus|node|junction|terminal|station|vertex|winding|knoten|noeud|nœud")
_KEYS = ("id", "index", "label", "name", "no", "number")  # headings of a row's own identifier
_TITLE_ROWS = 10  # how far down an unknown header is looked for
_MOST_COLUMNS = 50  # that are compared in pairs


def warn_of_unread_links(table: Table, network: NetworkBuilder) -> None:
    """Warn of each other sheet of the table's workbook that looks like links.

    Parameters
    ----------
    table : Table
        The sheet that was read. A text file has no others.
    network : NetworkBuilder
        The network as that sheet gives it.
    """
    for name, sheet in table.other_sheets.items():
        try:
            if _looks_like_links(sheet, network.positions):
                network.warn(
                    f"The sheet {quote(name)} looks like links too, but was not read. If they "
                    "belong to this network, put all links on one sheet, under one header."
                )
        except InputError as error:
            network.warn(f"The sheet {quote(name)} could not be searched for links: {error}.")


def _looks_like_links(sheet: Table, nodes: Collection[str]) -> bool:
    """Judge a sheet by its headings, and failing that by where it has the network's labels."""
    rows = [row for row in sheet.head if not row.is_title]
    if any(is_link_header(row.cells) for row in rows[:-1]):
        return True
    top = rows[:-1][:_TITLE_ROWS]
    if any(_has_opposite_headings(row, rows, nodes) for row in top):
        return True
    # The header is the widest row of mere words. Titles and units are no wider.
    words = [row for row in top if not _holds_data(row, nodes)]
    header = max(words, key=lambda row: len(row.cells), default=Row(0, []))
    body = [row for row in rows if row.number > header.number and _holds_data(row, nodes)]
    if is_node_header(header.cells) or not body:
        return False
    return _is_matrix(body, nodes) or _has_two_columns_of_nodes(header, body, nodes)


def _holds_data(row: Row, nodes: Collection[str]) -> bool:
    return any(cells.is_number(cell) or clean_label(cell) in nodes for cell in row.cells)


def _labels(rows: Sequence[Row], column: int) -> list[str]:
    return [clean_label(row.cell(column)) for row in rows]


def _has_opposite_headings(header: Row, rows: Sequence[Row], nodes: Collection[str]) -> bool:
    """Look for a pair such as hv_bus and lv_bus. With no word for a node, it needs one under it."""
    body = [row for row in rows if row.number > header.number]
    columns = {cells.heading(cell): k for k, cell in enumerate(header.cells[:_MOST_COLUMNS])}
    for name, column in columns.items():
        names_node = _NODE_WORD.search(name) is not None
        for word, opposite in (_OPPOSITES + _COUNTERS) if names_node else _OPPOSITES:
            for found in re.finditer(word, name):
                other = columns.get(name[: found.start()] + opposite + name[found.end() :])
                if other is None:
                    continue
                labels = _labels(body, column) + _labels(body, other)
                if names_node or any(label in nodes for label in labels):
                    return True
    return False


def _is_matrix(body: Sequence[Row], nodes: Collection[str]) -> bool:
    """Look for the same nodes along the top and down the side, or a number for each pair."""
    top = body[0]
    across = [label for label in map(clean_label, top.cells) if label in nodes]
    down = [clean_label(row.cells[row.margin]) for row in body[1:]]
    if len(set(down)) > 1 and set(down) <= set(across):
        return True
    is_square = len(body) == len(nodes) == len(top.cells) - top.margin
    return is_square and all(cells.is_number(cell) for row in body for cell in row.cells if cell)


def _has_two_columns_of_nodes(header: Row, body: Sequence[Row], nodes: Collection[str]) -> bool:
    """Tell whether at least half of the rows have two different nodes in the same two columns."""
    width = min(max(len(row.cells) for row in body), _MOST_COLUMNS)
    columns = {column: _labels(body, column) for column in range(width)}
    pairs = list(combinations(columns, 2))
    found = [label for labels in columns.values() for label in labels if label in nodes]
    if all(map(cells.is_number, found)):
        pairs = _pairs_of_numbers(header, columns, nodes)
    for first, second in pairs:
        ends = zip(columns[first], columns[second], strict=True)
        links = sum(one != other and one in nodes and other in nodes for one, other in ends)
        if 2 * links >= len(body):
            return True
    return False


def _pairs_of_numbers(
    header: Row, columns: dict[int, list[str]], nodes: Collection[str]
) -> list[tuple[int, int]]:
    """List the pairs of columns that could be a link's ends, where the nodes are numbered.

    An area or a load can then pass for a node, so the headings must narrow the choice.
    """
    headings = {column: cells.heading(header.cell(column)) for column in columns}
    of_nodes = [column for column, name in headings.items() if _NODE_WORD.search(name)]
    if of_nodes:
        # A table of loads has one such column, and one of buses may add "bus type".
        named = [k for k in of_nodes if not re.search("type|area|zone|kv", headings[k])]
        return list(combinations(named, 2))
    keys = [column for column, name in headings.items() if name in _KEYS]
    # A table of nodes has a row for each, of which only the first are at hand.
    enough = min(len(nodes), HEAD_ROWS - _TITLE_ROWS)
    if any(sum(label in nodes for label in set(columns[key])) >= enough for key in keys):
        return []
    # Under a header, a column with no heading is an index.
    free = [k for k in columns if k not in keys and (headings[k] or not header.cells)]
    return list(pairwise(free))
