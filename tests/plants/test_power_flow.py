"""The power flow, against Kirchhoff's laws written out again, and against stored solutions."""

import cmath
import math
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from gamesec.io.grids.named import find_case
from gamesec.io.grids.power_system import (
    Branch,
    Bus,
    BusKind,
    Generator,
    Injection,
    Load,
    PowerSystem,
    Shunt,
)
from gamesec.plants.grid.power_flow import NoPowerFlow, solve_power_flow
from gamesec.plants.grid.system_files import read_system
from gamesec.plants.grid.topology import running_part

TWINS = Path(__file__).with_name("twins")


def read(path):
    return running_part(read_system(path, None)[0])


def flat(system):
    buses = tuple(bus._replace(voltage=1 + 0j) for bus in system.buses)
    generators = tuple(each._replace(power=each.power.real + 0j) for each in system.generators)
    return replace(system, buses=buses, generators=generators)


def voltages(system):
    return {bus.number: bus.voltage for bus in system.buses}


def random_grid(seed):
    """A ring of 8 buses with plants at the even ones. Those at 4 and 6 may hold bus 5."""
    rng = np.random.default_rng(seed)
    kinds = [BusKind.SLACK, BusKind.LOAD, *[BusKind.GENERATOR, BusKind.LOAD] * 3]
    branches = [
        Branch(
            start,
            (start + 1) % 8,
            complex(rng.uniform(0, 0.02), rng.uniform(0.05, 0.15)),
            charging=rng.uniform(0, 0.1),
            ratio=cmath.rect(rng.uniform(0.97, 1.03), rng.choice([0, 0.05])),
            start_shunt=0.02j,
        )
        for start in range(8)
    ]
    if seed % 3 == 0:
        branches[0] = Branch(0, 1, 0j)
    remote = rng.uniform(0.98, 1.04)
    generators = [Generator(0, "1", 0j, 200.0, 1.02, 0), Generator(0, "2", 0j, 100.0, 1.02, 0)]
    for bus, name in [(2, "1"), (2, "2"), (4, "1"), (6, "1")]:
        room = rng.choice([0.0, 0.05, 0.2, 5.0])
        held = (remote, 5) if bus > 2 and seed % 2 else (1 + bus / 200, bus)
        generators.append(Generator(bus, name, 0.3 + 0j, 100.0, *held, -room, room, 10.0 * bus))
    return PowerSystem(
        100.0,
        50.0,
        tuple(Bus(number, kind, 1 + 0j) for number, kind in enumerate(kinds)),
        tuple(Load(bus, *(rng.uniform(0, 0.3, 3) * (1 + 0.3j))) for bus in (1, 3, 5, 7)),
        (Shunt(3, 0.01 + 0.1j),),
        (Injection(7, 0.1 - 0.05j),),
        tuple(generators),
        tuple(branches),
    )


def leaving(system):
    """The power that leaves each bus, from the circuit of each branch."""
    at = voltages(system)
    total = dict.fromkeys(at, 0j)
    for branch in system.branches:
        inner, far = at[branch.start] / branch.ratio, at[branch.end]
        series = (inner - far) / (branch.impedance or 1e-7j)
        total[branch.start] += inner * (series + 0.5j * branch.charging * inner).conjugate()
        total[branch.start] += abs(at[branch.start]) ** 2 * branch.start_shunt.conjugate()
        total[branch.end] += far * (0.5j * branch.charging * far - series).conjugate()
    for load in system.loads:
        size = abs(at[load.bus])
        total[load.bus] += load.power + size * (load.current + size * load.impedance)
    for shunt in system.shunts:
        total[shunt.bus] += abs(at[shunt.bus]) ** 2 * shunt.admittance.conjugate()
    for source in (*system.generators, *system.injections):
        total[source.bus] -= source.power
    return list(total.values())


@pytest.mark.parametrize("seed", range(24))
def test_powers_balance_and_each_plant_holds_its_voltage_or_a_limit(seed):
    solved = solve_power_flow(random_grid(seed))
    assert solved.notes == ()
    assert leaving(solved) == pytest.approx([0] * 8, abs=2e-7)
    first, second, *others = solved.generators
    assert (voltages(solved)[0], first.power) == pytest.approx((1.02, 2 * second.power))
    for bus in (2, 4, 6):
        units = [each for each in others if each.bus == bus]
        assert [each.power.real for each in units] == pytest.approx([0.3] * len(units))
        reactive, room = sum(u.power.imag for u in units), sum(u.most_reactive for u in units)
        too_high = abs(voltages(solved)[units[0].regulated_bus]) - units[0].set_voltage
        assert abs(reactive) <= room + 1e-6
        if abs(too_high) > 1e-6:
            assert reactive == pytest.approx(-math.copysign(room, too_high))


