"""A unit whose signals are all free inputs, for measuring one exciter or stabiliser alone."""

import cmath
from types import SimpleNamespace

import numpy as np

from gamesec.io.grids.power_system import Bus, BusKind, PowerSystem
from gamesec.plants.grid.models.table import known_models
from gamesec.plants.grid.network import Network
from gamesec.plants.grid.unit import Unit

# Each input's value at rest. At rest, the field voltage equals the field current.
REST = {
    "vt": 1.04,
    "angle": 0.3,
    "pe": 0.8,
    "qe": 0.25,
    "ifd": 2.2,
    "speed": 0.0,
    "pm": 0.8,
    "vs": 0.0,
    "remote_voltage": 0.98,
    "remote_angle": 0.1,
}
REMOTE_BUS = 7
HERTZ = 50.0
POINTS = 1j * np.geomspace(0.02, 100, 9)


def values_of(record, changes="", seed=None):
    """Read "NAME=value ...". With a seed, each value that has a decimal point is moved a little."""
    rng = np.random.default_rng(seed)
    values = {}
    for name, text in (pair.split("=") for pair in record.split()):
        is_moved = seed is not None and "." in text
        values[name] = float(text) * (rng.uniform(0.85, 1.15) if is_moved else 1)
    for name, text in (pair.split("=") for pair in changes.split()):
        assert name in values
        values[name] = float(text)
    return values


def measure(model, values):
    """Build a model from its values in order. Give its `responses`, `states` and `remarks`."""
    buses = (
        Bus(1, BusKind.SLACK, cmath.rect(REST["vt"], REST["angle"])),
        Bus(REMOTE_BUS, BusKind.LOAD, cmath.rect(REST["remote_voltage"], REST["remote_angle"])),
    )
    network = Network(PowerSystem(100.0, HERTZ, buses, (), (), (), (), ()))
    unit = Unit(network, network.buses[1], complex(REST["pe"], REST["qe"]), 250.0)
    unit.field_voltage = unit.variable(REST["ifd"])
    unit.field_current = unit.variable(REST["ifd"])
    unit.speed = unit.variable(0.0)
    unit.mechanical_power = unit.variable(REST["pm"])
    inputs = {
        "vt": unit.voltage,
        "angle": unit.terminal.angle,
        "pe": unit.active_power,
        "qe": unit.reactive_power,
        "ifd": unit.field_current,
        "speed": unit.speed,
        "pm": unit.mechanical_power,
        "vs": unit.stabiliser,
        "remote_voltage": network.buses[REMOTE_BUS].voltage,
        "remote_angle": network.buses[REMOTE_BUS].angle,
    }
    entry = known_models()[model]
    entry.diagram(entry.read([repr(float(value)) for value in values.values()]), unit)
    output = unit.field_voltage if entry.role == "exciter" else inputs.pop("vs")

    # A variable with no equation has the row `0 = -z`, so a 1 on the right sets it to 1.
    time_constants, jacobian = network.equations.matrices()
    pencils = POINTS[:, None, None] * np.diag(time_constants) - jacobian.toarray()
    rows = np.linalg.inv(pencils)[:, output.number]
    return SimpleNamespace(
        responses={name: rows[:, variable.number] for name, variable in inputs.items()},
        states=np.count_nonzero(time_constants),
        remarks=" ".join(sorted(network.equations.remarks)),
    )
