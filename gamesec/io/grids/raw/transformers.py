"""Reads the transformers of a RAW file, from revision 28 on.

PSS/E puts an ideal transformer `t_k : 1` at each winding's bus, and the leakage impedance z between
them. With `t_k` per unit of that bus's base voltage, z needs no change of voltage base. The
magnetising admittance is at the first winding's bus.

A two-winding transformer is one branch, with the ratio `t_1 / t_2` and the impedance `z t_2²`.
A three-winding one is three legs to a star point. The file gives the impedance between each pair of
windings, so the first leg has `(z_12 + z_31 - z_23) / 2`, which may be 0 or negative.
"""

import cmath
import math
from enum import IntEnum
from typing import NamedTuple

from gamesec.io.grids.power_system import Branch, BusKind
from gamesec.io.grids.raw.buses import Buses
from gamesec.io.grids.raw.corrections import Corrections
from gamesec.io.grids.raw.record import Record
from gamesec.io.grids.raw.sections import RawFile

_WATTS_PER_MW = 1e6
_PAIRS = ("1-2", "2-3", "3-1")
# The status (STAT) that takes out only the first, the second or the third winding.
_WINDING_OUT = (4, 2, 3)
# What is left of a leg below this share of the largest impedance is rounding.
_ROUNDING = 1e-12


class _RatioUnit(IntEnum):  # CW
    OF_BUS_VOLTAGE = 1
    KILOVOLTS = 2
    OF_WINDING_VOLTAGE = 3


class _ImpedanceUnit(IntEnum):  # CZ
    SYSTEM_BASE = 1
    OWN_BASE = 2
    LOSS_AND_SIZE = 3


class _MagnetisingUnit(IntEnum):  # CM
    ADMITTANCE = 1
    LOSS_AND_CURRENT = 2


class _Winding(NamedTuple):
    bus: int
    ratio: complex  # per unit of the bus's base voltage
    correction: complex  # the factor from its table


class _Transformer(NamedTuple):
    windings: list[_Winding]
    impedances: list[complex]  # between the `_PAIRS`, on the system's base
    magnetising: complex
    circuit: str
    status: int
    corrects_pairs: bool  # whether the tables scale `impedances`, and not the legs (ZCOD)


def read_transformers(file: RawFile, buses: Buses, corrections: Corrections) -> list[Branch]:
    """Return the branches of the transformers, and add their star points to `buses`."""
    branches = []
    section = file.section("transformer")
    for first in section:
        names = "IJK" if first.names_a_bus("K") else "IJ"
        status = first.code("STAT", (0, 1, 2, 3, 4) if "K" in names else (0, 1), default=1)
        ends = buses.ends(first, names, in_service=status > 0)
        pairs = section.next_line("impedances", first)
        lines = [section.next_line("winding", first) for _ in names]
        if not ends:
            continue
        buses.note_if_repeated(first, "Transformers", ends, "CKT")
        windings = []
        for bus, line in zip(ends, lines, strict=True):
            ratio = _ratio(first, line, buses.kilovolts[bus], file)
            windings.append(_Winding(bus, ratio, corrections.factor(line, ratio)))
        measured = _PAIRS if "K" in names else _PAIRS[:1]
        transformer = _Transformer(
            windings=windings,
            impedances=[_impedance(first, pairs, pair, file) for pair in measured],
            magnetising=_magnetising(first, pairs, lines[0], buses.kilovolts[ends[0]], file),
            circuit=first.identifier("CKT"),
            status=status,
            corrects_pairs=first.whole("ZCOD") == 1,
        )
        branches += _star(transformer, buses) if "K" in names else [_one_branch(transformer)]
    return branches


def _ratio(first: Record, winding: Record, kilovolts: float, file: RawFile) -> complex:
    """Return a winding's complex ratio, per unit of its bus's base voltage of `kilovolts`."""
    unit = first.code("CW", _RatioUnit, default=1)
    nominal = winding.number("NOMV")
    is_of_winding = unit == _RatioUnit.OF_WINDING_VOLTAGE and nominal > 0
    if kilovolts <= 0 and (unit == _RatioUnit.KILOVOLTS or is_of_winding):
        words = "A bus with no base voltage is taken to have that of its transformer's winding"
        file.notes.add(words, winding.line)
        kilovolts = nominal if nominal > 0 else winding.positive("WINDV", 1.0)
    if unit == _RatioUnit.KILOVOLTS:
        size = winding.positive("WINDV", kilovolts) / kilovolts
    elif is_of_winding:
        size = winding.positive("WINDV", 1.0) * nominal / kilovolts
    else:
        size = winding.positive("WINDV", 1.0)
    return cmath.rect(size, math.radians(winding.number("ANG")))


