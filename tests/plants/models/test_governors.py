"""The governors, against their published equations written out as plain ODEs."""

from functools import partial
from itertools import product

import numpy as np
import pytest
from plants.models.open_loop import (
    FREQUENCIES,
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

from gamesec.errors import InputError
from gamesec.plants.grid.unit import Unit

IEEEG1 = """JBUS=0 M=0 K=20.0 T1=0.3 T2=0.1 T3=0.2 Uo=1 Uc=-1 PMAX=2 PMIN=0
    T4=0.3 K1=0.2 K2=0 T5=7.0 K3=0.3 K4=0 T6=0.5 K5=0.4 K6=0 T7=0.9 K7=0.1 K8=0"""
TYPICAL = {
    "TGOV1": "R=0.05 T1=0.5 VMAX=1 VMIN=0 T2=2.0 T3=7.0 Dt=0.4",
    "GAST": "R=0.05 T1=0.4 T2=0.1 T3=3.0 AT=1 KT=2.0 VMAX=1 VMIN=0 Dturb=0.3",
    "IEESGO": "T1=0.2 T2=0.1 T3=0.4 T4=0.3 T5=7.0 T6=0.5 K1=20.0 K2=0.7 K3=0.4 PMAX=1 PMIN=0",
    "HYGOV": """R=0.05 r=0.4 Tr=6.0 Tf=0.05 Tg=0.5 VELM=0.2 GMAX=1 GMIN=0 TW=1.2 At=1.2 Dturb=0.5
        qNL=0.08""",
    "IEEEG1": IEEEG1,
    "WSIEG1": f"""{IEEEG1} db1=0 err=0 db2=0 GV1=0 PGV1=0 GV2=0.3 PGV2=0.45 GV3=0.6 PGV3=0.8
        GV4=2 PGV4=2 GV5=0 PGV5=0 IBLOCK=0""",
    "GGOV1": """Rselect=1 Flag=1 R=0.04 Tpelec=1.0 maxerr=0.05 minerr=-0.05 Kpgov=10.0 Kigov=2.0
        Kdgov=1.5 Tdgov=0.7 Vmax=1 Vmin=0 Tact=0.5 Kturb=1.5 Wfnl=0.15 Tb=0.4 Tc=0.1 Teng=0
        Tfload=3.0 Kpload=2.0 Kiload=0.67 Ldref=1 Dm=0.6 Ropen=0.1 Rclose=-0.1 Kimw=0.02 Aset=0.01
        Ka=10.0 Ta=0.1 Trate=300.0 db=0 Tsa=4.0 Tsb=5.0 Rup=99 Rdown=-99""",
}


def tgov1(p, x, u):
    equations = {
        "valve": (p.T1, (x.reference - u.speed) / p.R - x.valve),
        "reheater": (p.T3, x.valve - x.reheater),
    }
    return equations, [lead_lag(x.valve, x.reheater, p.T2, p.T3) - p.Dt * u.speed]


def gast(p, x, u):
    equations = {
        "valve": (p.T1, x.reference - u.speed / p.R - x.valve),
        "fuel": (p.T2, x.valve - x.fuel),
    }
    return equations, [x.fuel - p.Dturb * u.speed]


def ieesgo(p, x, u):
    equations = {
        "first": (p.T1, p.K1 * u.speed - x.first),
        "second": (p.T3, x.first - x.second),
        "high": (p.T4, x.reference - lead_lag(x.first, x.second, p.T2, p.T3) - x.high),
        "middle": (p.T5, p.K2 * x.high - x.middle),
        "low": (p.T6, p.K3 * x.middle - x.low),
    }
    return equations, [(1 - p.K2) * x.high + (1 - p.K3) * x.middle + x.low]


def hygov(p, x, u):
    desired = x.error / p.r + x.integral
    head = (x.flow / x.gate) ** 2
    equations = {
        "error": (p.Tf, x.reference - u.speed - p.R * desired - x.error),
        "integral": (p.r * p.Tr, x.error),
        "gate": (p.Tg, desired - x.gate),
        "flow": (p.TW, 1 - head),
    }
    return equations, [p.At * head * (x.flow - p.qNL) - p.Dturb * u.speed * x.gate]


def ieeeg1(p, x, u, curve=lambda valve: valve):
    equations = {
        "filter": (p.T1, u.speed - x.filter),
        "valve": (p.T3, x.reference - p.K * lead_lag(u.speed, x.filter, p.T2, p.T1) - x.valve),
        "x4": (p.T4, curve(x.valve) - x.x4),
        "x5": (p.T5, x.x4 - x.x5),
        "x6": (p.T6, x.x5 - x.x6),
        "x7": (p.T7, x.x6 - x.x7),
    }
    powers = [p.K1 * x.x4 + p.K3 * x.x5 + p.K5 * x.x6 + p.K7 * x.x7]
    if p.JBUS:
        powers.append(p.K2 * x.x4 + p.K4 * x.x5 + p.K6 * x.x6 + p.K8 * x.x7)
    return equations, powers


def wsieg1(p, x, u):
    positions = [-1, p.GV1, p.GV2, p.GV3, p.GV4]
    flows = [-1, p.PGV1, p.PGV2, p.PGV3, p.PGV4]
    return ieeeg1(p, x, u, lambda valve: np.interp(valve, positions, flows))


def ggov1(p, x, u):
    base = p.Trate / RATING or 1
    fed_back = {1: x.power, 0: 0, -1: x.valve, -2: x.request}[p.Rselect]
    derivative = p.Kdgov / p.Tdgov * (x.error - x.filter) if p.Tdgov else 0
    burning = p.Kturb * (x.valve * (1 + u.speed if p.Flag else 1) - p.Wfnl)
    equations = {
        "power": (p.Tpelec, u.power / base - x.power),
        "reset": (1, p.Kimw * (x.set_power - x.power)),
        "error": (0, x.reset - u.speed - p.R * fed_back - x.error),
        "filter": (p.Tdgov, x.error - x.filter),
        "integral": (1, p.Kigov * x.error),
        "request": (0, p.Kpgov * x.error + x.integral + derivative - x.request),
        "valve": (p.Tact, x.request - x.valve),
        "turbine": (p.Tb, burning - x.turbine),
    }
    damping = p.Dm * u.speed if p.Dm > 0 else 0
    return equations, [base * (lead_lag(burning, x.turbine, p.Tc, p.Tb) - damping)]


STATEMENTS = dict(zip(TYPICAL, [tgov1, gast, ieesgo, hygov, ieeeg1, wsieg1, ggov1], strict=True))
LAGS = {
    "TGOV1": "T1 T3",
    "GAST": "T1 T2",
    "IEESGO": "T1 T4 T5 T6",
    "HYGOV": "Tf Tg TW",
    "IEEEG1": "T1 T3 T4 T5 T6 T7",
    "WSIEG1": "T1 T3 T4 T5 T6 T7",
    "GGOV1": "Tpelec Tdgov Tact Tb",
}


def machine(power):
    unit = loose_unit(power + 0.1j)
    unit.speed = unit.variable(0.0)
    unit.mechanical_power = unit.variable(power)
    return unit


def governed(name, power=0.6, **changes):
    """Return the response from the speed to the power, and the remarks."""
    unit = machine(power)
    remarks = build(name, record(TYPICAL[name], **changes), unit)
    return response([unit.speed], [unit.mechanical_power]).ravel(), remarks


def check(name, p, power):
    unit = machine(power)
    build(name, p, unit)
    actual = response([unit.speed, unit.active_power], [unit.mechanical_power])
    inputs = {"speed": 0.0, "power": power}
    assert_same(actual, stated_response(partial(STATEMENTS[name], p), inputs, [power]))
    return unit


@pytest.mark.parametrize("name", TYPICAL)
@pytest.mark.parametrize(("seed", "power"), [(0, 0.2), (1, 0.55), (2, 0.95)])
def test_a_governor_follows_its_equations(name, seed, power):
    check(name, record(TYPICAL[name], seed), power)


@pytest.mark.parametrize("name", TYPICAL)
def test_each_lag_of_zero_takes_one_state_away(name):
    whole = states(check(name, record(TYPICAL[name], 3), 0.6))
    lags = LAGS[name].split()
    for zeros in [*([lag] for lag in lags), lags]:
        p = record(TYPICAL[name], 3, **dict.fromkeys(zeros, 0))
        assert states(check(name, p, 0.6)) == whole - len(zeros)


@pytest.mark.parametrize(
    ("select", "flag", "rate"), list(product([1, 0, -1, -2], [0, 1], [0, 180]))
)
def test_ggov1_follows_its_equations_in_every_mode(select, flag, rate):
    check("GGOV1", record(TYPICAL["GGOV1"], 4, Rselect=select, Flag=flag, Trate=rate), 0.6)


@pytest.mark.parametrize(
    ("name", "power", "changes"),
    [
        ("GGOV1", 0.6, {"Kigov": 0, "Kimw": 0}),
        ("GGOV1", 0.6, {"Kpgov": 0, "Kdgov": 0}),
        ("GGOV1", 0.6, {"R": 0, "Dm": -2}),
        ("GGOV1", 0.0, {}),
        ("HYGOV", 0.6, {"R": 0}),
        ("HYGOV", 0.0, {}),
        ("IEESGO", 0.6, {"K1": 0}),
        ("IEEEG1", 0.6, {"K1": 1}),
        ("TGOV1", -0.5, {}),
    ],
)
def test_odd_values_follow_the_equations_too(name, power, changes):
    check(name, record(TYPICAL[name], 5, **changes), power)


def test_ieesgo_keeps_its_lead_with_either_lag():
    with_first, _ = governed("IEESGO", T1=0.4, T3=0)
    with_second, _ = governed("IEESGO", T1=0, T3=0.4)
    np.testing.assert_allclose(with_first, with_second)


def test_ggov1s_dead_time_is_close_to_a_true_delay():
    ratio = governed("GGOV1", Teng=0.5, Dm=0)[0] / governed("GGOV1", Dm=0)[0]
    np.testing.assert_allclose(abs(ratio), 1)
    slow = np.array(FREQUENCIES) <= 1 / 0.5
    lag = -np.angle(ratio[slow])
    np.testing.assert_allclose(lag, 0.5 * np.array(FREQUENCIES)[slow], atol=np.radians(0.1))


def cross_compound(power, rating=RATING):
    first = machine(0.3)
    second = Unit(first.network, first.network.bus(2), power + 0j, rating)
    second.speed = second.variable(0.0)
    second.mechanical_power = second.variable(power)
    first.others["2", "7"] = second
    return first, second


TWO_SHAFTS = {"JBUS": 2, "M": 7, "K1": 0.2, "K3": 0.3, "K5": 0, "K7": 0}
TWO_SHAFTS |= {"K2": 0.05, "K4": 0.1, "K6": 0.15, "K8": 0.1}


@pytest.mark.parametrize(
    ("power", "rating", "is_fitted"),
    [(0.24, RATING, False), (0.48, RATING / 2, False), (0.36, RATING, True)],
)
def test_a_second_shaft_drives_the_second_unit_in_proportion(power, rating, is_fitted):
    p = record(IEEEG1, 6, **TWO_SHAFTS)
    first, second = cross_compound(power, rating)
    outputs = [first.mechanical_power, second.mechanical_power]
    assert ("fitted to the power flow" in build("IEEEG1", p, first)) == is_fitted
    expected = stated_response(partial(ieeeg1, p), {"speed": 0.0}, [0.3, 0.24])
    assert_same(response([first.speed], outputs), expected * [[1], [power / 0.24]])


def test_a_second_shaft_replaces_the_second_units_own_governor():
    first, second = cross_compound(0.24)
    power = second.mechanical_power
    build("TGOV1", record(TYPICAL["TGOV1"]), second)
    assert "own governor was left out" in build("IEEEG1", record(IEEEG1, **TWO_SHAFTS), first)
    assert not response([second.speed], [power]).any()
    assert not second.has("mechanical_power")


@pytest.mark.parametrize(
    ("name", "changes", "words"),
    [
        ("TGOV1", {"VMAX": 0.6}, "past a limit"),
        ("GAST", {"AT": 0.5}, "past a limit"),
        ("GAST", {"VMIN": 0.7}, "past a limit"),
        ("IEESGO", {"PMAX": 0.5}, "past a limit"),
        ("HYGOV", {"GMAX": 0.55}, "past a limit"),
        ("IEEEG1", {"PMIN": 0.7}, "past a limit"),
        ("IEEEG1", {"JBUS": 9, "K2": 0.5}, "no second machine"),
        ("WSIEG1", {"IBLOCK": 1}, "past a limit"),
        ("WSIEG1", {"db1": 0.001}, "dead band"),
        ("GGOV1", {"Ldref": 0.45}, "past a limit"),
        ("GGOV1", {"Vmin": 0.5}, "past a limit"),
        ("GGOV1", {"db": 0.001}, "dead band"),
    ],
)
def test_what_is_left_out_changes_nothing_but_is_told(name, changes, words):
    plain, silence = governed(name)
    changed, remarks = governed(name, **changes)
    np.testing.assert_array_equal(changed, plain)
    assert not silence
    assert words in remarks


@pytest.mark.parametrize(("power", "no_load"), [(-0.7, 0.08), (0.0, 0.0)])
def test_a_pump_or_a_shut_gate_holds_its_power(power, no_load):
    gains, remarks = governed("HYGOV", power, qNL=no_load)
    assert not gains.any()
    assert "power is held" in remarks


@pytest.mark.parametrize(("most", "is_reached"), [(0.42, True), (0.44, False)])
def test_wsieg1s_limits_are_on_the_valve_and_not_on_the_flow(most, is_reached):
    """On the curve from (0.3, 0.45) to (0.6, 0.8), a flow of 0.6 needs the valve at 0.429."""
    assert ("past a limit" in governed("WSIEG1", PMAX=most)[1]) == is_reached


def test_a_derivative_with_no_filter_is_told():
    assert "derivative term was left out" in governed("GGOV1", Tdgov=0)[1]


def test_fractions_that_miss_one_are_told():
    assert "sum is not 1" in governed("IEEEG1", K1=0.5)[1]


@pytest.mark.parametrize(
    ("name", "changes", "words"),
    [
        ("TGOV1", {"R": 0}, "its R must be above 0"),
        ("GAST", {"R": -0.05}, "its R must be above 0"),
        ("HYGOV", {"r": 0}, "its r must be above 0"),
        ("HYGOV", {"At": 0}, "its At must be above 0"),
        ("IEEEG1", {"K1": 0, "K3": 0, "K5": 0, "K7": 0}, "K5 . K7 must be above 0"),
        ("WSIEG1", {"PGV3": 0.1}, "valve curve must rise"),
        ("GGOV1", {"Kturb": 0}, "its Kturb must be above 0"),
        ("GGOV1", {"Rselect": 2}, "its Rselect must be"),
        ("GGOV1", {"Flag": 0.04}, "its Flag must be 0 or 1"),
    ],
)
def test_a_value_that_cannot_be_used_is_named(name, changes, words):
    with pytest.raises(InputError, match=words):
        governed(name, **changes)
