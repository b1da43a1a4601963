"""The admittances of a grid's branches, and its bus admittance matrix Y."""

import numpy as np
from scipy import sparse

from gamesec.io.grids.power_system import Branch, PowerSystem

# A jumper has no impedance, and gets this one, per unit. A smaller one would only add rounding.
_JUMPER_IMPEDANCE = 1e-7j


def series_impedance(branch: Branch) -> complex:
    """Return the branch's impedance, or a jumper's if it is less than that."""
    return max(branch.impedance, _JUMPER_IMPEDANCE, key=abs)


def two_port(branch: Branch) -> tuple[tuple[complex, complex], tuple[complex, complex]]:
    """Return the 2 × 2 matrix from the voltages at a branch's ends to the currents into it.

    The start comes first, and then the end.
    """
    series = 1 / series_impedance(branch)
    own = series + 0.5j * branch.charging
    ratio = complex(branch.ratio)
    return (
        (own / abs(ratio) ** 2 + branch.start_shunt, -series / ratio.conjugate()),
        (-series / ratio, own + branch.end_shunt),
    )


def bus_places(system: PowerSystem) -> dict[int, int]:
    """Return the place of each bus in `system.buses`, by its number."""
    return {bus.number: place for place, bus in enumerate(system.buses)}


def admittance_matrix(system: PowerSystem) -> sparse.csr_array:
    """Return Y, of the branches and the shunts. All equipment of `system` must be in service."""
    place = bus_places(system)
    rows = [place[shunt.bus] for shunt in system.shunts]
    columns = list(rows)
    entries = [shunt.admittance for shunt in system.shunts]
    for branch in system.branches:
        start = place[branch.start]
        end = place[branch.end]
        from_start, from_end = two_port(branch)
        rows += [start, start, end, end]
        columns += [start, end, start, end]
        entries += [*from_start, *from_end]
    size = len(system.buses)
    return sparse.csr_array((np.array(entries, complex), (rows, columns)), shape=(size, size))
