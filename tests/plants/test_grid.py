import json
import sys
from dataclasses import replace

import andes
import numpy as np
import pytest
from cases import AGREEMENT, reference
from plants import toys
from scipy import io

import gamesec
from gamesec import InputError, Scenario, load_grid
from gamesec.io.grids.matlab_case import CaseFile
from gamesec.io.grids.named import find_case

GAME = {"threshold": 30**2, "sensor_cost": 9, "budget": 1, "attack_energy": 10**2}
QUICK = ("kundur", "wecc-classical")


def cost(model):
    result = gamesec.allocate(Scenario.from_model(model, **GAME))
    assert result.status == "optimal"
    assert result.cost < 0.9 * result.no_monitor_cost
    return pytest.approx(result.cost, rel=1e-5)


@pytest.mark.parametrize(
    "name",
    [pytest.param(n, marks=() if n in QUICK else pytest.mark.slow) for n in reference("grids")],
)
def test_reference_optima(name):
    case = reference("grids")[name]
    model, optimum = load_grid(*map(andes.get_case, case["files"])), case["optimum"]["free"]
    assert (len(model.outputs), len(model.inputs)) == (case["buses"], case["load_buses"])
    result = gamesec.allocate(Scenario.from_model(model, **case["scenario"]))
    assert result.status == "optimal"
    assert result.cost == pytest.approx(optimum["cost"], rel=AGREEMENT)
    assert result.no_monitor_cost == pytest.approx(optimum["no_monitor_cost"], rel=AGREEMENT)
    assert any("unstable mode" in note for note in result.notes) == (name == "npcc")


@pytest.mark.parametrize(
    "name",
    [pytest.param(n, marks=() if n in QUICK else pytest.mark.slow) for n in reference("grids")],
)
def test_the_modes_are_those_of_andes_own_analysis(name):
    static, *dynamic = map(andes.get_case, reference("grids")[name]["files"])
    system = andes.load(static, addfile=dynamic or None, default_config=True, no_output=True)
    system.PFlow.run()
    system.TDS.init()
    # Where blocks with no time constant make the algebraic part singular (ieee39, wecc), ANDES's
    # elimination moves modes by up to 0.3 rad/s. With lags of 1e-7 s it eliminates no such block.
    system.dae.Tf[system.dae.Tf == 0] = 1e-7
    system.EIG.run()
    theirs, ours = system.EIG.mu, load_grid(static, *dynamic).schur_form.poles
    for poles, others in [(theirs, ours), (ours, theirs)]:
        swings = poles[(poles.imag > 0.5) & (abs(poles) < 200)]
        assert len(swings) > 2
        assert abs(swings[:, None] - others).min(axis=1).max() < 1e-3


@pytest.mark.parametrize("hertz", [50, 60])
def test_a_step_of_load_slows_every_bus_by_the_load_over_the_damping(write, hertz):
    """The grid is nearly idle, so that losses and the loads' voltages play no part."""
    model = load_grid(
        write("toy.raw", toys.raw(hertz=hertz, loading=1e-3)), write("toy.dyr", toys.DYR)
    )
    steady = -model.C @ np.linalg.solve(model.A, model.B)
    assert steady == pytest.approx(np.full((4, 3), -1000 * hertz / (3 * 300 + 1 * 150)), rel=1e-3)
    assert np.ptp(steady, axis=0) == pytest.approx(0, abs=1e-4)
    damage = np.linalg.norm(model.performance @ np.linalg.solve(model.A, model.B), axis=0)
    assert damage == pytest.approx(-steady[0])
    assert (model.inputs, model.physical.names["3"], model.notes) == (("2", "3", "4"), "CITY", ())


def test_the_swing_is_slower_at_50_hz(write):
    models = [load_grid(write("toy.raw", toys.raw(hertz=hertz))) for hertz in (50, 60)]
    slow, fast = (model.schur_form.poles.imag.max() for model in models)
    assert slow / fast == pytest.approx((50 / 60) ** 0.5, rel=1e-3)


