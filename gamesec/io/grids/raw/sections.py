"""Finds out which section each block of a RAW file is, and hands out the sections' records.

PSS/E goes by the order of the blocks alone. Other programs leave sections out or move them, and
rely on the comments, such as ``0 / END OF BUS DATA, BEGIN LOAD DATA``. So a comment that names a
section decides, and the order decides where there is none.
"""

import re
from collections.abc import Iterator

from gamesec.errors import InputError
from gamesec.io.grids.raw.blocks import Block, Line, split_blocks
from gamesec.io.grids.raw.layouts import OLDEST_REVISION, sections_of
from gamesec.io.grids.raw.notes import Notes
from gamesec.io.grids.raw.record import Record, number_in
from gamesec.io.grids.raw.revision import has_system_wide_data, revision_of

# The words by which comments name each section. The first that fits counts.
_NAMES = {
    "substation": "SUBSTATION",
    "system-wide": "SYSTEM.WIDE",
    "switching device": "SWITCHING",
    "switched shunt": "SWITCHED",
    "fixed shunt": "FIXED",
    "impedance correction": "CORRECTION",
    "transformer adjustment": "ADJUSTMENT",
    "branch": "NON.?TRANSFORMER|^BRANCH",
    "transformer": "TRANSFORMER",
    "VSC DC": "VSC|VOLTAGE.SOURCE",
    "two-terminal DC": "TWO.TERMINAL",
    "multi-terminal DC": "MULTI.?TERMINAL",
    "multi-section line": "MULTI.?SECTION",
    "inter-area transfer": "INTER.?AREA",
    "induction machine": "INDUCTION",
    "FACTS": "FACTS",
    "GNE": "GNE",
    "area": "AREA",
    "zone": "ZONE",
    "owner": "OWNER",
    "generator": "GENERATOR",
    "load": "LOAD",
    "bus": "BUS",
}
_ENDED = re.compile(r"END OF\s++((?:(?!BEGIN)[^,])*+)")
_BEGUN = re.compile(r"BEGIN\s++(.*)")
# The records of these sections look alike enough for one kind to be read as another.
_SIMILAR = ("load", "fixed shunt", "generator", "branch")
# The fields of these sections are read seldom or never. If a line 0 is lost or doubled, equipment
# could vanish into one. It shows by having more numbers than any record of that section has.
_MOST_NUMBERS = {
    "transformer adjustment": 13,
    "area": 6,
    "zone": 4,
    "inter-area transfer": 4,
    "owner": 4,
}


class Section:
    """The records of one section, of which each is read once. Iterating gives their first lines."""

    def __init__(self, name: str, block: Block, revision: int, notes: Notes) -> None:
        self._name = name
        self._count = len(block.lines)
        self._lines = iter(block.lines)
        self._revision = revision
        self._notes = notes

    def __len__(self) -> int:
        """Return the number of its lines."""
        return self._count

    def __iter__(self) -> Iterator[Record]:
        for line in self._lines:
            record = Record(line, self._name, self._revision, self._notes)
            if any(record.fields):  # A spreadsheet saves an empty row as commas.
                yield record

    def next_line(self, kind: str, first: Record) -> Record:
        """Return a further line, of this `kind`, of the record that starts with `first`."""
        return Record(self._next(first), kind, self._revision, self._notes)

    def skip_lines(self, count: int, first: Record) -> None:
        """Pass over `count` further lines of the record that starts with `first`."""
        for _ in range(count):
            self._next(first)

    def _next(self, first: Record) -> Line:
        line = next(self._lines, None)
        if line is None:
            raise first.error("the section ends before the last line of this record")
        return line


class RawFile:
    """The `text` of a RAW file, in sections.

    Attributes
    ----------
    header : Record
    revision : int
    mva : float
        The system's base power.
    notes : Notes
        For all who read the sections.
    """

    def __init__(self, text: str) -> None:
        self.notes = Notes()
        first_line, blocks = split_blocks(text)
        self.header = Record(first_line, "header", OLDEST_REVISION, self.notes)
        if self.header.code("IC", (0, 1), default=0) == 1:
            raise self.header.error(
                "IC is 1, so the file holds only changes to another case; save the whole case"
            )
        self.mva = self.header.positive("SBASE", 100.0, topology=True)
        self.revision = revision_of(self.header, blocks, self.notes)
        self._blocks = _name_blocks(blocks, self.revision, self.notes)

    def section(self, name: str) -> Section:
        """Return the section of this name. One that the file lacks is empty."""
        block = self._blocks.get(name, Block([], Line(0, "")))
        return Section(name, block, self.revision, self.notes)


