"""The names under which tables give the two ends of a link."""

from collections.abc import Sequence
from itertools import product

from gamesec.io.reading import cells

CLEAR_ENDS = (("source", "target"), ("from", "to"))
_END_WORDS = (
    *CLEAR_ENDS,
    *product(("source", "src", "origin"), ("destination", "dest", "dst", "tgt")),
    ("start", "end"),
)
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


# These say which way a link acts. The others only say which end is written first.
ONE_WAY_ENDS = _pairs(_END_FORMS) + _pairs(_LONG_FORMS)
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


def end_names(row: Sequence[str]) -> tuple[str, str] | None:
    """The headings of the source and the target, if the row has both."""
    headings = set(map(cells.heading, row))
    names = next((pair for pair in _ENDS if headings.issuperset(pair)), None)
    if names not in CLEAR_ENDS and any(map(cells.is_number, row[:3])):
        return None  # "Node1, Node2, 1.5" is a link
    return names


def is_header(row: Sequence[str]) -> bool:
    """Whether a row names both ends of a link."""
    return end_names(row) is not None
