"""Finds a grid's files, and reads them into one `Case` of plain values."""

import math
import os
import warnings
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from importlib import resources
from pathlib import Path
from typing import Any

import numpy as np

from gamesec.errors import InputError
from gamesec.io.grids.named import find_case
from gamesec.io.reading.messages import located, path_text, printable_path, quote
from gamesec.io.reading.text import decode, read_bytes
from gamesec.plants.grid import engine, matpower, native
from gamesec.plants.grid.engine import Case
from gamesec.plants.grid.psse import PsseReader

FilePath = str | os.PathLike[str]

# Cases that come with ANDES, and their dynamic data.
NAMED = {
    "kundur": ("kundur/kundur.raw", "kundur/kundur_full.dyr"),
    "ieee39": ("ieee39/ieee39_full.xlsx", None),
    "npcc140": ("npcc/npcc.raw", "npcc/npcc_full.dyr"),
    "wecc179": ("wecc/wecc.raw", "wecc/wecc_full.dyr"),
    "wecc179_classical": ("wecc/wecc.raw", "wecc/wecc_gencls.dyr"),
}


@contextmanager
def opened(path: FilePath, what: str) -> Iterator[bytes]:
    """A file's bytes. Errors meanwhile name the file."""
    name = path_text(path, what)
    with located(printable_path(name)):
        yield read_bytes(Path(os.path.expanduser(name)))


def read_case(
    path: FilePath, dyr: FilePath | None, skip_unsupported: bool
) -> tuple[Case, AbstractContextManager[None]]:
    """The case, and a context in which errors name its file."""
    engine.imported()
    name = path_text(path, "the grid")
    place = printable_path(name)
    if isinstance(path, str) and name in NAMED:
        cases, (static, dynamic) = resources.files("andes") / "cases", NAMED[name]
        path, dyr = str(cases / static), dyr or (dynamic and str(cases / dynamic))
    elif not os.path.exists(os.path.expanduser(name)):
        with located(place):
            path = find_case(name)
    suffix, notes, skipped = Path(path).suffix.lower(), list[str](), list[str]()
    if dyr is not None and suffix != ".raw":
        raise InputError(f"{place}: a DYR file goes with a RAW file alone")
    with opened(path, "the grid") as data:
        if suffix == ".raw":
            (reader := PsseReader()).read_raw(decode(data, None, notes.append))
        elif suffix == ".m":
            case = matpower.from_source(decode(data, "latin-1", notes.append), skipped)
        elif suffix == ".mat":
            case = matpower.from_mat(data, skipped)
        elif suffix == ".json":
            case = native.from_json(decode(data, None, notes.append))
        elif suffix == ".xlsx":
            case = native.from_workbook(data)
        else:
            raise InputError(
                f"a grid is a .raw, .m, .mat, .xlsx or .json file, not {quote(suffix)}"
            )
    if dyr is not None:
        with opened(dyr, "dyr") as data:
            reader.read_dyr(decode(data, None, notes.append))
    if suffix == ".raw":
        case, skipped = reader.case(), reader.skipped
    elif suffix in (".json", ".xlsx"):
        skipped = engine.drop_unknown_models(case)
    if skipped and not skip_unsupported:
        raise InputError(
            f"{place}: ANDES would skip {', '.join(skipped)}, so the answer would be for another "
            "grid; replace them, or set skip_unsupported to go on without them"
        )
    if skipped:
        notes.append(f"ANDES lacks these, and they were left out: {', '.join(skipped)}.")
    # Each of these changes the grid, and is more than an assumption.
    for sentence in (*notes, *(note for note in case.notes if note.startswith("ANDES"))):
        warnings.warn(f"{Path(place).name}: {sentence}", stacklevel=3)
    case.notes += notes
    case.tables = {
        model: [_plain(row) for row in rows]
        for model, rows in case.tables.items()
        if rows and model not in engine.UNUSED
    }
    return case, located(place)


def _plain(row: engine.Row) -> engine.Row:
    """As JSON values. An empty cell is left out, so that ANDES takes its default."""
    values: dict[str, Any] = {}
    for key, value in row.items():
        value = value.item() if isinstance(value, np.generic) else value
        if isinstance(value, float) and math.isinf(value):
            value = math.copysign(1e30, value)
        if value is not None and value == value and key != "uid":
            values[str(key)] = value if isinstance(value, str | int | float | list) else str(value)
    return values
