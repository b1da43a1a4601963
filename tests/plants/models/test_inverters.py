"""The inverter plants, against their published equations and against published eigenvalues."""

import cmath
from functools import partial
from itertools import product

import numpy as np
import pytest
from plants.models.open_loop import (
    LINE,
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
from scipy import linalg, sparse

from gamesec.errors import InputError
from gamesec.io.grids.power_system import (
    Branch,
    Bus,
    BusKind,
    DynamicRecord,
    Generator,
    Load,
    PowerSystem,
)
from gamesec.plants.grid.descriptor import stable_part
from gamesec.plants.grid.native_engine import linearise
from gamesec.plants.grid.power_flow import solve_power_flow

REGCA1 = """Lvplsw=1 Tg=0.02 Rrpwr=10 Brkpt=0.8 Zerox=0.4 Lvpl1=1.22 Volim=2 Lvpnt1=0.8 Lvpnt0=0.4
    Iolim=-1.3 Tfltr=0.02 Khv=0.7 Iqrmax=99 Iqrmin=-99 Accel=0.7"""
_DIP = "Vdip=0.7 Vup=1.5 Trv=0.03 dbd1=0 dbd2=0 Kqv=2.0 Iqh1=1.1 Iql1=-1.1 Vref0=0"
_LOOPS = "Tp=0.06 QMax=0.6 QMin=-0.6 VMAX=1.5 VMIN=0.7 Kqp=0.3 Kqi=0.5 Kvp=2.0 Kvi=30.0"
_ORDER = "Tiq=0.05 dPmax=99 dPmin=-99 PMAX=1 PMIN=0 Imax=1.3 Tpord=0.04"
ELECTRICAL = {
    "REECB1": f"BUSR=0 PFFLAG=0 VFLAG=0 QFLAG=0 PQFLAG=0 {_DIP} {_LOOPS} {_ORDER}",
    "REECA1": f"""BUSR=0 PFFLAG=0 VFLAG=0 QFLAG=0 PFLAG=1 PQFLAG=1 {_DIP} Iqfrz=0.1 Thld=0.5
        Thld2=0.2 {_LOOPS} Vbias=0.1 {_ORDER} Vq1=0.2 Iq1=1 Vq2=2 Iq2=1 Vq3=0 Iq3=0 Vq4=0 Iq4=0
        Vp1=0 Ip1=0 Vp2=0 Ip2=0 Vp3=0 Ip3=0 Vp4=0 Ip4=0""",
}
REPCA1 = """BUSR=0 FROM=0 TO=0 CKT=1 VCFlag=0 RefFlag=1 Fflag=1 Tfltr=0.02 Kp=2.0 Ki=5.0 Tft=0.05
    Tfv=0.2 Vfrz=0.7 Rc=0.02 Xc=0.1 Kc=0.04 emax=0.1 emin=-0.1 dbd1=0 dbd2=0 Qmax=2 Qmin=-2 Kpg=0.5
    Kig=0.25 Tp=0.25 fdbd1=0 fdbd2=0 femax=9 femin=-9 Pmax=1 Pmin=0 Tg=0.1 Ddn=20 Dup=20"""
POWER = 0.7 + 0.2j


def excess(error, lower, upper):
    return error - np.clip(error, lower, upper)


def converter(p, x, u):
    """Return REGCA1's complex power."""
    share = np.interp(u.voltage, [p.Lvpnt0, p.Lvpnt1], [0, 1])
    return u.voltage * complex(share * x.ip, x.iq - p.Khv * max(u.voltage - p.Volim, 0))


def electrical_control(p, x, u, power, orders):
    """Return the equations of REECA1 or REECB1, and the two commands."""
    active_order, reactive_order = orders
    regulated = x.remote if p.BUSR else x.terminal
    if p.PFFLAG:
        reactive_order = x.measured * x.tangent
    power_error = reactive_order - power.imag
    reference = p.Kqp * power_error + x.outer if p.VFLAG else reactive_order + x.bias
    equations = {
        "terminal": (p.Trv, u.voltage - x.terminal),
        "remote": (p.Trv, u.far_voltage - x.remote),
        "measured": (p.Tp, power.real - x.measured),
        "ordered": (p.Tpord, active_order - x.ordered),
    }
    if p.QFLAG:
        equations["inner"] = (1, p.Kvi * (reference - regulated))
        reactive = p.Kvp * (reference - regulated) + x.inner
    else:
        equations["direct"] = (p.Tiq, reactive_order / x.terminal - x.direct)
        reactive = x.direct
    if p.QFLAG and p.VFLAG:
        equations["outer"] = (1, p.Kqi * power_error)
    if "Thld" not in vars(p):
        reactive += p.Kqv * excess(p.Vref0 - regulated, p.dbd1, p.dbd2)
    return equations, (x.ordered / x.terminal, reactive)


def plant_control(p, x, u, power):
    """Return the equations of REPCA1, and the two orders."""
    near = cmath.rect(u.voltage, u.angle)
    far = cmath.rect(u.far_voltage, u.far_angle)
    current = (near - far) / LINE * 100 / RATING if p.FROM else (power / near).conjugate()
    flow = near * current.conjugate()
    bus, angle = (far, u.far_angle) if p.BUSR else (near, u.angle)
    compensated = (
        abs(bus - (p.Rc + 1j * p.Xc) * current) if p.VCFlag else abs(bus) + p.Kc * flow.imag
    )
    error = x.target - x.seen
    regulator = p.Kp * error + x.reactive_integral
    frequency = (angle - x.angle) / 0.04 / (2 * np.pi * 50)
    # At the kink, a central difference takes the mean of the two slopes.
    droop = min(-p.Ddn * frequency, 0) + max(-p.Dup * frequency, 0)
    power_error = x.schedule - x.flow + droop
    equations = {
        "seen": (p.Tfltr, (compensated if p.RefFlag else flow.imag) - x.seen),
        "reactive_integral": (1, p.Ki * error),
        "lagged": (p.Tfv, regulator - x.lagged),
        "angle": (0.04, angle - x.angle),
        "flow": (p.Tp, flow.real - x.flow),
        "active_integral": (1, p.Kig * power_error),
        "active": (p.Tg, p.Kpg * power_error + x.active_integral - x.active),
    }
    active = x.active if p.Fflag else x.fixed_active
    return equations, (active, lead_lag(regulator, x.lagged, p.Tft, p.Tfv))


def plant(models, x, u):
    first, second, third = [*models.values(), None, None][:3]
    power = converter(first, x, u)
    outer, orders = plant_control(third, x, u, power) if third else ({}, (x.pref, x.qext))
    inner, commands = {}, orders
    if second:
        inner, commands = electrical_control(second, x, u, power, orders)
    currents = {"ip": (first.Tg, commands[0] - x.ip), "iq": (first.Tg, commands[1] - x.iq)}
    # The power-factor angle is that of the power flow, where no equation at rest settles it.
    is_free = second and second.PFFLAG and second.QFLAG and not second.VFLAG
    pinned = {"tangent": (0, POWER.imag / POWER.real - x.tangent)} if is_free else {}
    return currents | inner | outer | pinned, [power.real, power.imag]


def built(models, power=POWER):
    """Return the response of P and Q to the two buses' voltages and angles, and the remarks."""
    unit = loose_unit(power)
    for name, p in models.items():
        remarks = build(name, p, unit)
    near, far = unit.network.buses.values()
    inputs = {"voltage": near.voltage, "angle": near.angle}
    inputs |= {"far_voltage": far.voltage, "far_angle": far.angle}
    gains = response(list(inputs.values()), [unit.active_power, unit.reactive_power])
    return gains, remarks, {name: each.rest for name, each in inputs.items()}, unit


def check(**models):
    actual, _, inputs, unit = built(models)
    if "REECB1" in models and not models["REECB1"].Vref0:
        models["REECB1"].Vref0 = inputs["far_voltage" if models["REECB1"].BUSR else "voltage"]
    expected = stated_response(partial(plant, models), inputs, [POWER.real, POWER.imag])
    assert_same(actual, expected)
    return unit


@pytest.mark.parametrize("changes", [{}, {"Lvpnt1": 1.2}, {"Volim": 0.9}, {"Tg": 0}])
def test_the_converter_follows_its_equations(changes):
    check(REGCA1=record(REGCA1, 0, **changes))
    check(REGCA1=record(REGCA1, 0, **changes), REECB1=record(ELECTRICAL["REECB1"], 0))


@pytest.mark.parametrize("name", ELECTRICAL)
@pytest.mark.parametrize(("factor", "v", "q", "bus"), list(product([0, 1], [0, 1], [0, 1], [0, 2])))
def test_an_electrical_control_follows_its_equations_in_every_mode(name, factor, v, q, bus):
    p = record(ELECTRICAL[name], 1, PFFLAG=factor, VFLAG=v, QFLAG=q, BUSR=bus)
    check(REGCA1=record(REGCA1, 1), **{name: p}, REPCA1=record(REPCA1, 1))


@pytest.mark.parametrize("reference", [0.95, 1.04, 1.1])
@pytest.mark.parametrize("q", [0, 1])
def test_reecb1s_dead_band_enters_with_its_slope_at_rest(reference, q):
    p = record(ELECTRICAL["REECB1"], 2, Vref0=reference, dbd1=-0.02, dbd2=0.03, QFLAG=q, VFLAG=q)
    check(REGCA1=record(REGCA1, 2), REECB1=p)


def test_the_edge_of_a_dead_band_takes_the_mean_slope():
    check(REGCA1=record(REGCA1), REECB1=record(ELECTRICAL["REECB1"], dbd2=0.03))


@pytest.mark.parametrize(("drop", "ref", "f", "far"), list(product([0, 1], repeat=4)))
def test_the_plant_control_follows_its_equations_in_every_mode(drop, ref, f, far):
    places = {"BUSR": 2, "FROM": 1, "TO": 2} if far else {}
    p = record(REPCA1, 3, VCFlag=drop, RefFlag=ref, Fflag=f, **places)
    check(REGCA1=record(REGCA1, 3), REECA1=record(ELECTRICAL["REECA1"], 3), REPCA1=p)


@pytest.mark.parametrize("changes", [{"Dup": 0}, {"Ki": 0, "Kig": 0}, {"Kp": 0, "Kpg": 0}])
def test_gains_of_zero_follow_the_equations(changes):
    p = record(REPCA1, 4, **changes)
    check(REGCA1=record(REGCA1, 4), REECB1=record(ELECTRICAL["REECB1"], 4), REPCA1=p)


def test_time_constants_of_zero_leave_only_the_integrators():
    unit = check(
        REGCA1=record(REGCA1, 5, Tg=0),
        REECB1=record(ELECTRICAL["REECB1"], 5, Trv=0, Tp=0, Tiq=0, Tpord=0),
        REPCA1=record(REPCA1, 5, Tfltr=0, Tft=0, Tfv=0, Tp=0, Tg=0, Ddn=0, Dup=0),
    )
    assert states(unit) == 2


def whole_plant(name, changes):
    typical = {"REGCA1": REGCA1, "REECA1": ELECTRICAL["REECA1"], "REPCA1": REPCA1}
    return {each: record(typical[each], **changes if each == name else {}) for each in typical}


@pytest.mark.parametrize(
    ("name", "changes", "words"),
    [
        ("REGCA1", {"Iolim": -0.1}, "past a limit"),
        ("REGCA1", {"Brkpt": 1.1, "Lvpl1": 0.7}, "past a limit"),
        ("REECA1", {"Imax": 0.69}, "past a limit"),
        ("REECA1", {"PMAX": 0.7}, "past a limit"),
        ("REECA1", {"Vup": 1.0}, "past a limit"),
        ("REECA1", {"Iq1": 0.2, "Iq2": 0.1}, "past a limit"),
        ("REECA1", {"Vp1": 0.5, "Ip1": 0.6}, "past a limit"),
        ("REPCA1", {"Qmax": 0.1}, "past a limit"),
        ("REPCA1", {"fdbd1": -0.0006}, "response to frequency"),
        ("REPCA1", {"Ddn": 40, "Dup": 0}, "mean of Ddn and Dup"),
    ],
)
def test_what_is_assumed_changes_nothing_but_is_told(name, changes, words):
    plain, silence, *_ = built(whole_plant(name, {}))
    changed, remarks, *_ = built(whole_plant(name, changes))
    np.testing.assert_array_equal(changed, plain)
    assert not silence
    assert words in remarks


@pytest.mark.parametrize(
    ("name", "changes", "is_reached"),
    [
        # At 1.035 pu, 0.794 of the current flows, so 0.7 pu of power needs a command of 0.852.
        ("REGCA1", {"Lvpnt1": 1.2}, False),
        ("REGCA1", {"Lvpnt1": 1.25}, True),
        # As a voltage's reference, Qext is that voltage less Vbias.
        ("REECA1", {"QFLAG": 1, "Vbias": 0.1}, False),
        ("REECA1", {"QFLAG": 1, "Vbias": 0.0}, True),
    ],
)
def test_the_orders_at_rest_are_those_that_the_next_model_needs(name, changes, is_reached):
    models = whole_plant(name, changes)
    models["REPCA1"].Pmax = 0.9
    models["REPCA1"].Qmax = 1.0
    assert ("past a limit" in built(models)[1]) == is_reached


def test_a_plant_control_inside_its_dead_band_is_idle():
    idle, remarks, *_ = built(whole_plant("REPCA1", {"dbd1": -0.01, "dbd2": 0.01}))
    without_gain, *_ = built(whole_plant("REPCA1", {"Kp": 0, "Ki": 0}))
    np.testing.assert_allclose(idle, without_gain)
    assert "inside a dead band" in remarks


def test_an_idle_unit_has_no_power_factor_to_hold():
    gains, remarks, *_ = built(whole_plant("REECA1", {"PFFLAG": 1}), power=0.2j)
    assert abs(gains[0, 1]).max() < 1e-3
    assert "not a power factor" in remarks
    assert "no say in reactive power" in remarks


@pytest.mark.parametrize(
    ("name", "changes", "words"),
    [
        ("REGCA1", {"Lvpnt0": 1.1, "Lvpnt1": 1.2}, "its Lvpnt0 must be below"),
        ("REECA1", {"QFLAG": 2}, "its QFLAG must be 0 or 1"),
        ("REECA1", {"BUSR": 9}, "names bus 9"),
        ("REPCA1", {"RefFlag": -1}, "its RefFlag must be 0 or 1"),
        ("REPCA1", {"FROM": 1, "TO": 2, "CKT": 3}, "names the branch 1-2, circuit '3'"),
    ],
)
def test_a_value_that_cannot_be_used_is_named(name, changes, words):
    with pytest.raises(InputError, match=words):
        built(whole_plant(name, changes))


def triangle(plants, inertia):
    """Linearise three buses in a ring, with a machine at bus 2 and these plants at bus 3."""
    buses = [(BusKind.LOAD, 1.0), (BusKind.SLACK, 1.01), (BusKind.GENERATOR, 1.015)]
    generators = [Generator(2, "1", 0j, 100.0, 1.01, 2, source_impedance=1e-4j)]
    records = [DynamicRecord("2", "GENCLS", "1", (str(inertia), "2"), 1)]
    for number, models in enumerate(plants):
        generators.append(Generator(3, str(number), 0.4 / len(plants), 100.0, 1.015, 3))
        for name, p in models.items():
            values = tuple(map(str, vars(p).values()))
            records.append(DynamicRecord("3", name, str(number), values, 1))
    system = PowerSystem(
        mva=100.0,
        frequency=60.0,
        buses=tuple(Bus(number, *bus) for number, bus in enumerate(buses, 1)),
        loads=(Load(1, 0.3 + 0.1j), Load(2, 0.3 + 0.1j)),
        shunts=(),
        injections=(),
        generators=tuple(generators),
        branches=tuple(Branch(*ends, 0.01 + 0.12j) for ends in [(1, 2), (1, 3), (2, 3)]),
    )
    return linearise(solve_power_flow(system), records, {}, [])


# From PowerSimulationsDynamics.jl (BSD-3-Clause): the case in test/benchmarks/psse/RENA, and the
# eigenvalues test29_eigvals_fflag and test29_eigvals_Rflag_Qflag of test/results. In both, the
# plant's reactive control is idle.
@pytest.mark.parametrize(
    ("flags", "frequency", "published"),
    [
        (0, 1, [-59.7722, -51.0448 + 7.0658j, -45.1827 + 8.6150j, -5.8739 + 6.3472j, -0.025123]),
        (1, 0, [-49.9998, -48.5505 + 43.2715j, -2.76792, -0.131291]),
    ],
)
def test_a_solar_plant_has_its_published_eigenvalues(flags, frequency, published):
    gains = {"Kqv": 1, "dbd1": -0.01, "dbd2": 0.01, "Kqp": 0, "Kqi": 0.01, "Kvp": 10, "Kvi": 60}
    gains |= {"Trv": 0.02, "Tiq": 0.02, "Tpord": 0.02, "VFLAG": flags, "QFLAG": flags}
    outer = {"Kpg": 1, "Kig": 0.05, "Ddn": 0, "Dup": 0, "dbd1": -0.01, "dbd2": 0.01}
    models = {
        "REGCA1": record(REGCA1),
        "REECB1": record(ELECTRICAL["REECB1"], **gains),
        "REPCA1": record(REPCA1, Fflag=frequency, **outer),
    }
    grid = triangle([models], inertia=1e9)
    A = grid.fx - grid.fy @ np.linalg.solve(grid.gy.toarray(), grid.gx.toarray())
    poles = linalg.eigvals(A / grid.time_constants[:, None])
    for pole in published:
        assert abs(poles - pole).min() < 2e-4 * abs(pole)


def test_two_plant_controls_may_integrate_one_error():
    """The difference of their integrators never decays, but no load can move it."""
    first = whole_plant("REPCA1", {"BUSR": 1, "Kc": 0})
    second = whole_plant("REPCA1", {"BUSR": 1, "Kc": 0, "Ki": 2, "Tfltr": 0.1})
    grid = triangle([first, second], inertia=4)
    jacobian = sparse.block_array([[grid.fx, grid.fy], [grid.gx, grid.gy]], format="csc")
    identity = np.eye(jacobian.shape[0])
    load = identity[:, len(grid.time_constants) + grid.bus_angles[:1]]
    time_constants = np.append(grid.time_constants, np.zeros(grid.gy.shape[0]))
    stable = stable_part(time_constants, jacobian, load, identity[grid.machines.speeds])
    # The other mode at 0 is that of all the angles together.
    np.testing.assert_allclose(stable.dropped, 0, atol=1e-6)
    assert len(stable.A) == len(grid.time_constants) - 2
