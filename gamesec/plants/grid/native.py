"""ANDES's own xlsx and JSON files as a `Case`: one sheet or key for each model."""

import io
import math
import zipfile
from typing import Any

from gamesec.errors import InputError
from gamesec.io.reading import limits
from gamesec.io.reading.json_text import parse_json
from gamesec.plants.grid.engine import Case, guarded

# The only settings that are taken from a file, and ANDES's defaults.
_BASES = {"mva": 100.0, "freq": 60.0}


def from_json(text: str) -> Case:
    return checked_case(parse_json(text))


def from_workbook(data: bytes) -> Case:
    with guarded("read the workbook"):
        import pandas as pd

        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            unpacked = sum(member.file_size for member in archive.infolist())
        limits.check_limit(unpacked, limits.MAX_BYTES, "bytes in an unpacked workbook")
        sheets = pd.read_excel(io.BytesIO(data), sheet_name=None, engine="openpyxl")
    return checked_case(
        {name: s.dropna(how="all").to_dict("records") for name, s in sheets.items()}
    )


def checked_case(tables: Any) -> Case:
    lists = isinstance(tables, dict) and all(isinstance(rows, list) for rows in tables.values())
    if not lists or "Bus" not in tables:
        raise InputError("not a case of ANDES, which has a table for each model, Bus among them")
    for model, rows in tables.items():
        if not all(isinstance(row, dict) for row in rows):
            raise InputError(f"each row of {model} must name its values")
    bases, ignored = dict(_BASES), []
    for row in tables.pop("_config", ()):
        if row.get("section") != "System" or row.get("key") not in _BASES:
            ignored.append(f"{row.get('section')}.{row.get('key')}")
            continue
        try:
            bases[row["key"]] = float(row.get("value"))
        except (TypeError, ValueError):
            bases[row["key"]] = math.nan
        if not 0 < bases[row["key"]] < math.inf:
            raise InputError(f"System.{row['key']} in _config must be a number above 0")
    notes = [f"The file's settings {', '.join(ignored)} were not used."] if ignored else []
    return Case(bases["mva"], bases["freq"], tables, notes)
