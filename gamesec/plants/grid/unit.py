"""A generating unit or a load, as the signals through which its dynamic models are wired up."""

from functools import cached_property
from typing import NamedTuple

from gamesec.errors import InputError
from gamesec.io.grids.power_system import Generator
from gamesec.plants.grid.network import Network, Node
from gamesec.plants.grid.signals import Signal, Variable


class Rotor(NamedTuple):
    """A synchronous machine's `angle` in radians, `speed` deviation per unit, and `inertia` H.

    H is in seconds on the unit's rating. It is 0 for an infinite bus, which does not move.
    """

    angle: Variable
    speed: Variable
    inertia: float


class Unit:
    """One generating unit, or all the load at one bus.

    Every signal is per unit of `rating`. The unit's source, which is a machine, a converter or a
    compensator, gives `active_power` and `reactive_power` their equations. It also makes the
    variables that its controllers may define, with their values at rest. A variable that no
    controller defines stays at rest.

    Attributes
    ----------
    network : Network
    rating : float
        Its base, in MVA. For a load, that is the system's.
    source_impedance : complex
        ZSORCE of the power-flow data.
    terminal : Node
        Its terminals, with their `voltage`, `angle`, `phasor` and `frequency`.
    own_bus : Node
        Its bus. That is `terminal`, unless the power-flow data give it a step-up transformer.
    voltage : Signal
        Short for `terminal.voltage`.
    active_power, reactive_power : Variable
        What it gives at its terminals. For a load, it is what it draws.
    power, current : Signal
        Those two as `P + jQ`, and the phasor of the current.
    rotor : Rotor
        Made by a machine.
    speed : Signal
        Made by a machine: the deviation of the speed.
    mechanical_power : Variable
        Made by a machine, for a governor.
    field_voltage : Variable
        Made by a machine with a field winding, for an exciter: EFD.
    field_current : Signal
        Made by such a machine: XadIfd, which at rest equals EFD.
    active_command, reactive_command : Variable
        Made by a converter, for its electrical control: the currents Ipcmd and Iqcmd.
    active_order, reactive_order : Variable
        Made by an electrical control, for a plant control: Pref and Qext.
    others : dict
        All the generating units, for `other`.
    """

    rotor: Rotor
    speed: Signal
    mechanical_power: Variable
    field_voltage: Variable
    field_current: Signal
    active_command: Variable
    reactive_command: Variable
    active_order: Variable
    reactive_order: Variable

    def __init__(
        self,
        network: Network,
        terminal: Node,
        power: complex,
        rating: float,
        source_impedance: complex = 0j,
    ) -> None:
        self.network = network
        self.rating = rating
        self.source_impedance = source_impedance
        self.terminal = terminal
        self.own_bus = terminal
        self.voltage = terminal.voltage
        self.active_power = self.variable(power.real)
        self.reactive_power = self.variable(power.imag)
        self.power = self.active_power + 1j * self.reactive_power
        self.current = (self.power / terminal.phasor).conjugate()
        self.others: dict[tuple[str, str], Unit] = {}

    @cached_property
    def stabiliser(self) -> Variable:
        """The stabiliser's output Vs. An exciter makes it by using it."""
        return self.variable(0.0)

    def has(self, signal: str) -> bool:
        """Say whether one of the unit's models has made the signal of this name."""
        return signal in vars(self)

    def variable(self, rest: float) -> Variable:
        """Add a variable, whose value at the operating point is `rest`."""
        return self.network.equations.variable(rest)

    def constant(self, value: float) -> Signal:
        """Return a signal that never leaves `value`."""
        return self.network.equations.constant(value)

    def bus(self, number: float) -> Node:
        """Return the remote bus that a parameter names, where 0 stands for the terminals."""
        return self.network.bus(abs(int(number))) if number else self.terminal

    def other(self, bus: float, identifier: str) -> "Unit":
        """Return the generating unit that two parameters name, or raise `InputError`."""
        key = (str(int(bus)), identifier)
        if key not in self.others:
            raise InputError(
                f"it names unit {identifier!r} at bus {int(bus)}, which is not running"
            )
        return self.others[key]

    def remark(self, words: str) -> None:
        """Tell the user something, as a sentence that a list of the models concerned will end."""
        self.network.equations.remarks.add(words)


def connect_generator(network: Network, generator: Generator) -> Unit:
    """Make the unit of a generator, and feed its power into its bus."""
    bus = network.buses[generator.bus]
    to_system_base = generator.rating / network.system.mva
    power = generator.power / to_system_base
    if not generator.step_up_impedance:
        unit = Unit(network, bus, power, generator.rating, generator.source_impedance)
        network.draw(generator.bus, -to_system_base * unit.power)
        return unit

    # The terminals lie behind a transformer, whose ratio is on the bus's side.
    impedance = generator.step_up_impedance
    low_side = bus.phasor / generator.step_up_ratio
    current = (power / low_side.rest).conjugate()
    terminal = Node(network, low_side.rest + impedance * current)
    power += impedance * abs(current) ** 2
    unit = Unit(network, terminal, power, generator.rating, generator.source_impedance)
    unit.own_bus = bus
    mismatch = terminal.phasor - impedance * unit.current - low_side
    terminal.angle.solve(mismatch.imag)
    terminal.voltage.solve(mismatch.real)
    network.draw(generator.bus, -to_system_base * low_side * unit.current.conjugate())
    return unit


def connect_load(network: Network, bus: int, power: complex) -> Unit:
    """Make the unit of a bus's load, which draws this `power` at rest."""
    unit = Unit(network, network.buses[bus], power, network.system.mva)
    network.draw(bus, unit.power)
    return unit
