"""Compares a model, cut loose from its grid, with a nonlinear statement that does not use Signal.

A statement is a function of the unknowns x and the inputs u, each with its values as attributes.
It returns `{name: (T, rate)}` for its equations `T x' = rate`, and its outputs. An unknown that it
reads but gives no equation is a set point. Its rest is found by Newton's method, and its slopes by
central differences.
"""

from types import SimpleNamespace

import numpy as np

from gamesec.io.grids.power_system import Branch, Bus, BusKind, Generator, PowerSystem
from gamesec.plants.grid.models.table import known_models
from gamesec.plants.grid.network import Network
from gamesec.plants.grid.unit import connect_generator

FREQUENCIES = (0.02, 0.3, 2.0, 15.0, 90.0)
RATING = 250.0
LINE = 0.01 + 0.08j


def record(typical, seed=None, **changes):
    """Read "R=0.05 T1=0.5", in the DYR file's order. A seed scatters the values with a dot."""
    rng = np.random.default_rng(seed)
    values = {}
    for name, text in (pair.split("=") for pair in typical.split()):
        is_scattered = seed is not None and "." in text
        values[name] = float(text) * (rng.uniform(0.8, 1.25) if is_scattered else 1)
    assert set(changes) <= set(values)
    return SimpleNamespace(**values | changes)


def loose_unit(power, voltage=1.03 + 0.1j, **generator):
    """Make a unit at bus 1, with a line to bus 2. Neither bus's voltage has an equation."""
    buses = (Bus(1, BusKind.GENERATOR, voltage), Bus(2, BusKind.SLACK, 1.01 + 0j))
    network = Network(PowerSystem(100.0, 50.0, buses, (), (), (), (), (Branch(2, 1, LINE),)))
    data = Generator(1, "1", power * RATING / 100, RATING, abs(voltage), 1, **generator)
    unit = connect_generator(network, data)
    unit.others = {("1", "1"): unit}
    return unit


def build(name, p, unit):
    """Add a model to the unit from its values' order alone, and return its remarks as one text."""
    model = known_models()[name]
    model.diagram(model.read([f"{value:.17g}" for value in vars(p).values()]), unit)
    return " ".join(sorted(unit.network.equations.remarks))


def states(unit):
    return np.count_nonzero(unit.network.equations.time_constants)


def response(inputs, outputs, frequencies=FREQUENCIES):
    """Return the response between variables, by frequency, output and input."""
    time_constants, jacobian = inputs[0].equations.matrices()
    identity = np.eye(len(time_constants))
    B = identity[:, [variable.number for variable in inputs]]
    C = identity[[variable.number for variable in outputs]]
    return _transfer(time_constants, jacobian.toarray(), B, C, frequencies)


def stated_response(statement, inputs, outputs):
    """Return the same for a statement, whose `inputs` and `outputs` have these values at rest."""
    unknowns = _Ones()
    equations, _ = statement(unknowns, SimpleNamespace(**inputs))
    names = [*equations, *(name for name in unknowns if name not in equations)]
    count = len(equations)

    def residuals(z):
        x = SimpleNamespace(**dict(zip(names, z[: len(names)], strict=True)))
        u = SimpleNamespace(**dict(zip(inputs, z[len(names) :], strict=True)))
        rates, results = statement(x, u)
        return np.array([*(rate for _, rate in rates.values()), *np.subtract(results, outputs)])

    z = np.array([*np.ones(len(names)), *inputs.values()])
    for _ in range(30):
        steps = 1e-6 * np.eye(len(z))
        slopes = np.transpose([residuals(z + step) - residuals(z - step) for step in steps]) / 2e-6
        if abs(residuals(z)).max() < 1e-11:
            break
        z[: len(names)] -= np.linalg.lstsq(slopes[:, : len(names)], residuals(z), rcond=1e-8)[0]
    else:
        raise AssertionError("the statement has no rest")
    time_constants = [time_constant for time_constant, _ in equations.values()]
    A, C = np.split(slopes[:, :count], [count])
    B, D = np.split(slopes[:, len(names) :], [count])
    return _transfer(time_constants, A, B, C, FREQUENCIES) + D


def assert_same(actual, expected):
    """Compare the responses to each input at each frequency, to the differences' accuracy."""
    size = abs(expected).max(axis=1, keepdims=True)
    assert np.all(abs(actual - expected) <= 1e-6 * size + 1e-7)


def lead_lag(signal, state, lead, lag):
    """Return the output of a lead and lag, whose `state` is its input through the lag alone."""
    return state + lead / lag * (signal - state) if lag else signal


def _transfer(time_constants, A, B, C, frequencies):
    T = np.diag(time_constants)
    return np.array([C @ np.linalg.solve(1j * frequency * T - A, B) for frequency in frequencies])


class _Ones(dict):
    """Gives 1 for every unknown, and remembers which were asked for."""

    def __getattr__(self, name):
        return self.setdefault(name, 1.0)
