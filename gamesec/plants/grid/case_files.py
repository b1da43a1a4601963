"""Finds a grid's files, and reads one in ANDES's own formats into a `Case` of plain values."""

import math
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from gamesec.io.atomic import FilePath
from gamesec.io.grids import andes_tables
from gamesec.io.grids.andes_tables import Row
from gamesec.io.grids.named import find_case
from gamesec.io.reading.messages import located, path_text, printable_text
from gamesec.io.reading.text import decode, read_bytes
from gamesec.plants.grid import andes_system
from gamesec.plants.grid.case import Case

ANDES_SUFFIXES = (".xlsx", ".json")
# The cases that come with ANDES: the network's file, and the DYR file where that is another.
_NAMED = {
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
    with located(printable_text(name)):
        yield read_bytes(Path(os.path.expanduser(name)))


def is_named(path: FilePath) -> bool:
    """Say whether `path` is the name of a case that comes with ANDES."""
    return isinstance(path, str) and path in _NAMED


def find_files(path: FilePath, dyr: FilePath | None) -> tuple[FilePath, FilePath | None]:
    """Replace the name of one of ANDES's or MATPOWER's cases by its files."""
    name = os.fspath(path)
    if is_named(path):
        network, own_dyr = _named_files(name)
        return network, dyr or own_dyr
    if os.path.exists(os.path.expanduser(name)):
        return path, dyr
    with located(printable_text(name)):
        return find_case(name), dyr


def are_named_files(path: FilePath, dyr: FilePath | None) -> bool:
    """Say whether these are the very files of a named case. ANDES must be installed."""
    given = [each and os.path.realpath(os.path.expanduser(each)) for each in (path, dyr)]
    return any(given == [each and str(each) for each in _named_files(name)] for name in _NAMED)


def read_case(path: FilePath, doubts: list[str]) -> Case:
    """Read a file with one of `ANDES_SUFFIXES`. Doubts on its encoding are added to `doubts`.

    Returns
    -------
    Case
        The grid, with JSON values alone, and without timed events.

    Raises
    ------
    InputError
        If the file cannot be read.
    """
    with opened(path, "the grid") as data:
        if Path(path).suffix.lower() == ".json":
            source = andes_tables.read_json(decode(data, None, doubts.append))
        else:
            source = andes_tables.read_workbook(data)
    tables = {
        model: [_json_row(row) for row in rows]
        for model, rows in source.tables.items()
        if rows and model not in andes_system.IGNORED_MODELS
    }
    case = Case(source.mva, source.frequency, tables)
    if source.unused_settings:
        case.notes.append(f"The file's settings {', '.join(source.unused_settings)} were not used.")
    return case


def _named_files(name: str) -> tuple[Path, Path | None]:
    folder = Path(andes_system.import_andes().__file__).parent / "cases"
    network, dyr = _NAMED[name]
    return (folder / network).resolve(), (folder / dyr).resolve() if dyr else None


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
