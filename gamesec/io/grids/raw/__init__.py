"""Reads a PSS/E RAW file of revision 23 to 35.

The library powerio, which reads pandapower's files for us, is not used here. Its version 0.11.6
refuses the revisions before 32, finds no branches in a file whose sections end with a bare 0 and
does not say so, and its tables lack a generator's ZSORCE and RMPCT, which the dynamics need.

`blocks` cuts the text up, `revision` and `sections` find out what each block is, and `record` reads
a line's fields by the names in `layouts`. The other modules each build one kind of equipment. The
rules are in docs/reference/formats.md.
"""

from dataclasses import replace

from gamesec.io.grids.power_system import PowerSystem
from gamesec.io.grids.raw import unsupported
from gamesec.io.grids.raw.branches import read_lines, read_switches
from gamesec.io.grids.raw.buses import Buses
from gamesec.io.grids.raw.converters import read_dc_lines, read_facts
from gamesec.io.grids.raw.corrections import Corrections
from gamesec.io.grids.raw.equipment import read_generators, read_loads, read_shunts
from gamesec.io.grids.raw.injections import fixed_injections
from gamesec.io.grids.raw.sections import RawFile
from gamesec.io.grids.raw.transformers import read_transformers

_DEFAULT_HERTZ = 60.0
_DC_SECTIONS = ("two-terminal DC", "VSC DC", "multi-terminal DC")


def read_raw(text: str) -> PowerSystem:
    """Read a RAW file.

    Parameters
    ----------
    text : str
        The file, with a line feed at the end of each line.

    Returns
    -------
    PowerSystem
        It need not have a slack bus or generators, or be connected. A three-winding transformer is
        three branches, in the order of its windings, that end at a star point.

    Raises
    ------
    InputError
        If the file is damaged or cut short, or holds only changes to another case. The message
        gives the line and the cause.
    """
    file = RawFile(text)
    buses = Buses(file)
    system = _ac_system(file, buses)
    dc_converters, unmet_schedules = read_dc_lines(file, buses)
    statcoms, series_devices = read_facts(file, buses)
    injections = fixed_injections([*dc_converters, *statcoms], system, file.notes)
    lacking = {
        "DC lines whose schedule cannot be met": unmet_schedules,
        "multi-terminal DC lines": unsupported.count_multi_terminal_lines(file),
        "series FACTS devices": series_devices,
        "GNE devices": unsupported.count_gne_devices(file),
        "induction machines": unsupported.count_induction_machines(file),
    }
    return replace(
        system,
        injections=(*system.injections, *injections),
        notes=file.notes.sentences(),
        unsupported=tuple(f"{name} ({count})" for name, count in lacking.items() if count),
        topology_notes=file.notes.on_topology(),
        has_dc_lines=any(map(file.section, _DC_SECTIONS)),
    )


def _ac_system(file: RawFile, buses: Buses) -> PowerSystem:
    """Read all the equipment but the converters."""
    loads, distributed_generation = read_loads(file, buses)
    shunts = read_shunts(file, buses)
    generators = read_generators(file, buses)
    corrections = Corrections(file)
    branches = read_lines(file, buses, corrections)
    branches += read_switches(file, buses)
    branches += read_transformers(file, buses, corrections)
    return PowerSystem(
        mva=file.mva,
        frequency=_frequency(file),
        buses=tuple(buses.by_number.values()),
        loads=tuple(loads),
        shunts=tuple(shunts),
        injections=tuple(distributed_generation),
        generators=tuple(generators),
        branches=tuple(branches),
    )


def _frequency(file: RawFile) -> float:
    if file.header.number("BASFRQ") == 0:
        file.notes.add(f"The RAW file states no frequency, so {_DEFAULT_HERTZ:g} Hz was taken")
        return _DEFAULT_HERTZ
    return file.header.positive("BASFRQ", _DEFAULT_HERTZ)
