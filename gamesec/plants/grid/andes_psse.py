"""Reads PSS/E's RAW and DYR files into a `Case`, through ANDES's readers.

Those readers pass over the equipment that ANDES lacks, and replace some models by others. This
module finds out which, so that the user can be told.
"""

import io
import re

from gamesec.errors import InputError
from gamesec.io.reading.messages import listing
from gamesec.plants.grid import andes_internals
from gamesec.plants.grid.andes_system import guarded, new_system
from gamesec.plants.grid.case import Case

# The blocks of a RAW file that ANDES uses, by its names for them.
_USED_BLOCKS = ("bus", "load", "fshunt", "gen", "branch", "transf", "swshunt")
# The blocks with equipment that it passes over. The rest, such as areas, have no physical effect.
_SKIPPED_BLOCKS = {
    "swdev": "switching devices",
    "twotermdc": "two-terminal DC lines",
    "vscdc": "VSC DC lines",
    "mtdc": "multi-terminal DC lines",
    "facts": "FACTS devices",
    "gne": "GNE devices",
    "indmach": "induction machines",
}
_END_OF_BLOCK = re.compile(r"\s*0\s*(/.*)?")
# A RAW file starts with a line of bases and two of title.
_HEADER_LINES = 3
# The type (IDE) of a bus that is out of service.
_ISOLATED = "4"


class PsseReader:
    """Reads one RAW file, and then at most one DYR file, into one case.

    Attributes
    ----------
    skipped : list of str
        The equipment that the files hold and the case lacks.
    """

    def __init__(self) -> None:
        self._system = new_system(solvable=False)
        self._tables = andes_internals.record_added_rows(self._system)
        self._isolated_buses: set[str] = set()
        self._notes: list[str] = []
        self.skipped: list[str] = []

    def read_raw(self, text: str) -> None:
        """Read the network from the `text` of a RAW file, or raise `InputError`."""
        with guarded("read the RAW file"):
            from andes.io import psse

            lines = _without_comments(text)
            blocks = _split_blocks(lines)
            self._isolated_buses = _isolated_buses(dict(blocks).get("bus", []))
            filled = {name for name, records in blocks if records}
            self.skipped += sorted(
                _SKIPPED_BLOCKS[name] for name in filled & _SKIPPED_BLOCKS.keys()
            )
            # ANDES gets only the records that it uses, with each block ended as it expects.
            kept = lines[:_HEADER_LINES]
            for name, records in blocks:
                if name in _USED_BLOCKS:
                    kept += records
                kept.append("0 /")
            psse.read(self._system, io.StringIO("\n".join(kept[:-1])))

    def read_dyr(self, text: str) -> None:
        """Read the dynamic models from the `text` of a DYR file, or raise `InputError`."""
        with guarded("read the DYR file") as errors:
            from andes.io import psse

            complete = psse.read_add(self._system, io.StringIO("\n".join(_without_comments(text))))
            counts = andes_internals.dyr_record_counts(self._system)
            destinations = andes_internals.dyr_destinations()
            if not complete:
                lacking = [name for name in counts if name not in destinations]
                hint = f"; ANDES lacks {listing(lacking)}" if lacking else ""
                raise InputError(f"a record names a device that is not there: {errors[-1]}{hint}")
        if not counts:
            raise InputError("it holds no dynamic record, each of which ends in a slash")
        for name, count in counts.items():
            if name not in destinations:
                self.skipped.append(f"{name} ({count})")
            elif destinations[name] != name:
                self._notes.append(
                    f"ANDES has no {name}, and stands in {destinations[name]} for it ({count})."
                )

    def case(self) -> Case:
        """Return what has been read. The case's notes name each substitute model."""
        config = self._system.config
        for model, rows in self._tables.items():
            has_frequency = "fn" in getattr(self._system.models.get(model), "params", ())
            for row in rows:
                # ANDES would take every line to be rated 100 MVA, and every machine 60 Hz.
                if model == "Line":
                    row.setdefault("Sn", config.mva)
                if has_frequency:
                    row["fn"] = config.freq
                if model == "Bus" and str(row["idx"]) in self._isolated_buses:
                    row["u"] = 0
        return Case(config.mva, config.freq, dict(self._tables), self._notes, solved=True)


def _without_comments(text: str) -> list[str]:
    return [line for line in text.splitlines() if not line.lstrip().startswith("@!")]


def _split_blocks(lines: list[str]) -> list[tuple[str, list[str]]]:
    """Return each block of a RAW file with its name. The last is whatever no line has ended."""
    header = lines[0].partition("/")[0].split(",")
    revision = header[2].strip() if len(header) > 2 else "not stated"
    layouts = andes_internals.raw_blocks()
    if not revision.isdecimal() or int(revision) not in layouts:
        raise InputError(f"ANDES reads RAW versions 32 to 34, and this file's is {revision:.20}")
    names = layouts[int(revision)]
    blocks: list[list[str]] = [[]]
    for line in lines[_HEADER_LINES:]:
        if line.strip() == "Q" or len(blocks) > len(names):
            break
        if _END_OF_BLOCK.fullmatch(line):
            blocks.append([])
        elif line.strip():
            blocks[-1].append(line)
    return list(zip([*names, ""], blocks, strict=False))


def _isolated_buses(records: list[str]) -> set[str]:
    """Return the numbers of the buses that are out of service, which ANDES would keep in it."""
    numbers = set()
    for record in records:
        # The bus's name is blanked first, as it may hold a comma.
        fields = re.sub("'[^']*'", "", record).split(",")
        if fields[3].strip() == _ISOLATED:
            numbers.add(fields[0].strip())
    return numbers
