"""Tells the revision of a RAW file from the shape of its records.

Revisions up to 30 have no field for their number, and later files may leave it out. The layout
changed at few points, so each answer stands for a group of revisions that are read alike.
"""

from gamesec.io.grids.raw.blocks import Block
from gamesec.io.grids.raw.layouts import BUS_TYPES, NEWEST_REVISION, OLDEST_REVISION
from gamesec.io.grids.raw.notes import Notes
from gamesec.io.grids.raw.record import Record, number_in

# The first lines of a block are enough to show its shape.
_SAMPLE_LINES = 200
_GROUPS = {23: "23", 26: "24 to 27", 28: "28", 30: "29 or 30", 33: "31 to 33", 34: "34", 35: "35"}

# The fields of a line, as numbers. Text is None.
_Row = list[float | None]


def revision_of(header: Record, blocks: list[Block], notes: Notes) -> int:
    """Return the revision that the header states, unless the records are plainly of another."""
    stated = header.whole("REV")
    if stated and not OLDEST_REVISION <= stated <= NEWEST_REVISION:
        raise header.error(
            f"the revision is {stated}; save the case in one of {OLDEST_REVISION} to "
            f"{NEWEST_REVISION}"
        )
    if has_system_wide_data(blocks):
        revision = stated or _newest_revision(_rows(blocks, 4))
    else:
        form = _bus_form(_rows(blocks, 0))
        is_as_stated = stated and form in (None, _bus_form_of(stated))
        # Accounts differ on whether transformers got their own section in revision 27 or in 28.
        revision = stated if is_as_stated and stated != 27 else _older_revision(form, blocks)
    if revision != stated and (stated, revision) != (27, 26):
        claim = f"states revision {stated}" if stated else "states no revision"
        words = f"The RAW file {claim}, and its records were read as of {_GROUPS[revision]}"
        notes.add(words, topology=True)
    return revision


def has_system_wide_data(blocks: list[Block]) -> bool:
    """Say whether the first block holds the solver's settings, whose lines start with words."""
    return len(blocks) > 1 and all(line.text.lstrip()[0].isalpha() for line in blocks[0].lines)


def _newest_revision(generators: list[_Row]) -> int:
    """Revision 35 has a generator's status where 34 has RMPCT, which is 100 as a rule."""
    return 35 if set(_column(generators, 15)) in ({1}, {0, 1}) else 34


def _bus_form_of(revision: int) -> int:
    return max(first for first in (23, 24, 31) if first <= revision)


def _bus_form(buses: list[_Row]) -> int | None:
    """Return the first revision whose bus records look like these, or None if they could be any.

    Counted from 0, field 1 is the bus's type in revision 23, whose name is field 9. Fields 7 and 8
    are the zone and the voltage from 24 on, and the voltage and its angle from 31 on. Most of the
    records decide, so that a damaged one is refused by its own line.
    """
    half = len(buses) / 2
    if sum(value in BUS_TYPES for value in _column(buses, 1)) > half:
        # Unless field 9 is text, a few buses that are named by their numbers look the same.
        has_names_last = _column(buses, 9).count(None) > half
        return 23 if has_names_last or half > len(BUS_TYPES) else None
    if sum(value is not None and not value.is_integer() for value in _column(buses, 7)) > half:
        return 31
    voltages = [value for value in _column(buses, 8) if value and 0.5 < value < 1.5]
    of_old_width = [row for row in buses if len(row) in (10, 11)]
    return 24 if len(voltages) > half and len(of_old_width) > half else None


def _older_revision(bus_form: int | None, blocks: list[Block]) -> int:
    """Choose among the revisions that have no system-wide data."""
    if bus_form == 23:
        return 23
    # From 31 on, the third block holds the fixed shunts, of five fields, and not the generators.
    has_generators_third = any(len(row) > 5 for row in _rows(blocks, 2))
    has_new_width = all(len(row) in (9, 13) for row in _rows(blocks, 0))
    if bus_form == 31 or (bus_form is None and (has_new_width or not has_generators_third)):
        return 33
    # Up to 27, a branch has a ratio in field 9, which moves its status from field 13 to 15.
    branches = _rows(blocks, 3)
    has_ratio = any(value and value > 0.5 for value in _column(branches, 9))
    if 1 not in _column(branches, 13) and (has_ratio or 1 in _column(branches, 15)):
        return 26
    # In 28, the eighth block holds the switched shunts. From 29 on it holds VSC lines, by name.
    eighth = _rows(blocks, 7)
    return 28 if eighth and eighth[0][0] is not None else 30


def _rows(blocks: list[Block], place: int) -> list[_Row]:
    lines = blocks[place].lines[:_SAMPLE_LINES] if place < len(blocks) else []
    return [list(map(number_in, line.fields())) for line in lines]


def _column(rows: list[_Row], place: int) -> _Row:
    return [row[place] for row in rows if place < len(row)]
