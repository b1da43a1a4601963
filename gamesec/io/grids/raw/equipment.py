"""Reads the equipment of a RAW file that sits at one bus: loads, shunts and generators."""

import math

from gamesec.io.grids.power_system import BusKind, Generator, Injection, Load, Shunt
from gamesec.io.grids.raw.buses import Buses
from gamesec.io.grids.raw.record import Record
from gamesec.io.grids.raw.sections import RawFile

NO_LIMIT = 9999.0  # PSS/E's default for a limit, in Mvar

# The modes (WMOD) in which a wind machine's power factor gives its reactive limits, or its output.
_LIMITS_BY_POWER_FACTOR = 2
_FIXED_POWER_FACTOR = 3


def read_loads(file: RawFile, buses: Buses) -> tuple[list[Load], list[Injection]]:
    """Return the loads, and the distributed generation that is in service within them."""
    loads = []
    generation = []
    for record in file.section("bus"):  # Revision 23 has its loads here.
        if power := record.pair("PL", "QL"):
            loads.append(Load(record.whole("I"), power / file.mva))
    for record in file.section("load"):
        in_service = record.is_on("STATUS")
        for bus in buses.ends(record, "I", in_service):
            buses.note_if_repeated(record, "Loads", [bus], "ID")
            power = record.pair("PL", "QL") / file.mva
            current = record.pair("IP", "IQ") / file.mva
            # YP + jYQ is an admittance, so an inductive load has YQ below 0.
            impedance = record.pair("YP", "YQ").conjugate() / file.mva
            loads.append(Load(bus, power, current, impedance, in_service))
            generated = record.pair("DGENP", "DGENQ") / file.mva
            if in_service and generated and record.whole("DGENM") == 1:
                generation.append(Injection(bus, generated))
                file.notes.add("Distributed generation in a load is a fixed injection", record.line)
    return loads, generation


def read_shunts(file: RawFile, buses: Buses) -> list[Shunt]:
    """Return the fixed shunts, and then the switched ones at their stored susceptance BINIT."""
    shunts = []
    for record in file.section("bus"):  # Revisions up to 30 have their fixed shunts here.
        if admittance := record.pair("GL", "BL"):
            shunts.append(Shunt(record.whole("I"), admittance / file.mva))
    for record in file.section("fixed shunt"):
        in_service = record.is_on("STATUS")
        for bus in buses.ends(record, "I", in_service):
            buses.note_if_repeated(record, "Fixed shunts", [bus], "ID")
            shunts.append(Shunt(bus, record.pair("GL", "BL") / file.mva, in_service))
    for record in file.section("switched shunt"):
        record.whole("MODSW")  # It is not used, but a record of another section fails here.
        in_service = record.is_on("STAT")
        for bus in buses.ends(record, "I", in_service):
            shunts.append(Shunt(bus, 1j * record.number("BINIT") / file.mva, in_service))
    return shunts


def read_generators(file: RawFile, buses: Buses) -> list[Generator]:
    """Return the generators. As in PSS/E, one at a bus of type 1 is out of service."""
    generators = []
    for record in file.section("generator"):
        in_service = record.is_on("STAT")
        for bus in buses.ends(record, "I", in_service):
            generator = _generator(record, bus, file, buses)
            if buses.note_if_repeated(record, "Generators", [bus], "ID"):
                # The records of a DYR file then go to the first.
                generator = generator._replace(identifier=f"OF LINE {record.line}")
            if in_service and buses.by_number[bus].kind == BusKind.LOAD:
                in_service = False
                words = "As in PSS/E, a generator at a bus of type 1 is out of service"
                file.notes.add(words, record.line)
            generators.append(generator._replace(in_service=in_service))
    return generators


def reactive_ratio(record: Record, name: str) -> float:
    """Return Q/P for the power factor in the field `name`, which has that ratio's sign."""
    power_factor = record.number(name, 1.0)
    if not 0 < abs(power_factor) <= 1:
        raise record.error(f"{name} must be a power factor, not {power_factor:g}")
    return math.sqrt(1 - power_factor**2) / power_factor


def _generator(record: Record, bus: int, file: RawFile, buses: Buses) -> Generator:
    power = record.pair("PG", "QG")
    least, most = _reactive_limits(record, power, file)
    step_up = record.pair("RT", "XT")
    return Generator(
        bus=bus,
        identifier=record.identifier("ID"),
        power=power / file.mva,
        rating=record.positive("MBASE", file.mva),
        set_voltage=record.positive("VS", 1.0),
        regulated_bus=_regulated_bus(record, bus, file, buses),
        least_reactive=least / file.mva,
        most_reactive=most / file.mva,
        reactive_share=record.number("RMPCT", 100.0),
        source_impedance=complex(record.number("ZR"), record.number("ZX", 1.0)),
        step_up_impedance=step_up,
        step_up_ratio=record.positive("GTAP", 1.0) if step_up else 1.0,
    )


def _reactive_limits(record: Record, power: complex, file: RawFile) -> tuple[float, float]:
    """Return the least and the most Mvar of a generator whose stored output is `power`."""
    mode = record.whole("WMOD")
    if mode in (_LIMITS_BY_POWER_FACTOR, _FIXED_POWER_FACTOR):
        reactive = power.real * reactive_ratio(record, "WPF")
        if mode == _FIXED_POWER_FACTOR:
            return reactive, reactive
        return -abs(reactive), abs(reactive)
    least = record.limit("QB", -NO_LIMIT)
    most = record.limit("QT", NO_LIMIT)
    if most < least:
        file.notes.add("A generator whose QT is below its QB keeps its stored output", record.line)
        return power.imag, power.imag
    return least, most


def _regulated_bus(record: Record, own: int, file: RawFile, buses: Buses) -> int:
    if not record.names_a_bus("IREG"):
        return own
    remote = buses.find(record, "IREG")
    if remote is None:
        file.notes.add("A generator whose IREG is no listed bus holds its own bus", record.line)
    return remote or own
