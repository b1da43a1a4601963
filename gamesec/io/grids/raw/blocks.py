"""Cuts a RAW file into its header and its blocks, which is the same in every revision.

The header is one line of data and two of titles. Each block ends with a line that holds only 0,
as a rule with a comment such as ``/ END OF BUS DATA, BEGIN LOAD DATA``. A line ``Q`` ends the file.
"""

import re
from typing import NamedTuple

from gamesec.errors import InputError
from gamesec.io.grids.psse_fields import QUOTES, split_fields, split_lines
from gamesec.io.reading import limits

_TITLE_LINES = 2
_NO_DATA = re.compile(r"\s*+(?:$|/|@!|#)")
_BLOCK_END = re.compile(r"\s*+0(?:[\s,]*+(?:$|/|@!|END)|[\s,.0]*+/\s*+END)", re.IGNORECASE)
_FILE_END = re.compile(r"\s*+Q[\s,]*+(?:$|/)", re.IGNORECASE)
# A name between two commas may lack its quotes, even if it has a blank in it.
_BARE_NAME = re.compile(r",\s*+([A-Za-z][^,/]*+)(?=,)")


class Line(NamedTuple):
    """The `text` of a line, and its `number` in the file, from 1."""

    number: int
    text: str

    def fields(self) -> list[str]:
        """Split the line. Text keeps its quotes."""
        has_quotes = any(mark in self.text for mark in QUOTES)
        text = self.text if has_quotes else _BARE_NAME.sub(r",'\1'", self.text)
        return split_fields(text, self.number).values


class Block(NamedTuple):
    """The lines of one section.

    Attributes
    ----------
    lines : list of Line
        Those that hold data.
    end : Line
        The line 0 or Q that ends the block. If the file just stops, this is its last line's number
        with no text.
    """

    lines: list[Line]
    end: Line


def split_blocks(text: str) -> tuple[Line, list[Block]]:
    """Return the header's line of data, and the blocks. The last block ends with the file."""
    lines = (Line(*each) for each in enumerate(split_lines(text), start=1))
    header = next((line for line in lines if not _NO_DATA.match(line.text)), None)
    if header is None:
        raise InputError("the file holds no data")
    blocks: list[Block] = []
    current: list[Line] = []
    line = header
    for line in lines:
        if line.number <= header.number + _TITLE_LINES:
            continue
        if _FILE_END.match(line.text):
            return header, [*blocks, Block(current, line)]
        if _BLOCK_END.match(line.text):
            blocks.append(Block(current, line))
            limits.check_limit(len(blocks), limits.MAX_NODES, "sections", line.number)
            current = []
        # A line of commas alone is an empty row of a spreadsheet, unless it continues a record.
        elif not _NO_DATA.match(line.text) and (current or line.text.strip(", ")):
            current.append(line)
    return header, [*blocks, Block(current, Line(line.number, ""))]
