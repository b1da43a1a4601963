"""Looks for signs that an edge list does not mean what was read, and warns or refuses."""

import re
from collections.abc import Sequence

from gamesec.errors import InputError
from gamesec.io.reading import cells
from gamesec.io.reading.builder import NetworkBuilder
from gamesec.io.reading.messages import listing, quote
from gamesec.io.tables.headers import CLEAR_ENDS, end_names
from gamesec.io.tables.table import SPACES, Row, Table

# Unix time from 1989 to 2033, in seconds or finer; or a date such as 20240131.
_TIME = re.compile(r"(?:1\d|[6-9])\d{8}(?:\d{3}){0,3}(?:\.\d*)?|(?:19|20)\d\d[01]\d[0-3]\d")
_PANDAS_HEADERS = (["0", "1"], ["0", "1", "2"])  # over unnamed columns, with no index


def header_or_link(table: Table, row: Row, reason: str) -> InputError:
    """Return the error for a `row` of `table` that could be a header or a link, for `reason`."""
    return InputError(
        f"{table.place(row)}: {listing(row.cells)} could be a header or a link, as {reason}; "
        "give the table the header source, target"
    )


def check_first_row(table: Table, first: Row, network: NetworkBuilder) -> None:
    """Catch an unknown header, a title or a line of counts that has passed for a link.

    Parameters
    ----------
    table : Table
        An edge list with no known header.
    first : Row
        The first row that was read as a link.
    network : NetworkBuilder
        The network with all the table's links. It gets the warnings.

    Raises
    ------
    InputError
        If the row is just two words that no other row has, as an unknown header would be.
    """
    columns = slice(first.margin, first.margin + 2)
    ends = set(first.cells[columns])
    unique = set(ends)  # the labels that no other row has
    other_rows = 0
    for row in table.rows_from(first.number + 1):
        other_rows += 1
        unique.difference_update(row.cells[columns])
    doubt = f"{table.place(first).capitalize()} was read as a link, but could be"
    if other_rows and unique == ends and not all(map(cells.is_number, ends)):
        if len(first.cells) == columns.stop:
            raise header_or_link(table, first, "no other row has these labels")
        network.warn(f"{doubt} a title or a header, as no other row has its labels.")
    # Read as a link, a line of counts may itself have added nodes.
    node_counts = [len(network.positions) - added for added in range(len(unique) + 1)]
    if first.cells in [[str(nodes), str(other_rows)] for nodes in node_counts]:
        network.warn(f"{doubt} the counts of nodes and links. If so, delete it.")
    # Between spaces, nearly every list that counts its nodes from 0 starts with the link 0 1.
    if first.cells in _PANDAS_HEADERS and (table.delimiter != SPACES or len(first.cells) == 3):
        network.warn(
            f"{doubt} the header that pandas gives to unnamed columns. Put the header source, "
            "target in its place if so, and above it if not."
        )


def check_header_is_no_link(table: Table, header: Row, network: NetworkBuilder) -> None:
    """Refuse a `header` of `table` such as u, v if `network` has a node with one of those names."""
    is_unclear = len(header.cells) == 2 and end_names(header.cells) not in CLEAR_ENDS
    if is_unclear and any(name in network.positions for name in header.cells):
        raise header_or_link(table, header, "other rows have these labels")


def check_weights_are_no_times(weights: Sequence[str], network: NetworkBuilder) -> None:
    """Warn `network` if all `weights` look like times, which many lists have in a third column."""
    if all(map(_TIME.fullmatch, weights)):
        network.warn(
            f"The third column was read as the weight, but {weights[0]} looks like a time. If it "
            "is, set weight to none; if not, add the header source, target, weight."
        )


def check_ends_are_no_entries(ends: Sequence[tuple[str, str]], network: NetworkBuilder) -> None:
    """Warn if a table with numbered columns looks like an array of numbers, and not like links.

    Parameters
    ----------
    ends : sequence of (str, str)
        The source and the target in each of its first rows.
    network : NetworkBuilder
        It gets the warning.
    """
    has_fraction = any(cells.is_fraction(end) for pair in ends for end in pair)
    loops = sum(source == target for source, target in ends)
    if has_fraction or 2 * loops >= len(ends):
        network.warn(
            "The first two numbered columns were read as source and target, but look like the "
            "entries of a matrix that is not square. If they are labels, name them source, target."
        )


def check_similar_labels(network: NetworkBuilder) -> None:
    """Warn `network` if it has two labels such as Pump and pump, or 7 and 7.0."""
    seen: dict[str, str] = {}
    for label in network.positions:
        simplified = " ".join(label.casefold().split()).removesuffix(".0")
        similar = seen.setdefault(simplified, label)
        if similar != label:
            network.warn(f"The labels {quote(similar)} and {quote(label)} were kept as two nodes.")
            return
