"""Signs that an edge list may not mean what was read: each is a warning or a refusal."""

import re
from collections.abc import Sequence

from gamesec.errors import InputError
from gamesec.io.reading import cells
from gamesec.io.reading.builder import NetworkBuilder
from gamesec.io.reading.messages import listing, quote
from gamesec.io.tables.table import Row, Table

# Unix time from 1989 to 2033, in seconds or finer; or a date such as 20240131.
_TIME = re.compile(r"(?:1\d|[6-9])\d{8}(?:\d{3}){0,3}(?:\.\d*)?|(?:19|20)\d\d[01]\d[0-3]\d")
_COLUMN_NUMBERS = (["0", "1"], ["0", "1", "2"])


def header_or_link(table: Table, row: Row, reason: str) -> InputError:
    return InputError(
        f"{table.place(row)}: {listing(row.cells)} could be a header or a link, as {reason}; "
        "give the table the header source, target"
    )


def check_first_row(table: Table, first: Row, network: NetworkBuilder) -> None:
    """Catch an unknown header, a title or a line of counts that has passed for a link."""
    columns = slice(first.margin, first.margin + 2)
    ends = set(first.cells[columns])
    others, own = 0, set(ends)
    for row in table.rows_from(first.number + 1):
        others += 1
        own.difference_update(row.cells[columns])
    doubt = f"{table.place(first).capitalize()} was read as a link, but could be"
    if others and own == ends and not all(map(cells.is_number, ends)):
        if len(first.cells) == columns.stop:
            raise header_or_link(table, first, "no other row has these labels")
        network.warn(f"{doubt} a title or a header, as no other row has its labels.")
    # Read as a link, such a line may itself have added nodes.
    counts = [[str(len(network.positions) - added), str(others)] for added in range(len(own) + 1)]
    if first.cells in counts:
        network.warn(f"{doubt} the counts of nodes and links. If so, delete it.")
    # Between spaces, nearly every list that counts its nodes from 0 starts this way.
    if first.cells in _COLUMN_NUMBERS and (table.delimiter != " " or len(first.cells) == 3):
        network.warn(
            f"{doubt} the header that pandas gives to unnamed columns. Put the header source, "
            "target in its place if so, and above it if not."
        )


def check_weights_are_no_times(weights: Sequence[str], network: NetworkBuilder) -> None:
    """Collections of networks often have the time of each contact in an unnamed third column."""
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
    numbers = [value for pair in ends for end in pair for value in cells.readings(end).values()]
    has_fraction = not all(value.is_integer() for value in numbers)
    loops = sum(source == target for source, target in ends)
    if has_fraction or 2 * loops >= len(ends):
        network.warn(
            "The first two numbered columns were read as source and target, but look like the "
            "entries of a matrix that is not square. If they are labels, name them source, target."
        )


def warn_of_twins(network: NetworkBuilder) -> None:
    """Labels stay text, so Pump and pump, or 7 and 7.0, are two nodes. That is seldom meant."""
    seen: dict[str, str] = {}
    for label in network.positions:
        twin = seen.setdefault(" ".join(label.casefold().split()).removesuffix(".0"), label)
        if twin != label:
            network.warn(f"The labels {quote(twin)} and {quote(label)} were kept as two nodes.")
            return