def _impedance(first: Record, pairs: Record, pair: str, file: RawFile) -> complex:
    """Return the impedance between a `pair` of windings, on the system's base."""
    unit = first.code("CZ", _ImpedanceUnit, default=1, topology=True)
    resistance = pairs.number(f"R{pair}")
    reactance = pairs.number(f"X{pair}", default=None)
    if unit == _ImpedanceUnit.SYSTEM_BASE:
        return complex(resistance, reactance)
    rating = pairs.positive(f"SBASE{pair}", file.mva, topology=True)
    if unit == _ImpedanceUnit.LOSS_AND_SIZE:
        resistance /= _WATTS_PER_MW * rating
        if abs(reactance) < resistance:
            words = "A transformer whose load loss exceeds its impedance has no reactance"
            file.notes.add(words, pairs.line, topology=True)
        reactance = math.copysign(_other_side(reactance, resistance), reactance)
    return complex(resistance, reactance) * file.mva / rating


def _magnetising(
    first: Record, pairs: Record, winding: Record, kilovolts: float, file: RawFile
) -> complex:
    """Return the magnetising admittance, on the system's base and the first bus's `kilovolts`."""
    given = first.pair("MAG1", "MAG2")
    if not given or first.code("CM", _MagnetisingUnit, default=1) == _MagnetisingUnit.ADMITTANCE:
        return given
    conductance = given.real / _WATTS_PER_MW / file.mva
    size = given.imag * pairs.positive("SBASE1-2", file.mva) / file.mva
    if 0 < abs(size) < conductance:
        words = "A transformer whose no-load loss exceeds its exciting current has only that loss"
        file.notes.add(words, first.line)
    # The loss and the current were measured at the winding's nominal voltage.
    nominal = winding.number("NOMV")
    to_bus_base = (kilovolts / nominal) ** 2 if kilovolts > 0 and nominal > 0 else 1.0
    return complex(conductance, -_other_side(size, conductance)) * to_bus_base


def _other_side(hypotenuse: float, side: float) -> float:
    return math.sqrt(max(hypotenuse**2 - side**2, 0.0))


def _one_branch(transformer: _Transformer) -> Branch:
    first, second = transformer.windings
    impedance = transformer.impedances[0] * abs(second.ratio) ** 2
    return Branch(
        start=first.bus,
        end=second.bus,
        impedance=impedance * first.correction,
        ratio=first.ratio / abs(second.ratio),
        start_shunt=transformer.magnetising,
        circuit=transformer.circuit,
        in_service=transformer.status > 0,
        uncorrected_impedance=impedance,
    )


def _star(transformer: _Transformer, buses: Buses) -> list[Branch]:
    """Return the three legs, each from its winding's bus to a new star point."""
    uncorrected = _legs(transformer.impedances)
    factors = [winding.correction for winding in transformer.windings]
    if transformer.corrects_pairs:
        corrected = _legs([z * f for z, f in zip(transformer.impedances, factors, strict=True)])
    else:
        corrected = [z * f for z, f in zip(uncorrected, factors, strict=True)]
    legs = [
        Branch(
            start=winding.bus,
            end=0,
            impedance=corrected[k],
            ratio=winding.ratio,
            start_shunt=transformer.magnetising if k == 0 else 0j,
            circuit=transformer.circuit,
            in_service=transformer.status not in (0, _WINDING_OUT[k]),
            uncorrected_impedance=uncorrected[k],
        )
        for k, winding in enumerate(transformer.windings)
    ]
    star_point = buses.add_star_point(_star_voltage(legs, buses))
    return [leg._replace(end=star_point) for leg in legs]


def _legs(pairs: list[complex]) -> list[complex]:
    """Turn the impedances between the `_PAIRS` into those of the three legs."""
    rounding = _ROUNDING * max(map(abs, pairs))
    legs = []
    for k in range(3):
        leg = (pairs[k] + pairs[k - 1] - pairs[k - 2]) / 2
        resistance = leg.real if abs(leg.real) > rounding else 0.0
        reactance = leg.imag if abs(leg.imag) > rounding else 0.0
        legs.append(complex(resistance, reactance))
    return legs


def _star_voltage(legs: list[Branch], buses: Buses) -> complex:
    """Return the voltage at which the legs' currents sum to 0, given the buses' stored voltages.

    In a solved case that is the file's VMSTAR and ANSTAR, which many programs leave at 1 and 0.
    """
    current = 0j
    admittance = 0j
    for leg in legs:
        bus = buses.by_number[leg.start]
        if leg.in_service and bus.kind != BusKind.ISOLATED:
            if leg.impedance == 0:
                return bus.voltage / leg.ratio
            current += bus.voltage / leg.ratio / leg.impedance
            admittance += 1 / leg.impedance
    return current / admittance if admittance else 1 + 0j
