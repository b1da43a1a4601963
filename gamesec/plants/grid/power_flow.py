"""The power flow, by Newton's method in polar form, from the voltages that the file stores.

At each bus, the generation less the load equals the power `V conj(Y V)` that enters the network.
The unknowns are the angles, the magnitudes, and one reactive power for each regulated bus, whose
magnitude is an equation in return. A slack bus keeps its angle, and makes up the active power.
After each solution the plants switch at their reactive limits (see `regulation.py`), and Newton's
method runs again. Transformer taps and switched shunts stay where the file has them.
"""

import math
from dataclasses import replace

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from gamesec.errors import InputError
from gamesec.io.grids.power_system import BusKind, Generator, PowerSystem
from gamesec.io.reading.messages import listing
from gamesec.plants.grid import regulation
from gamesec.plants.grid.admittance import admittance_matrix, bus_places
from gamesec.plants.grid.regulation import Plant, can_regulate

Array = np.ndarray

# The mismatch that ends the iteration, per unit, and the share of Y that rounding adds to it.
_MISMATCH = 1e-9
_ROUNDING = 1e-14
_MOST_STEPS = 40
# A step that would move an angle by more radians than this, or a magnitude by more per unit, is
# shortened. That keeps a poor start from jumping to another solution.
_LONGEST_STEP = 0.5
# A solution with a bus under this voltage, per unit, is a voltage collapse.
_COLLAPSED_VOLTAGE = 0.6


class NoPowerFlow(InputError):
    """The power flow has no solution that a grid could run at."""


def solve_power_flow(system: PowerSystem) -> PowerSystem:
    """Solve the power flow of one connected grid, all of whose equipment is in service.

    Returns
    -------
    PowerSystem
        The same grid with the solved voltages and generator outputs. A note says how far those
        voltages are from the stored ones. A reactive limit is lifted, with a note, if the stored
        solution shows that it was not in force, or if there is no solution within the limits.

    Raises
    ------
    NoPowerFlow
        If Newton's method does not converge, or ends in a voltage collapse.
    """
    system = _with_limits_as_stored(system)
    try:
        solved = _solve(system)
    except NoPowerFlow:
        solved = _solve_from_unlimited(system)
    return replace(solved, notes=(*solved.notes, *_distance_note(system, solved)))


def _solve_from_unlimited(system: PowerSystem) -> PowerSystem:
    """Solve with no reactive limits, and from there with them if that can be done."""
    unlimited = _solve(replace(system, generators=tuple(map(_without_limits, system.generators))))
    pairs = zip(system.generators, unlimited.generators, strict=True)
    restarted = tuple(limited._replace(power=free.power) for limited, free in pairs)
    try:
        return _solve(replace(unlimited, generators=restarted))
    except NoPowerFlow:
        note = "No power flow was found within the reactive limits, so they were lifted."
        return replace(unlimited, notes=(*system.notes, note))


def _with_limits_as_stored(system: PowerSystem) -> PowerSystem:
    """Lift the limits of each plant that is past one, and regulates, in the stored solution."""
    past = [] if _is_flat_start(system) else regulation.regulating_past_a_limit(system)
    if not past:
        return system
    generators = [_without_limits(each) if each.bus in past else each for each in system.generators]
    note = (
        f"The file's solution is past a reactive limit at the buses {listing(past)}, so their "
        "limits were lifted."
    )
    return replace(system, generators=tuple(generators), notes=(*system.notes, note))


def _is_flat_start(system: PowerSystem) -> bool:
    """Say whether the stored angles are all the same, and so are no solution."""
    angles = np.angle([bus.voltage for bus in system.buses if not bus.is_star_point])
    return bool(np.ptp(angles) < 1e-12)


def _without_limits(generator: Generator) -> Generator:
    if not can_regulate(generator):
        return generator
    return generator._replace(least_reactive=-math.inf, most_reactive=math.inf)


def _solve(system: PowerSystem) -> PowerSystem:
    flow = _Newton(system)
    flow.converge()
    while regulation.switch_at_limits(flow.plants, flow.magnitudes):
        flow.converge()
    lowest = flow.magnitudes.argmin()
    if flow.magnitudes[lowest] < _COLLAPSED_VOLTAGE:
        raise NoPowerFlow(
            f"the power flow has no solution at these loads: the voltage at bus "
            f"{system.buses[lowest].number} collapses to {flow.magnitudes[lowest]:.2g} pu"
        )
    voltages = flow.voltages.tolist()
    buses = [bus._replace(voltage=v) for bus, v in zip(system.buses, voltages, strict=True)]
    return replace(system, buses=tuple(buses), generators=_dispatched(system, flow))


