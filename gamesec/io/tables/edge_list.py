"""Edge lists: a table with one link in each row."""

import re
from collections.abc import Iterator
from itertools import chain, pairwise
from typing import NamedTuple

from gamesec.errors import InputError
from gamesec.io.reading import cells, service
from gamesec.io.reading.builder import NetworkBuilder
from gamesec.io.reading.direction import UnusedDirections, mentions_undirected
from gamesec.io.reading.messages import listing, quote
from gamesec.io.reading.options import Options
from gamesec.io.tables import direction_column, list_doubts
from gamesec.io.tables.direction_column import DirectionColumn
from gamesec.io.tables.link_names import CLEAR_ENDS, end_names, is_header
from gamesec.io.tables.list_doubts import header_or_link
from gamesec.io.tables.numbered_columns import NumberedHeader, numbered_header
from gamesec.io.tables.other_sheets import warn_of_unread_links
from gamesec.io.tables.table import KONECT, Row, Table
from gamesec.io.tables.table_source import open_table

_WEIGHTS = ("weight", "weights", "edgeweight", "linkweight", "w")
_NEVER_WEIGHTS = ("", "id", "label", "name", "key", "index", "timeset")
_DECLARED = re.compile(r"(un)?directed(?: (?:graph|network)\b|$)", re.IGNORECASE)
_NETWORKX_ATTRIBUTE = re.compile(r"""[{ ]['"]([^'"]*+)['"]:\s*+(?:np\.\w++\()?([^,)}]*+)""")


class _Layout(NamedTuple):
    rows: Iterator[Row]
    first: Row  # the header, or else the first link
    has_header: bool
    source: int
    target: int
    weight: int | None
    direction: DirectionColumn | None = None
    flags: tuple[tuple[str, int], ...] = ()  # the columns that say whether a link is in service
    other_directions: tuple[DirectionColumn, ...] = ()  # these are only checked against it


def read(data: bytes, options: Options, network: NetworkBuilder) -> None:
    """Read an edge list from text or a workbook."""
    add_edge_list(open_table(data, options, is_header, network), options, network)


def add_edge_list(table: Table, options: Options, network: NetworkBuilder) -> None:
    """Add the links that a table lists."""
    network.format = "edgelist"
    header = table.header(is_header)
    if header is not None:
        layout = _layout_by_name(table, header, options, network)
    elif numbered := numbered_header(table):
        layout = _layout_by_number(table, numbered, options, network)
    else:
        layout = _layout_by_position(table, options, network)
    unused_directions = UnusedDirections(network)
    _add_links(table, layout, options, network, unused_directions)
    if not network.positions:
        raise InputError("no links under the header")
    if not layout.has_header:
        list_doubts.check_first_row(table, layout.first, network)
    elif (
        header is not None
        and len(header.cells) == 2
        and end_names(header.cells) not in CLEAR_ENDS
        and any(name in network.positions for name in header.cells)
    ):
        raise header_or_link(table, header, "other rows have these labels")
    list_doubts.warn_of_twins(network)
    directed = options.directed
    if directed is None and layout.direction is None:
        directed = _direction_of_list(table, layout, network)
    network.override_direction(directed)
    if options.directed is None:
        unused_directions.warn_of_conflicts(
            "Give the directions in one column named directed, or set directed to true or false "
            "for all links."
        )
    warn_of_unread_links(table, network)


def _direction_of_list(table: Table, layout: _Layout, network: NetworkBuilder) -> bool:
    """What a comment or a title declares, as in the SNAP and KONECT collections; else one-way."""
    titles = [" ".join(row.cells) for row in table.head if row.number < layout.first.number]
    lines = [*table.comments, *titles]
    for line in lines:
        if found := _DECLARED.match(line) or KONECT.match(line):
            if found[1] == "bip":
                raise InputError(
                    f"as the file says {quote(line)}, each column may number its own nodes; make "
                    "sure that the two kinds have different labels, and set directed to false"
                )
            directed = found[1] in (None, "asym")
            ways = "one way" if directed else "both ways"
            network.note(f"As the file says {quote(line)}, each link acts {ways}.")
            return directed
    mentioned = any(map(mentions_undirected, lines)) and not network.is_symmetric()
    if mentioned or network.looks_undirected():
        reason = "its text has that word" if mentioned else "no link has a reverse"
        network.warn(
            f"The list looks undirected, as {reason}, but each link was read as one-way. "
            "Set directed to false if links act both ways, or to true if not."
        )
    else:
        network.note("Each link was read as one-way, from source to target.")
    return True


