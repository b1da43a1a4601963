"""Reads a PSS/E RAW file."""

from gamesec.io.grids.power_system import PowerSystem


def read_raw(text: str) -> PowerSystem:
    """Read the text of a RAW file, or raise `InputError` with the line and the cause."""
    raise NotImplementedError
