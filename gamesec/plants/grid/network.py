"""The network's equations: at each bus, the power that leaves it sums to 0.

The network has no dynamics of its own. Each bus has two algebraic variables, the angle and the
magnitude of its voltage, whose equations are the balances of its active and its reactive power.
Powers here are per unit of the system's base.
"""

import cmath
import math
from functools import cached_property

from gamesec.errors import InputError
from gamesec.io.grids.power_system import Branch, PowerSystem
from gamesec.plants.grid.admittance import two_port
from gamesec.plants.grid.signals import Equations, Signal, Variable

# A controller measures a bus's frequency as the rate of its angle, through a lag of these seconds.
FREQUENCY_FILTER = 0.04


class Node:
    """The signals at a bus, or at a generator's terminals, whose phasor at rest is `rest`.

    Attributes
    ----------
    angle, voltage : Variable
        The angle in radians, and the magnitude per unit.
    phasor : Signal
        The two as one complex voltage.
    """

    def __init__(self, network: "Network", rest: complex) -> None:
        self.angle = network.equations.variable(cmath.phase(rest))
        self.voltage = network.equations.variable(abs(rest))
        self.phasor = self.voltage * self.angle.rotation()
        self._network = network

    @cached_property
    def frequency(self) -> Signal:
        """The deviation of the frequency, per unit, as a controller measures it."""
        filtered = self.angle.equations.variable(self.angle.rest)
        filtered.integrate(self.angle - filtered, FREQUENCY_FILTER)
        self._network.angle_filters.append(filtered)
        radians_a_second = 2 * math.pi * self._network.system.frequency
        return (self.angle - filtered) / (FREQUENCY_FILTER * radians_a_second)


class Network:
    """The buses, branches, shunts and fixed injections of a grid, at its solved power flow.

    Attributes
    ----------
    system : PowerSystem
    equations : Equations
    buses : dict
        The `Node` of each bus, by its number.
    angle_filters : list of Variable
        The lags on the nodes' angles, by which their frequencies are measured.
    """

    def __init__(self, system: PowerSystem) -> None:
        self.system = system
        self.equations = Equations()
        self.angle_filters: list[Variable] = []
        self.buses = {bus.number: Node(self, bus.voltage) for bus in system.buses}
        self._leaving = dict.fromkeys(self.buses, self.equations.constant(0j))
        for branch in system.branches:
            for bus in (branch.start, branch.end):
                self.draw(bus, self._power_into(branch, bus))
        for shunt in system.shunts:
            self.draw(shunt.bus, shunt.admittance.conjugate() * self.buses[shunt.bus].voltage ** 2)
        for injection in system.injections:
            self.draw(injection.bus, -injection.power)

    def bus(self, number: int) -> Node:
        """Return the bus with this number, or raise `InputError`."""
        if number not in self.buses:
            raise InputError(f"it names bus {number}, which is not in service in the case")
        return self.buses[number]

    def flow(self, start: int, end: int, circuit: str) -> Signal:
        """Return the complex power that leaves bus `start` for bus `end` on this circuit.

        Raises
        ------
        InputError
            If there is no such branch.
        """
        for branch in self.system.branches:
            if {branch.start, branch.end} == {start, end} and branch.circuit == circuit:
                return self._power_into(branch, start)
        raise InputError(
            f"it names the branch {start}-{end}, circuit {circuit!r}, which is not in service in "
            "the case"
        )

    def draw(self, bus: int, power: Signal | complex) -> None:
        """Add a complex power to that which leaves a bus."""
        self._leaving[bus] += power

    def balance(self) -> None:
        """Give each bus its two equations, once all its devices draw their power."""
        for number, node in self.buses.items():
            node.angle.solve(self._leaving[number].real)
            node.voltage.solve(self._leaving[number].imag)

    def _power_into(self, branch: Branch, bus: int) -> Signal:
        """Return the power `V conj(I)` that enters a branch at one of its two buses."""
        at_start, at_end = two_port(branch)
        by_start, by_end = at_start if bus == branch.start else at_end
        current = (
            by_start * self.buses[branch.start].phasor + by_end * self.buses[branch.end].phasor
        )
        return self.buses[bus].phasor * current.conjugate()
