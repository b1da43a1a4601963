"""Reads the lines and the switches of a RAW file.

Up to revision 27, a transformer is such a line too, with a ratio at its first bus. A further
section then holds its controls, of which only the correction table is used.
"""

import cmath
import math

from gamesec.io.grids.power_system import Branch
from gamesec.io.grids.raw.buses import Buses
from gamesec.io.grids.raw.corrections import Corrections
from gamesec.io.grids.raw.record import Record
from gamesec.io.grids.raw.sections import RawFile

# The states of a switch: open, closed, and stuck closed.
_SWITCH_STATES = (0, 1, 2)


def read_lines(file: RawFile, buses: Buses, corrections: Corrections) -> list[Branch]:
    """Return the branches of the section of that name."""
    adjustments = {}
    for record in file.section("transformer adjustment"):
        ends = frozenset(buses.ends(record, "IJ", in_service=False))
        adjustments[ends, record.identifier("CKT")] = record
    lines = []
    for record in file.section("branch"):
        line = _branch(record, "Branches", buses, record.is_on("ST"))
        if line is None:
            continue
        adjustment = adjustments.get((frozenset((line.start, line.end)), line.circuit))
        if adjustment is not None:
            corrected = line.impedance * corrections.factor(adjustment, line.ratio)
            line = line._replace(impedance=corrected, uncorrected_impedance=line.impedance)
        lines.append(line)
    return lines


def read_switches(file: RawFile, buses: Buses) -> list[Branch]:
    """Return the breakers and disconnectors between buses, each with its own reactance."""
    switches = []
    for record in file.section("switching device"):
        record.number("RATE3")  # It is not used, but a record of a line fails here.
        is_closed = record.code("ST", _SWITCH_STATES, default=1) > 0
        switch = _branch(record, "Switches", buses, is_closed)
        if switch is not None:
            switches.append(switch._replace(is_switch=True))
    return switches


def _branch(record: Record, kind: str, buses: Buses, in_service: bool) -> Branch | None:
    ends = buses.ends(record, "IJ", in_service)
    if not ends:
        return None
    buses.note_if_repeated(record, kind, ends, "CKT")
    return Branch(
        start=ends[0],
        end=ends[1],
        impedance=complex(record.number("R"), record.number("X", default=None)),
        charging=record.number("B"),
        ratio=cmath.rect(record.number("RATIO") or 1.0, math.radians(record.number("ANGLE"))),
        start_shunt=record.pair("GI", "BI"),
        end_shunt=record.pair("GJ", "BJ"),
        circuit=record.identifier("CKT"),
        in_service=in_service,
    )
