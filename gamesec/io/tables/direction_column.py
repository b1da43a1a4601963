"""Finds the column of an edge list that says which links are one-way.

Gephi's column Type does. But a column of that name may as well say line and transformer, so it is
judged by its values.
"""

import re
from typing import NamedTuple

from gamesec.errors import InputError
from gamesec.io.reading import cells, direction
from gamesec.io.reading.builder import NetworkBuilder
from gamesec.io.reading.messages import listing, quote
from gamesec.io.tables.headers import end_names
from gamesec.io.tables.table import Row, Table

# Kinds of link in grids, pipe networks and data networks. A word with a digit is a product or a
# rating, such as 110kV.
_EQUIPMENT = re.compile(
    r"line|cable|branch|transform|trafo|xfmr|switch|breaker|fuse|feeder|coupler|converter|impedance"
    r"|reactor|capacitor|overhead|underground|transmission|distribution|primary|secondary"
    r"|pipe|pump|valve|compressor|main|channel|canal|conduit|weir|orifice|road|rail|street|highway"
    r"|wire|fiber|fibre|copper|radio|ethernet|physical|cyber|electric|power|water|gas|heat"
    r"|ligne|línea|linha|câble|leitung|kabel|rohr|ventil|schalter|conduite|pompe|vanne|tuber|bomba"
    r"|\b(?:ac|dc|hvac|hvdc|hv|mv|lv|ol|cs|ohl|tie|link|edge|cv|prv|psv|pbv|fcv|tcv|gpv)\b|\d",
    re.IGNORECASE,
)
_COMPASS = re.compile(
    r"[NSEW]{1,3}|(?:(?:north|south|east|west)[ -]?){1,2}(?:bound)?", re.IGNORECASE
)
_DIRECTIONS = 2  # a column with more different words than this is about something else
_MOST_WORDS = 1_000  # enough to judge a column by
# Road maps list a two-way street once in each direction, so to obey this column would double it.
_NEVER_DECIDES = "oneway"
_REMEDY = "set directed to true or false for all links"


Ends = tuple[int, int]  # the columns of a link's source and target


class DirectionColumn(NamedTuple):
    """A column that may state directions.

    Attributes
    ----------
    name : str
        Its heading, as the file spells it.
    position : int
        Its place in a row, from 0.
    """

    name: str
    position: int

    def is_one_way(self, row: Row, directed: bool | None) -> bool:
        """Read the direction of a row's link.

        Parameters
        ----------
        row : Row
            A row under the header.
        directed : bool or None
            The user's option. True outranks the column, and False settles an unknown word.

        Returns
        -------
        bool
            False if the link acts both ways.

        Raises
        ------
        InputError
            If the row's word is not known, and the option is not set.
        """
        word = row.cell(self.position)
        one_way = direction.is_one_way(self.name, word)
        if one_way is None and directed is None:
            raise InputError(_not_understood(self, word))
        return bool(directed or one_way)


def direction_columns(header: Row, weight: int | None) -> list[DirectionColumn]:
    """List the columns of `header` that may hold directions, best first, but not `weight`."""
    columns = [column for name in direction.WORDS for column in header.columns_headed(name)]
    return [DirectionColumn(header.cells[column], column) for column in columns if column != weight]


def deciding_column(
    table: Table, header: Row, columns: list[DirectionColumn]
) -> DirectionColumn | None:
    """Return the first of `columns` with a known direction under `header` in `table`, or None."""
    for column in columns:
        if cells.heading(column.name) != _NEVER_DECIDES:
            words = (row.cell(column.position) for row in table.rows_from(header.number + 1))
            if any(direction.is_one_way(column.name, word) is not None for word in words):
                return column
    return None


def check_unknown_words(
    table: Table, header: Row, ends: Ends, column: DirectionColumn, network: NetworkBuilder
) -> None:
    """Refuse a column whose words are not known, unless it is about something else.

    Parameters
    ----------
    table : Table
        An edge list in which no column decides the direction.
    header : Row
        Its header.
    ends : (int, int)
        The columns of the source and the target.
    column : DirectionColumn
        The column to judge.
    network : NetworkBuilder
        It gets a warning if the words could be either.

    Raises
    ------
    InputError
        If the column is likely to state directions.
    """
    name = cells.heading(column.name)
    words: dict[str, Row] = {}  # each with the first row that has it
    for row in table.rows_under(header):
        word = row.cell(column.position)
        is_units = row.number == header.number + 1 and not any(map(row.cell, ends))
        if word and len(words) < _MOST_WORDS and not is_units:
            words.setdefault(word, row)
    if not words or name == _NEVER_DECIDES:
        return
    if name == "direction" and all(map(_COMPASS.fullmatch, words)):
        return
    suspects = list(words)
    if name in direction.TYPE_HEADINGS:
        unknown = [word for word in words if not _EQUIPMENT.search(word)]
        suspects = [word for word in unknown if direction.resembles_direction(word)]
        could_be_either = len(unknown) == len(words) <= _DIRECTIONS
        is_gephi_column = name == "type" and end_names(header.cells) == ("source", "target")
        if could_be_either and is_gephi_column:
            suspects = unknown
        elif could_be_either and not suspects:
            network.warn(
                f"The column {quote(column.name)} says {listing(words)}, which was not read as a "
                f"direction. Write directed or undirected if it is one, or {_REMEDY}."
            )
    if suspects:
        raise table.refusal(words[suspects[0]], _not_understood(column, suspects[0]))


def _not_understood(column: DirectionColumn, word: str) -> str:
    takes_truth = direction.is_one_way(column.name, "true") is not None
    known = "true or false" if takes_truth else "directed or undirected"
    return (
        f"the direction {quote(word)} under {quote(column.name)} is not understood; "
        f"write {known}, or {_REMEDY}"
    )
