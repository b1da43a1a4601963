"""Reads a RAW or MATPOWER case, and a DYR file, into the tables that both engines start from."""

import warnings
from collections.abc import Callable
from pathlib import Path

from gamesec.io.atomic import FilePath
from gamesec.io.grids import matpower_system, matpower_tables
from gamesec.io.grids.dyr import read_dyr
from gamesec.io.grids.power_system import DynamicRecord, PowerSystem
from gamesec.io.grids.raw import read_raw
from gamesec.io.reading.text import decode
from gamesec.plants.grid.case_files import opened

SUFFIXES = (".raw", ".m", ".mat")


def read_system(
    path: FilePath, dyr: FilePath | None, doubt: Callable[[str], None] = warnings.warn
) -> tuple[PowerSystem, list[DynamicRecord]]:
    """Read a file with one of `SUFFIXES`, and the records of `dyr` if there is one.

    `doubt` is called with each doubt on their encodings.
    """
    suffix = Path(path).suffix.lower()
    with opened(path, "the grid") as data:
        if suffix == ".raw":
            system = read_raw(decode(data, None, doubt))
        elif suffix == ".m":
            # Only comments and names can be in a legacy code page, and neither is used.
            source = decode(data, "latin-1", doubt)
            system = matpower_system.power_system(matpower_tables.read_source(source))
        else:
            system = matpower_system.power_system(matpower_tables.read_mat(data))
    records = []
    if dyr is not None:
        with opened(dyr, "dyr") as data:
            records = read_dyr(decode(data, None, doubt))
    return system, records