class _Newton:
    """The iteration. Its state is the buses' `angles` and `magnitudes`, and the `plants`."""

    def __init__(self, system: PowerSystem) -> None:
        self.plants = regulation.plants_of(system)
        stored = np.array([bus.voltage for bus in system.buses])
        self.angles = np.angle(stored)
        self.magnitudes = np.where(abs(stored) > 0, abs(stored), 1.0)
        self._buses = system.buses
        self._admittance = admittance_matrix(system)
        self._is_slack = np.array([bus.kind == BusKind.SLACK for bus in system.buses])
        self._not_slack = np.flatnonzero(~self._is_slack)
        # The power drawn at each bus is a polynomial in its voltage. These are the coefficients.
        self._drawn = np.zeros((3, len(stored)), complex)
        place = bus_places(system)
        for load in system.loads:
            self._drawn[:, place[load.bus]] += (load.power, load.current, load.impedance)
        for injection in system.injections:
            self._drawn[0, place[injection.bus]] -= injection.power
        for generator in system.generators:
            self._drawn[0, place[generator.bus]] -= generator.power.real

    @property
    def voltages(self) -> Array:
        return self.magnitudes * np.exp(1j * self.angles)

    def shortfall(self) -> Array:
        """Return the complex power that each bus lacks."""
        voltages = self.voltages
        power, current, impedance = self._drawn
        lacking = voltages * (self._admittance @ voltages).conj()
        lacking += power + current * self.magnitudes + impedance * self.magnitudes**2
        for plant in self.plants:
            lacking[plant.bus] -= 1j * plant.reactive
        return lacking

    def converge(self) -> None:
        """Solve with the plants as they are now switched, or raise `NoPowerFlow`."""
        groups = regulation.regulating_groups(self.plants)
        regulated = np.array([group[0].regulated for group in groups], int)
        set_voltages = np.array([group[0].set_voltage for group in groups])
        tolerance = _MISMATCH + _ROUNDING * abs(self._admittance.diagonal()).max()
        for _ in range(_MOST_STEPS):
            lacking = self.shortfall()
            lacking.real[self._is_slack] = 0.0
            voltage_errors = self.magnitudes[regulated] - set_voltages
            residual = np.concatenate([lacking.real[self._not_slack], lacking.imag, voltage_errors])
            if abs(residual).max() < tolerance:
                return
            try:
                step = -splu(self._jacobian(lacking, groups)).solve(residual)
            except RuntimeError:  # The Jacobian is singular.
                break
            if not np.isfinite(step).all():
                break
            self._move(step, groups)
        raise NoPowerFlow(
            f"the power flow does not converge: the greatest mismatch is at bus "
            f"{self._buses[abs(lacking).argmax()].number}; check that the case has a solution, and "
            "start from its solved voltages"
        )

    def _jacobian(self, lacking: Array, groups: list[list[Plant]]) -> sparse.csc_array:
        """Differentiate the residual by the angles, the magnitudes and the groups' outputs.

        It is each bus's lacking current `S / V` that is linearised, and then multiplied by V. The
        lacking power S has a false root at V = 0, which attracts the iteration beside a jumper.
        """
        diagonal = sparse.diags_array
        voltages = self.voltages
        # Entry (i, k) is the term `V_i conj(Y_ik V_k)` of the power that enters the network at i.
        terms = diagonal(voltages) @ (self._admittance @ diagonal(voltages)).conj()
        entering = diagonal(terms.sum(axis=1) - lacking)
        by_angle = sparse.csr_array(1j * (entering - terms))[:, self._not_slack]
        _, current, impedance = self._drawn
        by_magnitude = (entering + terms) @ diagonal(1 / self.magnitudes)
        by_magnitude = by_magnitude + diagonal(current + 2 * impedance * self.magnitudes)

        by_output = sparse.dok_array((len(voltages), len(groups)))
        held = sparse.dok_array((len(groups), len(voltages)))
        for number, group in enumerate(groups):
            held[number, group[0].regulated] = 1.0
            for plant in group:
                by_output[plant.bus, number] = -plant.weight
        blocks = [
            [by_angle.real[self._not_slack], by_magnitude.tocsr().real[self._not_slack], None],
            [by_angle.imag, by_magnitude.imag, by_output],
            [None, held, None],
        ]
        return sparse.block_array(blocks, format="csc")

    def _move(self, step: Array, groups: list[list[Plant]]) -> None:
        angles = len(self._not_slack)
        voltages = angles + len(self.magnitudes)
        step = step / max(1.0, abs(step[:voltages]).max() / _LONGEST_STEP)
        self.angles[self._not_slack] += step[:angles]
        self.magnitudes += step[angles:voltages]
        for group, change in zip(groups, step[voltages:].tolist(), strict=True):
            for plant in group:
                plant.reactive += plant.weight * change


def _dispatched(system: PowerSystem, flow: _Newton) -> tuple[Generator, ...]:
    """Give each generator its stored output, plus its share by rating of its plant's change.

    So a file that holds a solution keeps it, unit by unit. In a plant at a limit, every unit is at
    its own.
    """
    lacking = flow.shortfall().real.tolist()
    units_at = regulation.generators_by_bus(system)
    outputs = {}
    for plant in flow.plants:
        units = units_at[system.buses[plant.bus].number]
        if plant.is_free:
            reactive = regulation.shared_reactive(units, plant.reactive)
        elif plant.reactive == plant.most:
            reactive = [unit.most_reactive for unit in units]
        else:
            reactive = [unit.least_reactive for unit in units]
        for_each_mva = lacking[plant.bus] / sum(unit.rating for unit in units)
        for unit, own in zip(units, reactive, strict=True):
            outputs[unit] = complex(unit.power.real + for_each_mva * unit.rating, own)
    return tuple(generator._replace(power=outputs[generator]) for generator in system.generators)


def _distance_note(stored: PowerSystem, solved: PowerSystem) -> list[str]:
    """Say how far the solution is from the stored voltages, unless those are a flat start."""
    if _is_flat_start(stored):
        return []
    distance, bus = max(
        (abs(abs(after.voltage) - abs(before.voltage)), before.number)
        for before, after in zip(stored.buses, solved.buses, strict=True)
        if not before.is_star_point
    )
    return [
        f"The power flow differs from the file's stored voltages by up to {distance:.2g} pu, "
        f"at bus {bus}."
    ]