def test_plants_that_hold_one_bus_share_by_their_weights():
    system = random_grid(1)
    free = [each._replace(least_reactive=-9.0, most_reactive=9.0) for each in system.generators]
    *_, at_4, at_6 = solve_power_flow(replace(system, generators=tuple(free))).generators
    assert at_4.power.imag / at_6.power.imag == pytest.approx(40 / 60)


@pytest.mark.parametrize("name", ["plain", "remote_regulation", "reactive_limit", "windv2"])
def test_a_flat_start_reaches_the_stored_solution(name):
    system = read(TWINS / f"{name}.raw")
    assert voltages(solve_power_flow(flat(system))) == pytest.approx(voltages(system), abs=1e-8)


def test_matpower_solved_case39_alike():
    system = read(find_case("case39"))
    assert voltages(solve_power_flow(flat(system))) == pytest.approx(voltages(system), abs=1e-6)


def test_the_note_says_how_far_the_solution_is_from_the_stored_one():
    system = read(TWINS / "plain.raw")
    *others, last = system.buses
    moved = last._replace(voltage=last.voltage * (1 + 0.03 / abs(last.voltage)))
    assert solve_power_flow(replace(system, buses=(*others, moved))).notes[-1] == (
        "The power flow differs from the file's stored voltages by up to 0.03 pu, at bus 5."
    )


def test_a_limit_that_the_stored_solution_is_past_was_not_in_force():
    system = read(TWINS / "plain.raw")
    slack, other = system.generators
    system = replace(system, generators=(slack, other._replace(most_reactive=0.05)))
    solved = solve_power_flow(system)
    assert voltages(solved) == pytest.approx(voltages(system), abs=1e-8)
    assert "past a reactive limit at the buses '2'" in solved.notes[0]
    assert solve_power_flow(flat(system)).generators[1].power.imag == 0.05


def test_limits_that_leave_no_solution_are_lifted_and_a_load_that_does_is_refused():
    system = flat(read(TWINS / "plain.raw"))
    slack, other = system.generators
    draining = other._replace(least_reactive=-9.0, most_reactive=-8.0)
    assert "lifted" in solve_power_flow(replace(system, generators=(slack, draining))).notes[0]
    with pytest.raises(NoPowerFlow, match=r"does not converge.* at bus \d"):
        solve_power_flow(replace(system, loads=(Load(5, 20 + 0j),)))


def test_a_jumper_between_two_different_stored_voltages():
    system = read(TWINS / "plain.raw")
    tied = replace(
        system,
        buses=(*system.buses, Bus(9, BusKind.LOAD, 1 + 0j)),
        branches=(*system.branches, Branch(5, 9, 3e-17j)),
    )
    assert voltages(solve_power_flow(tied))[9] == pytest.approx(voltages(system)[5], abs=1e-7)


def test_a_matpower_dc_line_moves_its_stored_powers(write):
    text = find_case("case9").read_text()
    link = "mpc.dcline = [5 7 1 30 28 -10 4; 4 9 0 50 50 0 0];\n"
    with_link = solve_power_flow(read(write("link.m", text + link)))
    as_loads = text.replace("5\t1\t90\t30", "5\t1\t120\t40").replace("100\t35", "72\t31")
    expected = solve_power_flow(read(write("loads.m", as_loads)))
    assert voltages(with_link) == pytest.approx(voltages(expected), abs=1e-9)
    assert "two fixed injections" in with_link.notes[1]


def test_a_plant_that_is_stored_at_a_limit_rejoins_its_partner():
    system = random_grid(1)
    free = [each._replace(least_reactive=-9.0, most_reactive=9.0) for each in system.generators]
    free[-2:] = [each._replace(set_voltage=1.05) for each in free[-2:]]
    free[-1] = free[-1]._replace(least_reactive=0.0)
    *_, at_4, at_6 = solve_power_flow(replace(system, generators=tuple(free))).generators
    assert at_4.power.imag / at_6.power.imag == pytest.approx(40 / 60)


def test_a_plant_that_starts_at_a_limit_is_freed_where_the_load_needs_it():
    system = flat(read(TWINS / "plain.raw"))
    slack, other = system.generators
    heavy = replace(system, loads=(*system.loads, Load(4, 2 + 2j)))
    solved = solve_power_flow(replace(heavy, generators=(slack, other._replace(least_reactive=0))))
    assert solved.notes == ()
    assert voltages(solved) == pytest.approx(voltages(solve_power_flow(heavy)))


def test_a_unit_at_its_own_limit_leaves_the_rest_to_its_plant():
    system = flat(read(TWINS / "two_units.raw"))
    slack, small, large = system.generators
    limited = replace(system, generators=(slack, small._replace(most_reactive=0.02), large))
    reactive = [each.power.imag for each in solve_power_flow(limited).generators[1:]]
    assert reactive == pytest.approx([0.02, 0.1814366787 - 0.02])
