"""Reads a PSS/E DYR file."""

from gamesec.errors import InputError
from gamesec.io.grids.power_system import DynamicRecord
from gamesec.io.grids.psse_fields import split_line, unquoted


def read_dyr(text: str) -> list[DynamicRecord]:
    """Read the text of a DYR file, or raise `InputError` with the line and the cause."""
    records = []
    fields: list[str] = []
    start = 0
    for number, written in enumerate([*text.split("\n"), "/"], start=1):
        if written.lstrip().startswith(("@!", "#")):
            continue
        line = split_line(written, number)
        start = start if fields else number
        fields += map(unquoted, line.fields)
        if line.comment and fields:
            if len(fields) < 3:
                raise InputError(f"line {start}: a record needs a bus, a model and an identifier")
            bus, model, identifier, *values = fields
            records.append(
                DynamicRecord(bus, model.upper(), identifier.upper(), tuple(values), start)
            )
            fields = []
    return records
