"""Reads the topology of a PSS/E RAW file.

Labels and weights are as for a MATPOWER case, with no impedance correction table applied.
A switch is a branch with no impedance, and a three-winding transformer is the equivalent triangle
of branches.
"""

from collections import defaultdict
from collections.abc import Iterator

from gamesec.io.grids import power_system
from gamesec.io.grids.plain_grid import Branch, Bus, Grid, add_grid
from gamesec.io.grids.power_system import BusKind, PowerSystem
from gamesec.io.grids.raw import read_raw
from gamesec.io.reading.builder import NetworkBuilder
from gamesec.io.reading.options import Options
from gamesec.io.reading.text import decode

# Each pair of windings, and then the third one.
_WINDINGS = ((0, 1, 2), (1, 2, 0), (2, 0, 1))


def read(data: bytes, options: Options, network: NetworkBuilder) -> None:
    """Add the grid in the RAW file `data` to `network`, under `options`."""
    # Only titles and names can be in a legacy code page, and neither becomes a label.
    text = decode(data, options.encoding or "latin-1", network.warn)
    add_grid(_topology(read_raw(text)), network)


def _topology(system: PowerSystem) -> Grid:
    buses = [
        Bus(bus.number, bus.kind != BusKind.ISOLATED)
        for bus in system.buses
        if not bus.is_star_point
    ]
    star_points = {bus.number for bus in system.buses if bus.is_star_point}
    legs = defaultdict(list)
    branches = []
    for branch in system.branches:
        if branch.end in star_points:
            legs[branch.end].append(_plain(branch))
        else:
            branches.append(_plain(branch))
    isolated = {bus.number for bus in buses if not bus.in_service}
    for star in legs.values():
        branches.extend(_triangle(star, isolated))

    notes = list(system.topology_notes)
    if legs:
        notes.append("Each three-winding transformer is the equivalent triangle of branches.")
    if system.unsupported:
        notes.append(f"This equipment makes no link: {', '.join(system.unsupported)}.")
    return Grid(buses, branches, system.has_dc_lines, notes)


def _plain(branch: power_system.Branch) -> Branch:
    if branch.is_switch:
        impedance = 0j
    elif branch.uncorrected_impedance is not None:
        impedance = branch.uncorrected_impedance
    else:
        impedance = branch.impedance
    return Branch(branch.start, branch.end, impedance.real, impedance.imag, branch.in_service)


def _triangle(legs: list[Branch], isolated: set[int]) -> Iterator[Branch]:
    """Replace the three legs of a transformer by branches, so that its star point is no node.

    By the star-delta transform, the branch between the windings i and j has the reactance
    (x_1 x_2 + x_2 x_3 + x_3 x_1) / x_k. It is absent if x_k, that of the third leg, is 0.
    """
    buses = [leg.from_bus for leg in legs]
    x = [leg.reactance for leg in legs]
    conducts = [leg.in_service and leg.from_bus not in isolated for leg in legs]
    products = x[0] * x[1] + x[1] * x[2] + x[2] * x[0]
    for i, j, k in _WINDINGS:
        if not all(conducts) or products == 0:  # only two windings conduct, or two are shorted
            yield Branch(buses[i], buses[j], 0, x[i] + x[j], conducts[i] and conducts[j])
        elif x[k] != 0:
            yield Branch(buses[i], buses[j], 0, products / x[k], True)