def _name_blocks(blocks: list[Block], revision: int, notes: Notes) -> dict[str, Block]:
    """Return the blocks that hold data, by the names of their sections."""
    ahead = [name for name in sections_of(revision) if name != "system-wide"]
    named: dict[str, Block] = {}
    begun = None
    for block in blocks[1:] if has_system_wide_data(blocks) else blocks:
        name = _name_of(block, ahead, begun, named)
        if not block.end.text:
            _check_nothing_is_cut_off(block, [name, *ahead] if name else ahead, notes)
        if block.lines and name in (None, "substation"):
            what = "The substations' nodes and switches" if name else "Data after the last section"
            notes.add(f"{what} were not read", block.lines[0].number, topology=True)
            break
        if block.lines and name:
            _check_it_belongs(block.lines[0], name)
            named[name] = block
        if name in ahead:
            # The switched shunts are the one section that programs put in another place.
            passed = ahead[: ahead.index(name)] if name != "switched shunt" else []
            ahead = [each for each in ahead if each != name and each not in passed]
        begun = _named_in(_BEGUN, block.end)
    return named


def _name_of(
    block: Block, ahead: list[str], begun: str | None, named: dict[str, Block]
) -> str | None:
    """Name a block by its comments, or else as the next section that is `ahead`.

    `begun` is the section that the comment before it announces. A comment that names a section of
    `named`, which has been read, was copied carelessly and does not count.
    """
    in_order = ahead[0] if ahead else None
    ended = _named_in(_ENDED, block.end)
    ended = None if ended in named else ended
    begun = None if begun in named else begun
    if block.lines and ended and ended != in_order:
        widths = {len(line.fields()) for line in (block.lines[0], block.lines[-1])}
        if begun not in (None, ended) or (ended in _SIMILAR and len(widths) > 1):
            raise InputError(
                f"line {block.end.number}: the {ended} data end here, but no line 0 has ended the "
                f"{begun or in_order} data, which start on line {block.lines[0].number}"
            )
    return ended or begun or in_order


def _named_in(part: re.Pattern[str], end: Line) -> str | None:
    """Return the section that this `part` of the comment on the line `end` names, if any."""
    found = part.search(end.text.upper())
    words = found[1] if found else ""
    return next((name for name, pattern in _NAMES.items() if re.search(pattern, words)), None)


def _check_it_belongs(first: Line, name: str) -> None:
    """Refuse a section whose `first` line is plainly a record of another."""
    # Names are not used here, so their quotes need not be in order.
    words = re.sub("'[^']*+'", " name ", first.text).partition("/")[0].replace(",", " ").split()
    is_number = [number_in(word) is not None for word in words]
    # A grouping of lines has its identifier third, and a GNE device its model's name second.
    lacks_text = name in ("multi-section line", "GNE") and all(is_number[:3])
    if lacks_text or sum(is_number) > _MOST_NUMBERS.get(name, len(words)):
        raise InputError(
            f"line {first.number}: this is no record of the {name} data; check the lines 0 that "
            "end the sections around it, and the file's revision"
        )


def _check_nothing_is_cut_off(last: Block, unread: list[str], notes: Notes) -> None:
    """Refuse a file that stops, with no Q, among its records or before its last branches.

    Many sound files do stop after the last section that their writer knew.
    """
    lacks_branches = "branch" in unread or "transformer" in unread
    lacks_equipment = "switched shunt" in unread or "impedance correction" in unread
    if lacks_branches or (last.lines and lacks_equipment):
        raise InputError(
            f"line {last.end.number}: the file is cut short in its {unread[0]} data; each section "
            "ends with a line 0, and the file with a line Q"
        )
    if lacks_equipment:
        words = f"The file stops before its {unread[0]} data with no Q, and may be cut short"
        notes.add(words, last.end.number, topology=True)