@pytest.mark.parametrize("mva", [10, 1000])
def test_another_mva_base_gives_the_same_answer(write, mva):
    dyr = write("toy.dyr", toys.DYR)
    for name, text, more in [
        ("a.raw", toys.raw, [dyr]),
        ("b.raw", toys.raw, []),
        ("c.m", toys.matpower, []),
    ]:
        first, second = (cost(load_grid(write(name, text(base)), *more)) for base in (100, mva))
        assert first == second.expected


def test_a_feeder_whose_file_converts_ohms_gives_one_answer_on_any_base(write):
    text = find_case("case33bw").read_text()
    assert "mpc.baseMVA = 10;" in text
    responses = []
    for mva in (10, 100, 1000):
        model = load_grid(write("feeder.m", text.replace("baseMVA = 10;", f"baseMVA = {mva};")))
        responses.append(model.C @ np.linalg.solve(1j * np.eye(model.states) - model.A, model.B))
    assert responses[1] == pytest.approx(responses[0], rel=1e-5)
    assert responses[2] == pytest.approx(responses[0], rel=1e-5)


def test_machines_come_from_a_table_or_are_named_as_assumed(write):
    raw = write("toy.raw", toys.raw())
    table = write(
        "machines.csv", "Bus,Inertia (s),Damping,Reactance,Rating\n1,5,3,0.25,300\n2,3,1,0.25,150\n"
    )
    given = load_grid(raw, machines=table)
    assert cost(given) == cost(load_grid(raw, write("toy.dyr", toys.DYR))).expected
    assert not any("Assumed" in note for note in given.notes)
    partly = load_grid(raw, machines=write("part.csv", "bus;inertia\n1;5,5\n"), damping=1.5)
    notes = " ".join(gamesec.allocate(Scenario.from_model(partly, **GAME)).notes)
    assert "those at bus '2': an inertia constant of 4 s" in notes
    assert "each: a damping of 1.5 pu, a transient reactance of 0.3 pu" in notes
    mixed = load_grid(raw, write("one.dyr", toys.DYR.splitlines()[0]))
    assert "no dynamic data (1)" in mixed.notes[0]


def test_every_format_gives_the_same_grid(write, tmp_path):
    model = load_grid(write("toy.m", toys.matpower(250)))
    tables = {
        **model.physical.case["tables"],
        "_config": [{"section": "System", "key": "mva", "value": 250}],
    }
    assert cost(load_grid(write("toy.json", json.dumps(tables)))) == cost(model).expected
    source = CaseFile(toys.matpower(250))
    fields = {name: source.table(name, ()) for name in ("baseMVA", "bus", "gen", "branch")}
    io.savemat(tmp_path / "toy.mat", {"mpc": fields})
    assert cost(load_grid(tmp_path / "toy.mat")) == cost(model).expected
    workbook, pair = load_grid(andes.get_case("kundur/kundur_full.xlsx")), load_grid("kundur")
    assert cost(workbook) == cost(pair).expected


def test_a_file_cannot_make_andes_run_its_code(write, tmp_path):
    code = write("mine.py", f"open({str(tmp_path / 'ran')!r}, 'w')\ndef pert(t, system): pass\n")
    tables = load_grid(write("toy.m", toys.matpower())).physical.case["tables"]
    settings = [{"section": "TDS", "key": "pert", "value": str(code)}]
    model = load_grid(write("toy.json", json.dumps({**tables, "_config": settings})))
    assert "TDS.pert were not used" in model.notes[0]
    assert not (tmp_path / "ran").exists()


DC_LINE = "0 / END OF BLOCK\n" * 3 + "'LINK',1,5.0,100,500\n"