def _layout_by_name(
    table: Table, header: Row, options: Options, network: NetworkBuilder
) -> _Layout:
    source, target = (table.column(header, [name]) for name in end_names(header.cells) or ())
    assert source is not None and target is not None
    _report_title(table, header, (source, target), network)
    weight = None
    if not options.unweighted:
        weight = _weight_column(table, header, options.weight)
    if weight in (source, target):
        raise InputError(f"{table.place(header)}: the weight column is one of the link's ends")
    candidates = [
        column for column in direction_column.direction_columns(header) if column.position != weight
    ]
    direction = direction_column.deciding_column(table, header, candidates)
    if direction is None and options.directed is None:
        for candidate in candidates:
            direction_column.check_unknown_words(table, header, candidate, network)
    flags = tuple(
        (flag, column)
        for flag in service.FLAGS
        for column, name in enumerate(header.cells)
        if cells.heading(name) == cells.heading(flag) and column != weight
    )
    used = [source, target, weight, *(column for _, column in flags)]
    if direction is not None:
        used.append(direction.position)
    unused = [column for column in range(len(header.cells)) if column not in used]
    names = [header.cells[column] for column in unused if header.cells[column]]
    network.note_each("Columns were not used", names)
    if weight is None and not options.unweighted:
        below = [row for row in table.head if row.number > header.number]
        numeric = [
            header.cells[column]
            for column in unused
            if cells.heading(header.cells[column]) not in _NEVER_WEIGHTS
            and any(cells.is_number(row.cell(column)) for row in below)
        ]
        network.report_unit_weights(numeric)
    rows = table.rows_under(header)
    others = tuple(column for column in candidates if column != direction)
    return _Layout(rows, header, True, source, target, weight, direction, flags, others)


def _layout_by_number(
    table: Table, header: NumberedHeader, options: Options, network: NetworkBuilder
) -> _Layout:
    source, target = header.start, header.start + 1
    weight = header.start + 2 if header.size == 3 and not options.unweighted else None
    below = [row for row in table.head if row.number > header.row.number]
    is_named = weight is not None and (
        options.weight == header.row.cell(weight) or is_networkx_data(below[0].cell(weight))
    )
    if options.weight is not None and not options.unweighted and not is_named:
        raise InputError(f"no header with source and target, so no column {quote(options.weight)}")
    _report_title(table, header.row, (source, target), network)
    columns = "source and target" if header.size == 2 else "source, target and weight"
    network.note(f"The header only numbers the columns, so they were read as an index, {columns}.")
    ends = [(row.cell(source), row.cell(target)) for row in below]
    list_doubts.check_ends_are_no_entries(ends, network)
    if weight is not None:
        list_doubts.check_weights_are_no_times([row.cell(weight) for row in below], network)
    return _Layout(table.rows_under(header.row), header.row, True, source, target, weight)


def _report_title(
    table: Table, header: Row, ends: tuple[int, int], network: NetworkBuilder
) -> None:
    above = table.head[: table.head.index(header)]
    for row in above:
        if all(map(row.cell, ends)) and len(row.cells) == len(header.cells):
            if end_names(header.cells) not in CLEAR_ENDS:
                raise header_or_link(table, header, f"{table.place(row)} could be a link too")
            network.warn(
                f"The text above the header was left out, but {table.place(row)} could be a link."
            )
            return
    if above:
        network.note(f"The text above the header ({table.place(header)}) was left out.")


def _weight_column(table: Table, header: Row, asked: str | None) -> int | None:
    if asked is None:
        return table.column(header, _WEIGHTS)
    if header.cells.count(asked) == 1:  # tells "x (pu)" from "x (ohm)"
        return header.cells.index(asked)
    column = table.column(header, [asked])
    if column is None:
        raise InputError(
            f"{table.place(header)}: no column {quote(asked)} among {listing(header.cells)}"
        )
    return column


def _layout_by_position(table: Table, options: Options, network: NetworkBuilder) -> _Layout:
    first = next((row for row in table.head if sum(map(bool, row.cells)) > 1), table.head[0])
    margin = first.margin
    width = len(first.cells) - margin
    if (
        options.weight is not None
        and not options.unweighted
        and not is_networkx_data(first.cells[-1])
    ):
        raise InputError(f"no header with source and target, so no column {quote(options.weight)}")
    third = first.cell(margin + 2)
    if not 2 <= width <= 3 + table.is_konect or (
        width > 2 and not (cells.is_number(third) or is_networkx_data(third))
    ):
        if isinstance(third, cells.UnsavedFormula):
            raise InputError(f"{table.place(first)}: {third.refusal()}")
        raise InputError(
            f"{table.place(first)}: {listing(first.cells)} is neither a header that names source "
            f"and target, nor a link (two labels and perhaps a weight){table.quoting_hint}"
        )
    if first != table.head[0]:
        if any(delimiter in table.head[0].cells[-1] for delimiter in ",;\t"):
            network.warn(f"The text above {table.place(first)} was left out, but could be a link.")
        else:
            network.note(f"The text above {table.place(first)} was left out.")
    columns = ("source and target", "source, target and weight", "source, target, weight and time")
    network.note(f"There is no header, so the columns were read as {columns[width - 2]}.")

    def rows() -> Iterator[Row]:
        for row in table.rows_from(first.number):
            if any(row.cells[:margin]):
                raise header_or_link(table, first, "other rows have a cell to the left of it")
            if len(row.cells) != len(first.cells):
                raise InputError(
                    f"{table.place(row)}: {len(row.cells)} cells, but {table.place(first)} has "
                    f"{len(first.cells)}; a header that names source and target would help"
                    f"{table.quoting_hint}"
                )
            yield row

    weight = margin + 2 if width > 2 and not options.unweighted else None
    if weight is not None and width == 3:
        top = [row.cell(weight) for row in table.head if row.number >= first.number]
        list_doubts.check_weights_are_no_times(top, network)
    return _Layout(rows(), first, False, margin, margin + 1, weight)


