"""Reads a PSS/E DYR file."""

from gamesec.io.grids.power_system import DynamicRecord


def read_dyr(text: str) -> list[DynamicRecord]:
    """Read the text of a DYR file, or raise `InputError` with the line and the cause."""
    raise NotImplementedError
