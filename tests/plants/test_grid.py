import json
import sys
from functools import cache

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
NAMED_CASES = [
    pytest.param(name, marks=() if name == "kundur" else pytest.mark.slow)
    for name in reference("grids")
]


@cache
def reference_grid(name):
    return load_grid(*map(andes.get_case, reference("grids")[name]["files"]), engine="andes")


@pytest.fixture(scope="module")
def toy_grid(tmp_path_factory):
    """Loads the made-up grid, once for each set of arguments, since ANDES is slow to start."""

    @cache
    def loaded(name, text, dyr=None):
        folder = tmp_path_factory.mktemp("grid")
        (folder / name).write_text(text)
        (folder / "toy.dyr").write_text(dyr or "")
        return load_grid(folder / name, dyr and folder / "toy.dyr")

    return loaded


def assert_same_response(first, second):
    """Compare each reading and the damage, from the steady state to above the swing modes."""
    assert (first.inputs, first.outputs) == (second.inputs, second.outputs)
    for frequency in (0, 1, 4, 8, 12):
        responses = []
        for model in (first, second):
            states = np.linalg.solve(1j * frequency * np.eye(model.states) - model.A, model.B)
            damage = np.linalg.norm(model.performance @ states, axis=0)
            responses.append(np.vstack([model.C @ states, damage]))
        assert responses[0] == pytest.approx(responses[1], rel=1e-5)


@pytest.mark.parametrize("name", NAMED_CASES)
def test_reference_optima(name):
    case = reference("grids")[name]
    model = reference_grid(name)
    optimum = case["optimum"]["free"]
    assert (len(model.outputs), len(model.inputs)) == (case["buses"], case["load_buses"])
    result = gamesec.allocate(Scenario.from_model(model, **case["scenario"]))
    assert result.status == "optimal"
    assert result.cost == pytest.approx(optimum["cost"], rel=AGREEMENT)
    assert result.no_monitor_cost == pytest.approx(optimum["no_monitor_cost"], rel=AGREEMENT)
    assert any("unstable mode" in note for note in result.notes) == (name == "npcc")


@pytest.mark.parametrize("name", NAMED_CASES)
def test_the_modes_are_those_of_andes_own_analysis(name):
    static, *dynamic = map(andes.get_case, reference("grids")[name]["files"])
    system = andes.load(static, addfile=dynamic or None, default_config=True, no_output=True)
    system.PFlow.run()
    system.TDS.init()
    # Where blocks with no time constant make the algebraic part singular (ieee39, wecc), ANDES's
    # elimination moves modes by up to 0.3 rad/s. With lags of 1e-7 s it eliminates no such block.
    system.dae.Tf[system.dae.Tf == 0] = 1e-7
    system.EIG.run()
    theirs, ours = system.EIG.mu, reference_grid(name).schur_form.poles
    for poles, others in [(theirs, ours), (ours, theirs)]:
        swings = poles[(poles.imag > 0.5) & (abs(poles) < 200)]
        assert len(swings) > 2
        assert abs(swings[:, None] - others).min(axis=1).max() < 1e-3


@pytest.mark.parametrize("hertz", [50, 60])
def test_a_step_of_load_slows_every_bus_by_the_load_over_the_damping(toy_grid, hertz):
    """The grid is nearly idle, so that losses and the loads' voltages play no part."""
    model = toy_grid("toy.raw", toys.raw(hertz=hertz, loading=1e-3), toys.DYR)
    steady = -model.C @ np.linalg.solve(model.A, model.B)
    assert steady == pytest.approx(np.full((4, 3), -1000 * hertz / (3 * 300 + 1 * 150)), rel=1e-3)
    assert np.ptp(steady, axis=0) == pytest.approx(0, abs=1e-4)
    damage = np.linalg.norm(model.performance @ np.linalg.solve(model.A, model.B), axis=0)
    assert damage == pytest.approx(-steady[0])
    assert (model.inputs, model.physical.names["3"], model.notes) == (("2", "3", "4"), "CITY", ())


def test_the_swing_is_slower_at_50_hz(toy_grid):
    texts = [toys.raw(hertz=hertz, loading=1e-3) for hertz in (50, 60)]
    models = [toy_grid("toy.raw", text, toys.DYR) for text in texts]
    slow, fast = (model.schur_form.poles.imag.max() for model in models)
    assert slow / fast == pytest.approx((50 / 60) ** 0.5, rel=1e-3)


def test_another_mva_base_gives_the_same_grid(toy_grid):
    assert_same_response(*(toy_grid("toy.m", toys.matpower(mva)) for mva in (100, 1000)))
    # ANDES adds 1e-8 pu to each impedance. On a small base that shows in a resonance's phase.
    models = [toy_grid("toy.raw", toys.raw(mva), toys.DYR) for mva in (100, 10)]
    first, second = (gamesec.allocate(Scenario.from_model(model, **GAME)) for model in models)
    assert first.cost < 0.9 * first.no_monitor_cost
    assert first.cost == pytest.approx(second.cost, rel=1e-5)


