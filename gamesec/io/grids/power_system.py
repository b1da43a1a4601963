"""A grid's power-flow data, in the one form that the readers of RAW and MATPOWER files give.

Powers, impedances and admittances are per unit of the system's base, unless a field says otherwise.
A complex power is `P + jQ`. Equipment that is out of service is listed too.
"""

import math
from dataclasses import dataclass
from enum import IntEnum
from typing import NamedTuple


class BusKind(IntEnum):
    """The type of a bus, by the numbers that PSS/E and MATPOWER share."""

    LOAD = 1
    GENERATOR = 2
    SLACK = 3
    ISOLATED = 4


class Bus(NamedTuple):
    """A bus.

    Attributes
    ----------
    number : int
    kind : BusKind
    voltage : complex
        The stored phasor, per unit.
    name : str
    is_star_point : bool
        Whether the reader made it, to join the three legs of a three-winding transformer. Its
        number is then one that the file does not use.
    """

    number: int
    kind: BusKind
    voltage: complex
    name: str = ""
    is_star_point: bool = False


class Load(NamedTuple):
    """A load, which at the voltage V draws `power + current · V + impedance · V²`."""

    bus: int
    power: complex
    current: complex = 0j
    impedance: complex = 0j
    in_service: bool = True

    def drawn_at(self, voltage: float) -> complex:
        """Return the power that it draws at this magnitude of the voltage."""
        return self.power + self.current * voltage + self.impedance * voltage**2


class Shunt(NamedTuple):
    """A fixed `admittance` `G + jB` from a bus to the ground. A capacitor has B above 0."""

    bus: int
    admittance: complex
    in_service: bool = True


class Injection(NamedTuple):
    """A fixed `power` into a bus, such as one end of a DC line. It is no load, and no generator."""

    bus: int
    power: complex


class Generator(NamedTuple):
    """A generating unit.

    Attributes
    ----------
    bus : int
    identifier : str
        Tells it from the other units at its bus. It has no blanks at its ends, and is upper case.
    power : complex
        Its stored output.
    rating : float
        Its own base (MBASE), in MVA.
    set_voltage : float
        The voltage that it holds at `regulated_bus`.
    regulated_bus : int
    least_reactive, most_reactive : float
        The limits on its reactive power. If they are equal, it regulates nothing.
    reactive_share : float
        Its plant's weight (RMPCT) among the plants that regulate one bus.
    source_impedance : complex
        ZSORCE, per unit of `rating`.
    step_up_impedance, step_up_ratio
        A transformer between its terminals and its bus that is no branch (XTRAN and GTAP). The
        impedance is per unit of `rating`, and is 0 if there is none.
    in_service : bool
    """

    bus: int
    identifier: str
    power: complex
    rating: float
    set_voltage: float
    regulated_bus: int
    least_reactive: float = -math.inf
    most_reactive: float = math.inf
    reactive_share: float = 100.0
    source_impedance: complex = 1j
    step_up_impedance: complex = 0j
    step_up_ratio: float = 1.0
    in_service: bool = True


class Branch(NamedTuple):
    """A line, a transformer or a switch.

    From `start` to `end`, it is an ideal transformer of `ratio` to 1, and then a π section.

    Attributes
    ----------
    start, end : int
        The buses.
    impedance : complex
        That of the series branch. It may be 0.
    charging : float
        The section's whole susceptance B, of which half is at each of its ends.
    ratio : complex
        The turns ratio, times `exp(j · phase shift)`.
    start_shunt, end_shunt : complex
        Admittances at the two buses themselves, outside the ratio.
    circuit : str
        Tells it from parallel branches. It has no blanks at its ends, and is upper case.
    in_service : bool
    uncorrected_impedance : complex or None
        A transformer's `impedance` before its correction table, if it has one, scaled it.
    is_switch : bool
        Whether it is a breaker or a disconnector.
    """

    start: int
    end: int
    impedance: complex
    charging: float = 0.0
    ratio: complex = 1 + 0j
    start_shunt: complex = 0j
    end_shunt: complex = 0j
    circuit: str = "1"
    in_service: bool = True
    uncorrected_impedance: complex | None = None
    is_switch: bool = False


@dataclass(frozen=True)
class PowerSystem:
    """One grid.

    Attributes
    ----------
    mva, frequency : float
        The base power in MVA, and the nominal frequency in Hz.
    buses, loads, shunts, injections, generators, branches : tuple
        The equipment, in the file's order. All that is in service is at buses of `buses`.
    notes : tuple of str
        Sentences on what the reader assumed or changed.
    unsupported : tuple of str
        The equipment in service that the file has and these tables lack, as "FACTS devices (2)".
    topology_notes : tuple of str
        Those of `notes` that bear on which buses are linked, and by what reactance.
    has_dc_lines : bool
        Whether the file lists any, in service or not.
    """

    mva: float
    frequency: float
    buses: tuple[Bus, ...]
    loads: tuple[Load, ...]
    shunts: tuple[Shunt, ...]
    injections: tuple[Injection, ...]
    generators: tuple[Generator, ...]
    branches: tuple[Branch, ...]
    notes: tuple[str, ...] = ()
    unsupported: tuple[str, ...] = ()
    topology_notes: tuple[str, ...] = ()
    has_dc_lines: bool = False


class DynamicRecord(NamedTuple):
    """One record of a DYR file, `BUS 'MODEL' ID values /`, with every field as text.

    Attributes
    ----------
    bus : str
        As a rule the number of a bus, with no sign or leading zero.
    model, identifier : str
        They have no quotes and no blanks at their ends, and are upper case.
    values : tuple of str
    line : int
        The line of the file on which the record starts, from 1.
    """

    bus: str
    model: str
    identifier: str
    values: tuple[str, ...]
    line: int