@pytest.mark.parametrize(
    ("change", "dyr", "message"),
    [
        (("210,60", "2100,60"), toys.DYR, "power flow has no solution.*collapses"),
        (("2,'1',120", "2,'1',9000"), toys.DYR, "power flow does not converge"),
        (
            ("0.12,0.02,0,0,0,0,0,0,0,1", "0.12,0.02,0,0,0,0,0,0,0,0"),
            toys.DYR,
            "2 islands.*buses '2', '4'",
        ),
        (("", ""), "1 'GENCLS' 1 5 0 /\n2 'GENCLS' 1 3 0 /", r"undamped mode at 1\.\d+ Hz"),
        (("", ""), "1 'GENCLS' 1 5 9 /\n2 'GENCLS' 1 3 -9 /", r"unstable mode at 1\.\d+ Hz"),
        (("", ""), toys.DYR + "1 'MADEUP' 1 2 3 /", r"would skip MADEUP \(1\).*skip_unsupported"),
        (("", ""), toys.DYR + "4 'GENCLS' 1 5 3 /", "toy.dyr: a record names a device that is not"),
        (("", ""), "1 'GENCLS' 1 5 /", "toy.dyr: ANDES cannot read the DYR file"),
        (("", ""), "nothing here", "toy.dyr: it holds no dynamic record"),
        (
            ("1,1\n" + "0 / END OF BLOCK\n" * 4, "1,1\n" + DC_LINE + "0 /\n"),
            None,
            "two-terminal DC lines",
        ),
        (("0,100,33", "0,100,35"), None, "versions 32 to 34, and this file's is 35"),
        (("'DAM',230,3", "'DAM',230,2"), None, "no slack generator"),
        (("3,4,'1'", "3,9,'1'"), None, "toy.raw: ANDES cannot read the RAW file"),
    ],
)
def test_a_fault_gets_one_clear_line(write, capfd, change, dyr, message):
    raw = write("toy.raw", toys.raw().replace(*change))
    with pytest.raises(InputError, match=message) as caught:
        load_grid(raw, dyr and write("toy.dyr", dyr))
    assert "\n" not in str(caught.value)
    assert capfd.readouterr() == ("", "")


def test_what_andes_skips_or_replaces_is_never_silent(write):
    extra = "1 'MADEUP' 1 2 3 /\n"
    with pytest.warns(UserWarning, match="MADEUP"):
        model = load_grid(
            write("a.raw", toys.raw()), write("a.dyr", toys.DYR + extra), skip_unsupported=True
        )
    assert "MADEUP (1)" in model.notes[0]
    salient = "1 'GENSAL' 1 5 0.05 0.1 5 3 1.0 0.6 0.3 0.25 0.15 0.1 0.4 /\n"
    with pytest.warns(UserWarning, match="no GENSAL, and stands in GENROU"):
        load_grid(write("a.raw", toys.raw()), write("b.dyr", salient))
    with pytest.raises(InputError, match=r"would skip STAB2A \(53\), IEEET2 \(12\)"):
        load_grid(*map(andes.get_case, ["nordic44/N44_BC.raw", "nordic44/N44_BC.dyr"]))


def test_without_andes(monkeypatch):
    monkeypatch.setitem(sys.modules, "andes", None)
    with pytest.raises(InputError, match=r"\[grid\]"):
        load_grid("kundur")


def test_the_nonlinear_replay_passes_the_true_model_and_fails_a_false_one(write, tmp_path):
    model = load_grid(write("toy.raw", toys.raw()), write("toy.dyr", toys.DYR))
    scenario = Scenario.from_model(model, **GAME, attack_types={2: 1})
    gamesec.save_result(scenario, gamesec.allocate(scenario), tmp_path / "result.json")
    saved = gamesec.load_result(tmp_path / "result.json")
    check = gamesec.verify(saved.scenario, saved.allocation, nonlinear=True).checks[-1]
    assert (check.name, check.outcome) == ("nonlinear replay", "passed")
    other = load_grid(write("toy.raw", toys.raw()), inertia=4.5).physical.case
    saved.scenario.model.physical = replace(model.physical, case=other)
    assert not gamesec.verify(saved.scenario, saved.allocation, nonlinear=True).passed


@pytest.mark.slow
@pytest.mark.parametrize("name", reference("grids"))
def test_reference_attacks_do_the_predicted_damage_in_the_nonlinear_simulator(name):
    case = reference("grids")[name]
    scenario = Scenario.from_model(
        load_grid(*map(andes.get_case, case["files"])), **case["scenario"]
    )
    given = gamesec.assess(scenario, case["optimum"]["free"]["monitors"])
    verification = gamesec.verify(scenario, given, nonlinear=True)
    assert verification.passed
    assert verification.checks[-1].outcome == "passed"
