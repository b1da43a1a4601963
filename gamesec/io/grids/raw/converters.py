"""Turns the DC lines and the STATCOMs of a RAW file into converters of known active power.

The DC side is worked in kV, kA, ohms and MW. The converters' ratings and the changes of control
mode at a low voltage are not applied: each line carries what it is scheduled to.
"""

import math
from enum import IntEnum
from typing import NamedTuple

from gamesec.io.grids.power_system import BusKind
from gamesec.io.grids.raw.buses import Buses
from gamesec.io.grids.raw.equipment import NO_LIMIT, reactive_ratio
from gamesec.io.grids.raw.record import Record
from gamesec.io.grids.raw.sections import RawFile

# A six-pulse bridge gives this DC voltage, with no load and no delay, per volt between phases.
_BRIDGE_RATIO = 3 * math.sqrt(2) / math.pi
# A converter's loss is a few per cent of its power, so each round gains more than a digit.
_LOSS_ROUNDS = 8


class _LineControl(IntEnum):  # MDC of a two-terminal line
    BLOCKED = 0
    POWER = 1
    CURRENT = 2


class _DcControl(IntEnum):  # TYPE of a voltage-source converter
    OUT_OF_SERVICE = 0
    VOLTAGE = 1
    POWER = 2


class _AcControl(IntEnum):  # its MODE
    VOLTAGE = 1
    POWER_FACTOR = 2


class Converter(NamedTuple):
    """One converter, with its powers in MW and Mvar into the AC grid.

    Attributes
    ----------
    bus : int
    power : complex
        By its schedule and its equations.
    least_reactive, most_reactive : float
        What it could give in a solution of the power flow.
    line : int
        Where its record starts.
    """

    bus: int
    power: complex
    least_reactive: float
    most_reactive: float
    line: int


def read_dc_lines(file: RawFile, buses: Buses) -> tuple[list[Converter], int]:
    """Return the converters of the two-terminal and VSC lines that are in service.

    The second result counts the lines whose schedule no current can meet, which have none.
    """
    lines = []
    for name, kind, converters_of in (
        ("two-terminal DC", "converter", _line_commutated),
        ("VSC DC", "VSC converter", _voltage_source),
    ):
        section = file.section(name)
        for first in section:
            ends = [section.next_line(kind, first) for _ in range(2)]
            lines.append(converters_of(first, ends, buses))
    return [converter for line in lines for converter in line or ()], lines.count(None)


def read_facts(file: RawFile, buses: Buses) -> tuple[list[Converter], int]:
    """Return the STATCOMs in service, and count the FACTS devices with a series element."""
    statcoms = []
    in_series = 0
    for record in file.section("FACTS"):
        in_service = record.whole("MODE", default=1) != 0
        at = buses.ends(record, "I", in_service)
        if not in_service:
            continue
        if record.names_a_bus("J"):
            in_series += 1
            continue
        (bus,) = at
        # SHMX is a current, in MVA at the nominal voltage.
        most = abs(record.number("SHMX", NO_LIMIT) * buses.by_number[bus].voltage)
        statcoms.append(Converter(bus, 0j, -most, most, record.line))
    return statcoms, in_series


def _live_buses(ends: list[Record], buses: Buses) -> list[int]:
    """Return the buses of these converters, or none if one is isolated, which stops the line."""
    found = [bus for end in ends for bus in buses.ends(end, "I", in_service=True)]
    return [] if any(buses.by_number[bus].kind == BusKind.ISOLATED for bus in found) else found


def _current(power: float, voltage: float, resistance: float) -> float | None:
    """Solve `(voltage + resistance · I) I = power` for the smaller current I, if there is one."""
    discriminant = voltage**2 + 4 * resistance * power
    if voltage <= 0 or discriminant < 0:
        return None
    return 2 * power / (voltage + math.sqrt(discriminant))


def _line_commutated(first: Record, ends: list[Record], buses: Buses) -> list[Converter] | None:
    """Return the rectifier and the inverter of a two-terminal line.

    The inverter holds its DC voltage at `VSCHD - RCOMP · I`. SETVL is the current in amperes, or
    the power at the rectifier or, if it is negative, the power at the inverter.
    """
    mode = first.code("MDC", _LineControl, default=0)
    at = [] if mode == _LineControl.BLOCKED else _live_buses(ends, buses)
    order = first.number("SETVL")
    if not at or order == 0:
        return []
    resistance = first.number("RDC")
    scheduled = first.number("VSCHD")
    compounding = first.number("RCOMP")
    if mode == _LineControl.CURRENT:
        current: float | None = abs(order) / 1000
    else:
        current = _current(abs(order), scheduled, (resistance if order > 0 else 0) - compounding)
    if current is None or scheduled <= compounding * current:
        return None
    at_inverter = scheduled - compounding * current
    at_rectifier = at_inverter + resistance * current
    converters = []
    for end, bus, dc_voltage in zip(ends, at, (-at_rectifier, at_inverter), strict=True):
        power = _bridges(end, dc_voltage, current, abs(buses.by_number[bus].voltage))
        # It always draws reactive power, and at any usual angle less than its active power.
        converters.append(Converter(bus, power, min(-abs(power.real), power.imag), 0.0, first.line))
    return converters


