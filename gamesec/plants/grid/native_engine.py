"""gamesec's own small-signal model of a grid: the network, and a block diagram for each device.

All of it is one sparse descriptor system, which the signals linearise as they are wired together
(see `signals.py`). A load with no model of its own is a constant impedance.
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence

import numpy as np
from scipy import sparse

from gamesec.errors import InputError
from gamesec.io.grids.power_system import DynamicRecord, PowerSystem
from gamesec.io.reading.messages import located
from gamesec.plants.grid.classical_machines import AssumedMachine
from gamesec.plants.grid.models.machines import gencls
from gamesec.plants.grid.models.table import ROLES, Parameters, known_models
from gamesec.plants.grid.network import Network
from gamesec.plants.grid.records import UnitKey, counted_note, key_of, place_of, unit_key
from gamesec.plants.grid.swing_model import Linearisation, Machines
from gamesec.plants.grid.unit import Unit, connect_generator, connect_load

_NOTHING_TO_CONTROL = "These have nothing to act on in their unit, and were left out"


def linearise(
    system: PowerSystem,
    records: Sequence[DynamicRecord],
    assumed: Mapping[UnitKey, AssumedMachine],
    notes: list[str],
) -> Linearisation:
    """Linearise a grid about its power flow.

    Parameters
    ----------
    system : PowerSystem
        A solved power flow.
    records : sequence of DynamicRecord
        As `records_in_use` gives them. Each one's model must be in the table.
    assumed : mapping
        The classical machine of each generator that has no source among the records.
    notes : list of str
        Gets what the models have to say, such as which of them start at a limit.

    Raises
    ------
    InputError
        If a record's values cannot be used, with its line, or if no machine has any inertia.
    """
    network = Network(system)
    units = _generating_units(network, assumed)
    by_role = defaultdict(list)
    for record in records:
        by_role[known_models()[record.model].role].append(record)
    loads = _loads(network, are_modelled=bool(by_role["load"]))

    remarked = defaultdict(list)
    # Sources come first, as they make the signals that their controllers define.
    for role, needed in ROLES.items():
        for record in by_role[role]:
            targets = loads if role == "load" else [units[key_of(record)]]
            for unit in targets:
                if unit.has(needed):
                    _build(record, unit)
                else:
                    unit.remark(_NOTHING_TO_CONTROL)
            while network.equations.remarks:
                remarked[network.equations.remarks.pop()].append(record)
    notes += [counted_note(words, remarked[words]) for words in sorted(remarked)]
    network.balance()
    return _linearisation(network, [unit for unit in units.values() if unit.has("rotor")])


def _generating_units(
    network: Network, assumed: Mapping[UnitKey, AssumedMachine]
) -> dict[UnitKey, Unit]:
    """Connect each generator. Those with no dynamic data get their classical machines."""
    units: dict[UnitKey, Unit] = {}
    for generator in network.system.generators:
        key = unit_key(generator)
        machine = assumed.get(key)
        if machine is None:
            units[key] = connect_generator(network, generator)
        else:
            rerated = generator._replace(
                rating=machine.rating,
                source_impedance=1j * machine.reactance,
                step_up_impedance=generator.step_up_impedance * machine.rating / generator.rating,
            )
            units[key] = connect_generator(network, rerated)
            gencls(Parameters({"H": machine.inertia, "D": machine.damping}, {}), units[key])
            # A governor's record is per unit of a machine that is missing, so it finds no turbine.
            del units[key].mechanical_power
        units[key].others = units
    return units


def _loads(network: Network, are_modelled: bool) -> list[Unit]:
    """Connect the loads: as one unit a bus if they have a model, and otherwise as impedances."""
    drawn: dict[int, complex] = defaultdict(complex)
    for load in network.system.loads:
        drawn[load.bus] += load.drawn_at(network.buses[load.bus].voltage.rest)
    if are_modelled:
        return [connect_load(network, bus, power) for bus, power in drawn.items()]
    for bus, power in drawn.items():
        voltage = network.buses[bus].voltage
        network.draw(bus, power * (voltage / voltage.rest) ** 2)
    return []


def _build(record: DynamicRecord, unit: Unit) -> None:
    """Add a record's block diagram to its unit."""
    model = known_models()[record.model]
    with located(place_of(record)):
        parameters = model.read(record.values)
        try:
            model.diagram(parameters, unit)
        except InputError:
            raise
        except ZeroDivisionError:
            raise InputError("its values make the model divide by 0") from None
        except (OverflowError, ValueError):
            raise InputError("its values are outside the model's range") from None
    if model.is_added:
        unit.remark("These models are not gamesec's own, but were added to its table")


def _linearisation(network: Network, machines: list[Unit]) -> Linearisation:
    """Sort the variables into the states x and the algebraic variables y."""
    system = network.system
    if not machines:
        raise InputError("no synchronous machine is running, so the grid has no frequency")
    if not any(unit.rotor.inertia for unit in machines):
        raise InputError("every machine is an infinite bus, so the frequency cannot move")
    time_constants, jacobian = network.equations.matrices()
    is_state = time_constants != 0
    # An infinite bus has no equation of motion, so its speed is algebraic. It still belongs in x.
    speeds = [unit.rotor.speed.number for unit in machines]
    is_state[speeds] = True
    x = np.flatnonzero(is_state)
    y = np.flatnonzero(~is_state)
    return Linearisation(
        time_constants=time_constants[x],
        fx=sparse.csc_array(jacobian[x][:, x]),
        fy=sparse.csc_array(jacobian[x][:, y]),
        gx=sparse.csc_array(jacobian[y][:, x]),
        gy=sparse.csc_array(jacobian[y][:, y]),
        buses=list(network.buses),
        bus_angles=y.searchsorted([node.angle.number for node in network.buses.values()]),
        machines=Machines(
            angles=x.searchsorted([unit.rotor.angle.number for unit in machines]),
            speeds=x.searchsorted(speeds),
            inertias=np.array([2 * u.rotor.inertia * u.rating / system.mva for u in machines]),
            nominal_mhz=np.full(len(machines), 1000 * system.frequency),
        ),
        angle_filters=tuple(x.searchsorted([each.number for each in network.angle_filters])),
    )