def test_a_feeder_whose_file_converts_ohms_gives_one_answer_on_any_base(write):
    text = find_case("case33bw").read_text()
    assert "mpc.baseMVA = 10;" in text
    rebased = write("feeder.m", text.replace("baseMVA = 10;", "baseMVA = 1000;"))
    assert_same_response(load_grid("case33bw"), load_grid(rebased))


def test_machines_come_from_a_table_on_their_own_rating(toy_grid, write):
    table = write(
        "machines.csv",
        "Bus,Inertia (s),Damping,Reactance,Rating\n1,5,3,0.25,300\n2.0,3,1,0.25,150\n",
    )
    model = load_grid(write("toy.raw", toys.raw(1000)), machines=table)
    assert_same_response(model, toy_grid("toy.raw", toys.raw(), toys.DYR))
    assert not any("Assumed" in note for note in model.notes)


def test_what_the_table_leaves_out_is_named_as_assumed(write):
    table = write("part.csv", "bus;inertia\n1;5,5\n")
    model = load_grid(write("toy.m", toys.matpower()), machines=table, damping=1.5)
    notes = " ".join(gamesec.allocate(Scenario.from_model(model, **GAME)).notes)
    assert "those at bus '2': an inertia constant of 4 s" in notes
    assert "each: a damping of 1.5 pu, a transient reactance of 0.3 pu" in notes


def test_a_table_may_list_only_buses_with_such_a_generator(write):
    table = write("machines.csv", "bus,inertia\n1,5\n1.0,6\n3,4\n")
    with pytest.raises(InputError, match=r"lists the buses '1\.0', '3', which have no running"):
        load_grid(write("toy.m", toys.matpower()), machines=table)


def test_every_format_gives_the_same_grid(toy_grid, tmp_path):
    source = CaseFile(toys.matpower(1000))
    fields = {name: source.table(name, ()) for name in ("baseMVA", "bus", "gen", "branch")}
    io.savemat(tmp_path / "toy.mat", {"mpc": fields})
    assert_same_response(load_grid(tmp_path / "toy.mat"), toy_grid("toy.m", toys.matpower(1000)))
    workbook = load_grid(andes.get_case("kundur/kundur_full.xlsx"))
    assert_same_response(workbook, reference_grid("kundur"))


def test_a_json_case_sets_its_base_but_cannot_make_andes_run_its_code(toy_grid, write, tmp_path):
    code = write("mine.py", f"open({str(tmp_path / 'ran')!r}, 'w')\ndef pert(t, system): pass\n")
    settings = [
        {"section": "System", "key": "mva", "value": 1000},
        {"section": "TDS", "key": "pert", "value": str(code)},
    ]
    original = toy_grid("toy.m", toys.matpower(1000))
    tables = {**original.physical.case["tables"], "_config": settings}
    model = load_grid(write("toy.json", json.dumps(tables)))
    assert_same_response(model, original)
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
    salient = "1 'GENSAL' 1 5 0.05 0.1 5 3 1.0 0.6 0.3 0.25 0.15 0.1 0.4 /\n"
    dyr = write("toy.dyr", salient + "1 'MADEUP' 1 2 3 /\n")
    with (
        pytest.warns(UserWarning, match="MADEUP"),
        pytest.warns(UserWarning, match="no GENSAL, and stands in GENROU"),
    ):
        model = load_grid(write("toy.raw", toys.raw()), dyr, skip_unsupported=True)
    for named in ("MADEUP (1)", "no GENSAL", "no dynamic data (1)"):
        assert named in " ".join(model.notes)
    with pytest.raises(InputError, match=r"would skip STAB2A \(53\), IEEET2 \(12\).*skip_unsup"):
        load_grid(*map(andes.get_case, ["nordic44/N44_BC.raw", "nordic44/N44_BC.dyr"]))


def test_without_andes(monkeypatch):
    monkeypatch.setitem(sys.modules, "andes", None)
    with pytest.raises(InputError, match=r"\[grid\]"):
        load_grid("kundur")


def test_the_nonlinear_replay_passes_the_true_model_and_fails_a_false_one(toy_grid, tmp_path):
    model = toy_grid("toy.raw", toys.raw(), toys.DYR)
    scenario = Scenario.from_model(model, **GAME, attack_types={2: 1})
    gamesec.save_result(scenario, gamesec.allocate(scenario), tmp_path / "result.json")
    saved = gamesec.load_result(tmp_path / "result.json")
    check = gamesec.verify(saved.scenario, saved.allocation, nonlinear=True).checks[-1]
    assert (check.name, check.outcome) == ("nonlinear replay", "passed")
    saved.scenario.model.physical.case["tables"]["GENCLS"][0]["M"] *= 0.9
    assert not gamesec.verify(saved.scenario, saved.allocation, nonlinear=True).passed


@pytest.mark.slow
@pytest.mark.parametrize("name", reference("grids"))
def test_reference_attacks_do_the_predicted_damage_in_the_nonlinear_simulator(name):
    case = reference("grids")[name]
    scenario = Scenario.from_model(reference_grid(name), **case["scenario"])
    given = gamesec.assess(scenario, case["optimum"]["free"]["monitors"])
    verification = gamesec.verify(scenario, given, nonlinear=True)
    assert verification.passed
    assert verification.checks[-1].outcome == "passed"
