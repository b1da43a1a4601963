"""ANDES's own JSON and xlsx files as tables: one key or sheet for each model, one row a device.

The files are read here, and not by ANDES, because the settings in them can make it import code,
open other files and connect to servers.
"""

import io
import math
import warnings
import zipfile
from typing import Any, NamedTuple

from gamesec.errors import InputError
from gamesec.io.reading import limits
from gamesec.io.reading.json_text import parse_json
from gamesec.io.reading.messages import one_line

# One device: its parameters by name.
Row = dict[str, Any]

# The only settings that are taken from a file, with the values that ANDES gives them otherwise.
_BASES = {"mva": 100.0, "freq": 60.0}


class AndesTables(NamedTuple):
    """The contents of one of ANDES's files.

    Attributes
    ----------
    mva, frequency : float
        The base power in MVA, and the nominal frequency in Hz.
    tables : dict
        The rows of each model, by the model's name.
    unused_settings : list of str
        The file's other settings, each as "section.key".
    """

    mva: float
    frequency: float
    tables: dict[str, list[Row]]
    unused_settings: list[str]


def read_json(text: str) -> AndesTables:
    """Read the text of a JSON case, or raise `InputError`."""
    return _split_settings(checked_tables(parse_json(text)))


def read_workbook(data: bytes) -> AndesTables:
    """Read the bytes of an xlsx case, or raise `InputError`. An empty cell becomes NaN."""
    import pandas as pd

    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            unpacked = sum(member.file_size for member in archive.infolist())
        limits.check_limit(unpacked, limits.MAX_BYTES, "bytes in an unpacked workbook")
        with warnings.catch_warnings(action="ignore"):
            sheets = pd.read_excel(io.BytesIO(data), sheet_name=None, engine="openpyxl")
    except (InputError, MemoryError):
        raise
    except Exception as error:  # A damaged workbook can raise an error of any class.
        cause = f"{type(error).__name__}: {one_line(error)}"
        raise InputError(f"cannot read the workbook ({cause})") from None
    tables = {name: sheet.dropna(how="all").to_dict("records") for name, sheet in sheets.items()}
    return _split_settings(checked_tables(tables))


def checked_tables(tables: Any) -> dict[str, list[Row]]:
    """Return `tables` if it maps models, Bus among them, to rows. Else raise `InputError`."""
    lists = isinstance(tables, dict) and all(isinstance(rows, list) for rows in tables.values())
    if not lists or "Bus" not in tables:
        raise InputError("not a case of ANDES, which has a table for each model, Bus among them")
    for model, rows in tables.items():
        if not all(isinstance(row, dict) for row in rows):
            raise InputError(f"each row of {model} must name its values")
    return tables


def _split_settings(tables: dict[str, list[Row]]) -> AndesTables:
    """Take the table of settings out of the others, and keep only its two bases."""
    bases = dict(_BASES)
    unused = []
    for setting in tables.pop("_config", ()):
        section = setting.get("section")
        key = setting.get("key")
        if section == "System" and isinstance(key, str) and key in bases:
            bases[key] = _base(key, setting.get("value"))
        else:
            unused.append(f"{section}.{key}")
    return AndesTables(bases["mva"], bases["freq"], tables, unused)


def _base(key: str, value: Any) -> float:
    try:
        number = float(value)
    except (TypeError, ValueError, OverflowError):
        number = math.nan
    if not 0 < number < math.inf:
        raise InputError(f"System.{key} in _config must be a number above 0")
    return number
