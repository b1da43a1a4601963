"""Finds a grid's files, and reads them into one `Case` of plain values."""

import math
import os
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import resources
from pathlib import Path
from typing import Any

import numpy as np

from gamesec.errors import InputError
from gamesec.io.atomic import FilePath
from gamesec.io.grids import andes_tables, matpower_tables
from gamesec.io.grids.andes_tables import AndesTables, Row
from gamesec.io.grids.named import find_case
from gamesec.io.reading.messages import located, path_text, printable_path, quote
from gamesec.io.reading.text import decode, read_bytes
from gamesec.plants.grid import andes_system
from gamesec.plants.grid.andes_psse import PsseReader
from gamesec.plants.grid.case import Case
from gamesec.plants.grid.matpower_case import case_from_matpower

# The cases that come with ANDES: the network's file, and the DYR file where that is another.
NAMED = {
    "kundur": ("kundur/kundur.raw", "kundur/kundur_full.dyr"),
    "ieee39": ("ieee39/ieee39_full.xlsx", None),
    "npcc140": ("npcc/npcc.raw", "npcc/npcc_full.dyr"),
    "wecc179": ("wecc/wecc.raw", "wecc/wecc_full.dyr"),
    "wecc179_classical": ("wecc/wecc.raw", "wecc/wecc_gencls.dyr"),
}
# JSON has no infinity, so a limit that is infinite is stored as this.
_HUGE = 1e30


@contextmanager
def opened(path: FilePath, what: str) -> Iterator[bytes]:
    """Yield a file's bytes, and put its name in front of any `InputError` raised meanwhile.

    `what` names the argument in the error for a `path` that is no path at all.
    """
    name = path_text(path, what)
    with located(printable_path(name)):
        yield read_bytes(Path(os.path.expanduser(name)))


def read_case(path: FilePath, dyr: FilePath | None, skip_unsupported: bool) -> Case:
    """Read a grid's files. Whatever makes the case differ from them is a warning and a note.

    Parameters
    ----------
    path, dyr, skip_unsupported
        As in `load_grid`.

    Returns
    -------
    Case
        The grid, with JSON values alone, and without timed events.

    Raises
    ------
    InputError
        If a file cannot be read, or has equipment that ANDES lacks and `skip_unsupported` is false.
    """
    andes_system.import_andes()
    name = printable_path(path_text(path, "the grid"))
    path, dyr = find_files(path, dyr)
    suffix = Path(path).suffix.lower()
    doubts: list[str] = []
    if suffix == ".raw":
        case, skipped = _read_psse(path, dyr, doubts)
        substitutes = list(case.notes)
    elif dyr is None:
        with opened(path, "the grid") as data:
            case, skipped = _read_tables(data, suffix, doubts)
        substitutes = []
    else:
        raise InputError(f"{name}: a DYR file goes with a RAW file alone")
    if skipped and not skip_unsupported:
        raise InputError(
            f"{name}: ANDES would skip {', '.join(skipped)}, so the answer would be for another "
            "grid; replace them, or set skip_unsupported to go on without them"
        )
    if skipped:
        doubts.append(f"ANDES lacks these, and they were left out: {', '.join(skipped)}.")
    for sentence in (*doubts, *substitutes):
        warnings.warn(f"{Path(name).name}: {sentence}", stacklevel=3)
    case.notes += doubts
    case.tables = {
        model: [_json_row(row) for row in rows]
        for model, rows in case.tables.items()
        if rows and model not in andes_system.IGNORED_MODELS
    }
    return case


def find_files(path: FilePath, dyr: FilePath | None) -> tuple[FilePath, FilePath | None]:
    """Replace the name of one of ANDES's or MATPOWER's cases by its files."""
    name = os.fspath(path)
    if isinstance(path, str) and name in NAMED:
        folder = resources.files("andes") / "cases"
        network, own_dyr = NAMED[name]
        if not dyr:
            dyr = str(folder / own_dyr) if own_dyr else None
        return str(folder / network), dyr
    if os.path.exists(os.path.expanduser(name)):
        return path, dyr
    with located(printable_path(name)):
        return find_case(name), dyr


def _read_psse(raw: FilePath, dyr: FilePath | None, doubts: list[str]) -> tuple[Case, list[str]]:
    """Return the case and the equipment that it lacks. Doubts on the encoding go to `doubts`."""
    with opened(raw, "the grid") as data:
        reader = PsseReader()
        reader.read_raw(decode(data, None, doubts.append))
    if dyr is not None:
        with opened(dyr, "dyr") as data:
            reader.read_dyr(decode(data, None, doubts.append))
    return reader.case(), reader.skipped


def _read_tables(data: bytes, suffix: str, doubts: list[str]) -> tuple[Case, list[str]]:
    """Do the same for the bytes of a file in any other format."""
    if suffix == ".m":
        # Only comments and names can be in a legacy code page, and neither is used.
        source = decode(data, "latin-1", doubts.append)
        return case_from_matpower(matpower_tables.read_source(source))
    if suffix == ".mat":
        return case_from_matpower(matpower_tables.read_mat(data))
    if suffix == ".json":
        return _case_from_andes(andes_tables.read_json(decode(data, None, doubts.append)))
    if suffix == ".xlsx":
        return _case_from_andes(andes_tables.read_workbook(data))
    raise InputError(f"a grid is a .raw, .m, .mat, .xlsx or .json file, not {quote(suffix)}")


def _case_from_andes(source: AndesTables) -> tuple[Case, list[str]]:
    case = Case(source.mva, source.frequency, source.tables)
    if source.unused_settings:
        case.notes.append(f"The file's settings {', '.join(source.unused_settings)} were not used.")
    return case, andes_system.drop_unknown_models(case)


def _json_row(row: Row) -> Row:
    """Convert a row to JSON values. An empty cell is left out, so that ANDES takes its default."""
    # "uid" only numbers the rows of a workbook.
    values = {str(key): _json_value(value) for key, value in row.items() if key != "uid"}
    return {key: value for key, value in values.items() if value is not None}


def _json_value(value: Any) -> Any:
    if isinstance(value, np.generic):
        value = value.item()
    # Only NaN, and pandas's missing time, differ from themselves.
    if value is None or value != value:
        return None
    if isinstance(value, float) and math.isinf(value):
        return math.copysign(_HUGE, value)
    return value if isinstance(value, str | int | float | list) else str(value)