def _bridges(end: Record, dc_voltage: float, current: float, ac_voltage: float) -> complex:
    """Return the power that a converter feeds in. `dc_voltage` is negative for a rectifier.

    Each of the NB bridges is fed with `E = V · EBAS · TR / TAP`, through `RC + jXC`. Its delay or
    extinction angle α and its overlap μ follow from

        V_d = V_0 (cos α + cos(α + μ)) / 2,    V_0 = 3√2 E / π,
        cos α - cos(α + μ) = √2 · XC · I / E,

    where V_d is its DC voltage before the drop in RC. It then draws the reactive power
    `P (2μ + sin 2α - sin 2(α + μ)) / (cos 2α - cos 2(α + μ))`. An α outside its limits shows that
    the stored tap is not a solution's. The tap would move, so α is then put at the limit.
    """
    bridges = end.positive("NB", 1.0)
    active = (dc_voltage - 2 * bridges * end.number("RC") * current) * current
    bridge_voltage = abs(active) / current / bridges
    feed = ac_voltage * end.number("EBAS") * end.number("TR", 1.0) / end.positive("TAP", 1.0)
    # The overlap costs this much DC voltage, so V_0 cos α = V_d + drop.
    drop = 3 / math.pi * abs(end.number("XC")) * current
    if bridge_voltage == 0:
        return 0j
    cosine = (bridge_voltage + drop) / max(_BRIDGE_RATIO * feed, bridge_voltage + drop)
    least = math.radians(end.number("ANMN"))
    most = math.radians(end.number("ANMX", 90.0))
    angle = max(min(math.acos(cosine), most), least)
    overlap_end = math.acos(math.cos(angle) * (bridge_voltage - drop) / (bridge_voltage + drop))
    above = 2 * (overlap_end - angle) + math.sin(2 * angle) - math.sin(2 * overlap_end)
    below = math.cos(2 * angle) - math.cos(2 * overlap_end)
    # With no overlap, the current lags by α itself.
    tangent = above / below if below > 1e-9 else math.tan(angle)
    return complex(active, -abs(active * tangent))


def _voltage_source(first: Record, ends: list[Record], buses: Buses) -> list[Converter] | None:
    """Return the converters of a VSC line.

    One feeds DCSET MW into its bus, and the other holds its DC voltage at DCSET kV. If one is out
    of service, the other carries no active power.
    """
    if not first.is_on("MDC"):
        return []
    ends = [end for end in ends if end.code("TYPE", _DcControl, default=0)]
    ends.sort(key=lambda end: end.whole("TYPE"))
    at = _live_buses(ends, buses)
    if len(at) < 2:
        return [_vsc(ends[0], bus, -_loss(ends[0], 0.0), first) for bus in at]
    holding, feeding = ends
    if holding.whole("TYPE") == feeding.whole("TYPE"):
        return None
    voltage = holding.number("DCSET")
    fed = feeding.number("DCSET")
    current = 0.0  # towards the converter that feeds
    for _ in range(_LOSS_ROUNDS):
        found = _current(fed + _loss(feeding, current), voltage, -first.number("RDC"))
        if found is None:
            return None
        current = found
    drawn = voltage * current + _loss(holding, current)
    return [_vsc(holding, at[0], -drawn, first), _vsc(feeding, at[1], fed, first)]


def _loss(end: Record, current: float) -> float:
    """Return a converter's loss. ALOSS and MINLOSS are in kW, and BLOSS in kW per ampere."""
    kilowatts = end.number("ALOSS") + end.number("BLOSS") * 1000 * abs(current)
    return max(kilowatts, end.number("MINLOSS")) / 1000


def _vsc(end: Record, bus: int, active: float, first: Record) -> Converter:
    if end.code("MODE", _AcControl, default=1) == _AcControl.POWER_FACTOR:
        least = most = active * reactive_ratio(end, "ACSET")
    else:
        least = end.number("MINQ", -NO_LIMIT)
        most = end.number("MAXQ", NO_LIMIT)
    return Converter(bus, complex(active, min(max(0.0, least), most)), least, most, first.line)
