"""PSS/E's RAW and DYR files as a `Case`, through ANDES's readers, less what they would hide."""

import io
import re
from collections import defaultdict
from importlib import resources
from typing import Any

import yaml

from gamesec.errors import InputError
from gamesec.io.reading.messages import listing
from gamesec.plants.grid.engine import Case, Row, guarded, new_system

_END_OF_BLOCK = re.compile(r"\s*0\s*(/.*)?")
# Equipment that ANDES reads past, by its name for the block.
_UNREAD = {
    "swdev": "switching devices",
    "twotermdc": "two-terminal DC lines",
    "vscdc": "VSC DC lines",
    "mtdc": "multi-terminal DC lines",
    "facts": "FACTS devices",
    "gne": "GNE devices",
    "indmach": "induction machines",
}
_NEEDED = ("bus", "load", "fshunt", "gen", "branch", "transf", "swshunt")
_ISOLATED = "4"


class PsseReader:
    """`skipped` lists what the files hold and the case lacks."""

    def __init__(self) -> None:
        self._system, self._add = (system := new_system()), system.add
        self._tables: dict[str, list[Row]] = defaultdict(list)
        self._isolated: set[str] = set()
        self._notes: list[str] = []
        self.skipped: list[str] = []
        system.add = self._record

    def read_raw(self, text: str) -> None:
        with guarded("read the RAW file"):
            from andes.io import psse

            psse.read(self._system, io.StringIO(self._needed_blocks(text, psse._VERSION_CONFIGS)))

    def read_dyr(self, text: str) -> None:
        with guarded("read the DYR file") as complaints:
            from andes.io import psse

            known = yaml.safe_load((resources.files("andes.io") / "psse-dyr.yaml").read_text())
            records = [line for line in text.splitlines() if not line.lstrip().startswith("@!")]
            if not psse.read_add(self._system, io.StringIO("\n".join(records))):
                counts = self._system.dyr_dict
                lacking = [name for name in counts if name not in known]
                hint = f"; ANDES lacks {listing(lacking)}" if lacking else ""
                raise InputError(
                    f"a record names a device that is not there: {complaints[-1]}{hint}"
                )
        if not self._system.dyr_dict:
            raise InputError("it holds no dynamic record, each of which ends in a slash")
        for name, rows in self._system.dyr_dict.items():
            if name not in known:
                self.skipped.append(f"{name} ({len(rows)})")
            elif (used := known[name]["destination"]) != name:
                self._notes.append(
                    f"ANDES has no {name}, and stands in {used} for it ({len(rows)})."
                )

    def case(self) -> Case:
        config = self._system.config
        for model, rows in self._tables.items():
            for row in rows:
                # ANDES would take every line to be rated 100 MVA, and every machine 60 Hz.
                if model == "Line":
                    row.setdefault("Sn", config.mva)
                if "fn" in getattr(self._system.models.get(model), "params", ()):
                    row["fn"] = config.freq
                if model == "Bus" and str(row["idx"]) in self._isolated:
                    row["u"] = 0
        return Case(config.mva, config.freq, dict(self._tables), self._notes, solved=True)

    def _record(self, model: str, given: Row | None = None, **more: Any) -> Any:
        row = {**(given or {}), **more}
        row["idx"] = self._add(model, dict(row))
        self._tables[model].append(row)
        return row["idx"]

    def _needed_blocks(self, text: str, layouts: dict[int, Any]) -> str:
        """The file without the blocks that ANDES does not use, and each ended as it expects."""
        lines = [line for line in text.splitlines() if not line.lstrip().startswith("@!")]
        header = lines[0].partition("/")[0].split(",")
        version = header[2].strip() if len(header) > 2 else "not stated"
        if not version.isdecimal() or int(version) not in layouts:
            raise InputError(f"ANDES reads RAW versions 32 to 34, and this file's is {version:.20}")
        blocks, place = layouts[int(version)]["blocks"], layouts[int(version)]["initial_block_idx"]
        kept, unread = lines[:3], set()
        for line in filter(str.strip, lines[3:]):
            if line.strip() == "Q" or place >= len(blocks):
                break
            if _END_OF_BLOCK.fullmatch(line):
                kept.append("0 /")
                place += 1
            elif place >= 0 and blocks[place] in _NEEDED:
                kept.append(line)
                fields = re.sub("'[^']*'", "", line).split(",")
                if blocks[place] == "bus" and fields[3].strip() == _ISOLATED:
                    self._isolated.add(fields[0].strip())
            elif place >= 0 and blocks[place] in _UNREAD:
                unread.add(_UNREAD[blocks[place]])
        self.skipped += sorted(unread)
        return "\n".join(kept)