def is_networkx_data(cell: str) -> bool:
    """Whether a cell is the {'weight': 2.0} that networkx's write_edgelist puts on a line."""
    return cell.startswith("{") and cell.endswith("}")


def _add_links(
    table: Table,
    layout: _Layout,
    options: Options,
    network: NetworkBuilder,
    unused_directions: UnusedDirections,
) -> None:
    # Without names on the columns, the option weight names one of networkx's attributes.
    attribute = None if layout.has_header and is_header(layout.first.cells) else options.weight
    start = layout.first.number + layout.has_header
    number = table.numbers(options.decimal, start, [layout.weight or 0])
    both_ways: set[tuple[str, str]] = set()
    count, total = 0, 0.0
    for row, following in pairwise(chain(layout.rows, [None])):
        assert row is not None
        try:
            source = cells.label(row.cell(layout.source))
            target = cells.label(row.cell(layout.target))
            if not (source and target):
                if layout.has_header and table.is_annotation(row, layout.first, (source, target)):
                    network.note("Rows of units or totals were left out.")
                    continue
                raise InputError(f"{listing(row.cells)} lacks a {'target' if source else 'source'}")
            attributes = _networkx_attributes(row.cells[-1])
            states = [(flag, row.cell(column)) for flag, column in layout.flags]
            states += [
                (flag, attributes[flag])
                for flag in attributes
                if flag in service.FLAGS and flag != attribute
            ]
            if not all(service.in_service(flag, state, network) for flag, state in states):
                network.leave_out(source, target)
                continue
            weight, directed = 1.0, True
            if layout.weight is not None:
                cell = row.cell(layout.weight)
                if is_networkx_data(cell):
                    cell = _networkx_weight(cell, attribute, network)
                weight = number(cell, "weight")
            is_last = following is None and count > 1
            if is_last and _is_totals(row, (source, target), weight, total, network):
                continue
            count, total = count + 1, total + weight
            if layout.direction is not None:
                directed = _is_one_way(layout.direction, row, options)
            if not directed:
                both_ways.add((source, target))
            network.add_link(source, target, weight, directed=directed)
            if layout.other_directions or attributes:
                stated = {other.name: row.cell(other.position) for other in layout.other_directions}
                unused_directions.add(stated | attributes)
        except InputError as error:
            raise InputError(f"{table.place(row)}: {error}") from None
    if any(source != target and (target, source) in both_ways for source, target in both_ways):
        network.warn(
            "Some links that act both ways are also listed in both directions, and were summed. "
            "If each row stands for one direction, set directed to true."
        )


def _is_one_way(column: DirectionColumn, row: Row, options: Options) -> bool:
    """The option directed outranks the column, and settles a word that is not understood."""
    if options.directed:
        return True
    try:
        return column.is_one_way(row)
    except InputError:
        if options.directed is None:
            raise
        return False


def _is_totals(
    last: Row, ends: tuple[str, str], weight: float, total: float, network: NetworkBuilder
) -> bool:
    """Whether the last row says Total and sums the weights above it."""
    if last.cells[0] not in ends and cells.names_total(last.cells[0]):
        word = last.cells[0]  # pandas puts it in the index, and sums the labels too
    elif network.positions.keys().isdisjoint(ends):
        word = next(filter(cells.names_total, ends), "")
    else:
        return False
    if word and cells.is_sum(weight, total):
        network.note("Rows of units or totals were left out.")
        return True
    if word:
        network.warn(f"The last row was read as a link, but says {quote(word)}.")
    return False


def _networkx_attributes(cell: str) -> dict[str, str]:
    if not is_networkx_data(cell):
        return {}
    return {name.lower(): value.strip("'\" ") for name, value in _NETWORKX_ATTRIBUTE.findall(cell)}


def _networkx_weight(data: str, asked: str | None, network: NetworkBuilder) -> str:
    name = re.escape(asked or "weight")
    found = re.search(rf"""[{{ ]['"]{name}['"]:\s*(?:np\.\w+\()?([^,)}}]*)""", data)
    if found is None and asked not in (None, "weight"):
        raise InputError(f"{quote(data)} has no {quote(asked)}")
    if found is None:
        report = network.note if data == "{}" else network.warn
        report("Links whose attributes hold no 'weight' have weight 1.")
        return "1"
    return found[1].strip()
