"""Recognises the header of a table of links or of nodes.

An edge list's header either names the two ends of a link, or only numbers the columns. pandas
writes ``,0,1,2`` over an index and three unnamed columns, and R writes ``"","V1","V2","V3"``.
Such a numbered header may be over a list of weighted links, or over a matrix of three nodes.
"""

import re
from collections.abc import Sequence
from itertools import product
from typing import NamedTuple

from gamesec.io.reading import cells
from gamesec.io.reading.builder import NODE_VALUES
from gamesec.io.tables.table import Row, Table

# Headings of a source and a target that no one would use as the labels of two nodes.
CLEAR_ENDS = (("source", "target"), ("from", "to"))
_END_WORDS = (
    *CLEAR_ENDS,
    *product(("source", "src", "origin"), ("destination", "dest", "dst", "tgt")),
    ("start", "end"),
)
# How a heading may be built around one of those words, as from_bus is.
_END_FORMS = ("{}", "{}id", "{}node", "{}nodeid", "{}bus", "{}name", "node{}", "bus{}", "id{}")
# Such as WNTR's start_node_name. A table that also has a shorter pair is read by that one.
_LONG_FORMS = (
    *("{}nodename", "{}nodelabel", "{}label", "{}junction", "{}vertex"),
    *("{}busid", "{}busname", "{}busnumber", "{}busno"),
)


def _pairs(forms: Sequence[str]) -> tuple[tuple[str, str], ...]:
    return tuple(
        (form.format(start), form.format(end)) for start, end in _END_WORDS for form in forms
    )


# These pairs say which way a link acts. The others only say which end is written first.
ONE_WAY_ENDS = _pairs(_END_FORMS) + _pairs(_LONG_FORMS)
# All pairs, in the order in which they are looked for.
_ENDS = (
    *_pairs(_END_FORMS),
    ("fbus", "tbus"),
    ("bus0", "bus1"),
    ("bus1", "bus2"),
    ("node1", "node2"),
    ("nodea", "nodeb"),
    ("endnodes1", "endnodes2"),  # MATLAB's writetable(G.Edges)
    ("tail", "head"),
    ("u", "v"),
    *_pairs(_LONG_FORMS),
)
_NODE_VALUES = frozenset(map(cells.heading, NODE_VALUES))
# pandas calls an index "Unnamed: 0" when it reads one back, and "index" when it resets one.
_INDEX = re.compile(r"(?:unnamed\d+|index)?")
_COLUMN_NUMBERS = (("0", "1", "2"), ("V1", "V2", "V3"), ("X1", "X2", "X3"))


def end_names(row: Sequence[str]) -> tuple[str, str] | None:
    """Return the headings of the source and the target, or None unless `row` has both."""
    headings = set(map(cells.heading, row))
    names = next((pair for pair in _ENDS if headings.issuperset(pair)), None)
    if names not in CLEAR_ENDS and any(map(cells.is_number, row[:3])):
        return None  # "Node1, Node2, 1.5" is a link
    return names


def is_link_header(row: Sequence[str]) -> bool:
    """Tell whether `row` names both ends of a link."""
    return end_names(row) is not None


def is_node_header(row: Sequence[str]) -> bool:
    """Tell whether `row` has several cells, of which one names a node's value, as "threshold"."""
    return len(row) > 1 and not _NODE_VALUES.isdisjoint(map(cells.heading, row))


class NumberedHeader(NamedTuple):
    """A header that numbers two or three columns, after those of an index.

    Attributes
    ----------
    row : Row
        The header.
    columns : range
        The numbered columns.
    """

    row: Row
    columns: range


def numbered_header(table: Table) -> NumberedHeader | None:
    """Return the numbered header of `table`, or None if it has none or names a link's ends."""
    top = next((row for row in table.head if not row.is_title), None)
    if top is None or table.header(is_link_header):
        return None
    start = 0
    while start < len(top.cells) and _INDEX.fullmatch(cells.heading(top.cells[start])):
        start += 1
    names = tuple(map(_unformatted, top.cells[start:]))
    if not start or names not in [known[:size] for known in _COLUMN_NUMBERS for size in (2, 3)]:
        return None
    # With no index under it, the empty cell is a margin, and the row may be the link from 0 to 1.
    if not any(row.cell(start - 1) for row in table.head_under(top)):
        return None
    return NumberedHeader(top, range(start, len(top.cells)))


def _unformatted(name: str) -> str:
    """Undo the number format that a spreadsheet gives to a heading, as in 2.00 for 2."""
    numbers = set(cells.numeric_values(name).values())
    return next((str(k) for k in range(3) if numbers == {k}), name)
