"""IEELAL and CSVGN1, against their published equations written out as plain ODEs."""

from functools import partial
from pathlib import Path

import numpy as np
import pytest
from plants.models.open_loop import (
    RATING,
    assert_same,
    build,
    lead_lag,
    loose_unit,
    record,
    response,
    stated_response,
    states,
)

import gamesec
from gamesec.errors import InputError

IEELAL = """a1=0.2 a2=0.3 a3=0.5 a4=0.6 a5=0.1 a6=0.3 a7=1.5 a8=-1.0
    n1=2.0 n2=1.0 n3=0.2 n4=3.0 n5=1.3 n6=0"""
CSVGN1 = "K=25.0 T1=0.1 T2=0.4 T3=0.3 T4=2.0 T5=0.05 RMIN=10 VMAX=1 VMIN=0 CBASE=150.0"


def ieelal(p, x, u):
    v = u.voltage / 1.03
    frequency = (u.angle - x.angle) / 0.04 / (2 * np.pi * 50)
    active = x.p0 * (p.a1 * v**p.n1 + p.a2 * v**p.n2 + p.a3 * v**p.n3) * (1 + p.a7 * frequency)
    reactive = x.q0 * (p.a4 * v**p.n4 + p.a5 * v**p.n5 + p.a6 * v**p.n6) * (1 + p.a8 * frequency)
    return {"angle": (0.04, u.angle - x.angle)}, [active, reactive]


def csvgn1(p, x, u):
    error = p.K * (u.voltage - x.reference)
    first = lead_lag(error, x.first, p.T1, p.T3)
    equations = {
        "first": (p.T3, error - x.first),
        "second": (p.T4, first - x.second),
        "reactor": (p.T5, lead_lag(first, x.second, p.T2, p.T4) - x.reactor),
    }
    return equations, [0.0, (p.CBASE / RATING - x.reactor) * u.voltage**2]


def check(statement, p, power):
    unit = loose_unit(power, voltage=1.03)
    remarks = build(statement.__name__.upper(), p, unit)
    actual = response([unit.voltage, unit.terminal.angle], [unit.active_power, unit.reactive_power])
    inputs = {"voltage": 1.03, "angle": 0.0}
    assert_same(actual, stated_response(partial(statement, p), inputs, [power.real, power.imag]))
    return states(unit), remarks


@pytest.mark.parametrize(("seed", "power"), [(0, 0.8 + 0.3j), (1, -0.2 - 0.1j), (2, 0j)])
def test_a_load_follows_its_equations(seed, power):
    check(ieelal, record(IEELAL, seed), power)


def test_loads_that_go_with_the_voltage_squared_are_the_default_impedances(write):
    twins = Path(__file__).parents[1] / "twins"
    records = (twins / "plain.dyr").read_text("utf-8")
    gains = []
    for more in ["", "0 'IEELAL' * 0 1 0 0 0 1 0 0 0 2 0 0 0 2 /"]:
        grid = gamesec.load_grid(twins / "plain.raw", write("loads.dyr", records + more))
        gains.append(grid.C @ np.linalg.solve(2j * np.eye(len(grid.A)) - grid.A, grid.B))
    np.testing.assert_allclose(*gains, rtol=1e-7)


def test_a_load_that_ignores_the_frequency_has_no_state():
    assert check(ieelal, record(IEELAL, a7=0, a8=0), 0.8 + 0.3j) == (0, "")


def test_shares_that_miss_one_are_scaled_and_told():
    _, remarks = check(ieelal, record(IEELAL, a4=1), 0.8 + 0.3j)
    assert "a4 + a5 + a6 whose sum is not 1" in remarks


def test_shares_that_are_all_zero_are_refused():
    with pytest.raises(InputError, match=r"its a1 \+ a2 \+ a3 must be 1"):
        build("IEELAL", record(IEELAL, a1=0, a2=0, a3=0), loose_unit(0.8 + 0.3j))


@pytest.mark.parametrize(
    ("power", "zeros", "count"),
    [(0.2j, "", 3), (-0.1j, "T1 T2", 3), (0j, "T2 T4", 2), (0.2j, "T1 T2 T3 T4 T5", 0)],
)
def test_a_compensator_follows_its_equations(power, zeros, count):
    p = record(CSVGN1, 0, **dict.fromkeys(zeros.split(), 0))
    assert check(csvgn1, p, power) == (count, "")


def test_a_compensator_keeps_its_lead_with_either_lag():
    gains = []
    for lags in [{"T3": 2, "T4": 0}, {"T3": 0, "T4": 2}]:
        unit = loose_unit(0.2j)
        build("CSVGN1", record(CSVGN1, T1=0, **lags), unit)
        gains.append(response([unit.voltage], [unit.reactive_power]))
    np.testing.assert_allclose(*gains)


@pytest.mark.parametrize("power", [0.62j, -0.5j])
def test_a_compensator_at_the_end_of_its_range_is_told(power):
    assert "past a limit" in check(csvgn1, record(CSVGN1), power)[1]


def test_a_compensator_behind_a_transformer_holds_the_high_side():
    """Its own drop in the transformer is no part of what it measures, so the gain is just K."""
    unit = loose_unit(0j, voltage=1.0, step_up_impedance=0.1j)
    build("CSVGN1", record(CSVGN1), unit)
    bus = unit.network.bus(1)
    gain = response([bus.voltage], [unit.reactive_power], frequencies=[0.0])
    np.testing.assert_allclose(gain, -25.0)
