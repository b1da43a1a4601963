"""How large an input may be. Past these, a file is refused before it can exhaust the memory."""

from gamesec.errors import InputError

MAX_BYTES = 128 * 2**20  # on disk and after unpacking; MATPOWER's 82,000-bus case has 22 MiB
MAX_NODES = 1_000_000
MAX_LINKS = 5_000_000  # networkx needs about 2 GB for this many
MAX_ITEMS = MAX_NODES + MAX_LINKS  # lines, elements or objects, where each is a node or a link
MAX_CELLS = 25_000_000  # one dense table or matrix: 5,000 by 5,000, or 200 MB of doubles
MAX_COLUMNS = 16_384  # as in Excel
MAX_DEPTH = 64  # real files nest under ten deep; this stays far from Python's recursion limit
MAX_LABEL_LENGTH = 1_000
MAX_LINE_LENGTH = 1_000_000  # a row of a table, or one XML tag
MAX_READER_MEMORY = 2 * 2**30  # of a reader in a child process; ten times the largest dense matrix
MAX_SECONDS = 300  # of such a reader, which needs a few for the largest file


def check_limit(count: float, limit: int, what: str, line: int | None = None) -> None:
    """Refuse a count that is over its limit.

    Parameters
    ----------
    count, limit : number
        How many there are, and how many are allowed.
    what : str
        The plural noun for what is counted, such as "columns".
    line : int, optional
        The line of the file that the message should name.

    Raises
    ------
    InputError
        If `count` exceeds `limit`.
    """
    if count > limit:
        place = "" if line is None else f"line {line}: "
        raise InputError(f"{place}over the limit of {limit:,} {what}")


def check_nodes(count: float) -> None:
    """Refuse a `count` of nodes that is over `MAX_NODES`."""
    check_limit(count, MAX_NODES, "nodes")


def check_links(count: float) -> None:
    """Refuse a `count` of links that is over `MAX_LINKS`."""
    check_limit(count, MAX_LINKS, "links")


def check_matrix_cells(count: float) -> None:
    """Refuse a dense matrix whose `count` of cells is over `MAX_CELLS`."""
    check_limit(count, MAX_CELLS, "cells in a matrix")


def check_depth(depth: int) -> None:
    """Refuse a `depth` of nesting that is over `MAX_DEPTH`."""
    check_limit(depth, MAX_DEPTH, "levels of nesting")
