import math

import numpy as np
import pytest
from epanet import toolkit as epanet
from plants import toys

import gamesec
from gamesec import InputError, LinearModel, Scenario, load_water

GAME = {
    "threshold": 0.01,
    "attack_energy": 1,
    "sensor_cost": 1e-4,
    "attack_types": {1: 0.6, 2: 0.4},
}


def traced(path, source, hours):
    """The share of each node's water that has passed the source, by EPANET's own tracing."""
    handle = epanet.createproject()
    epanet.open(handle, str(path), str(path.with_suffix(".rpt")), "")
    epanet.settimeparam(handle, epanet.DURATION, 3600 * hours)
    epanet.setqualtype(handle, epanet.TRACE, "", "", source)
    epanet.setoption(handle, epanet.TOLERANCE, 1e-6)
    epanet.solveH(handle)
    epanet.solveQ(handle)
    nodes = range(1, epanet.getcount(handle, epanet.NODECOUNT) + 1)
    shares = {
        epanet.getnodeid(handle, n): epanet.getnodevalue(handle, n, epanet.QUALITY) for n in nodes
    }
    epanet.close(handle)
    epanet.deleteproject(handle)
    return {label: percent / 100 for label, percent in shares.items()}


def test_dilution_matches_epanets_source_tracing(write, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    path = write("town.inp", toys.town())
    model = load_water(path, decay=0)
    steady = -np.linalg.solve(model.A, model.B)
    assert model.inputs == ("A", "B", "C", "D", "Well", "Gap", "E")
    assert "'End'" in model.notes[-1]
    assert np.count_nonzero((steady > 0.01) & (steady < 0.99)) > 8
    for column, source in enumerate(model.inputs):
        shares = traced(path, source, 200)
        expected = [shares[label] * (label != "End") for label in model.outputs]
        assert steady[:, column] == pytest.approx(expected, abs=1e-4)


def test_volumes_decay_and_weights_on_one_main(write):
    text = "[JUNCTIONS]\nA 0 10\nB 0 30\n[RESERVOIRS]\nR 50\n[PIPES]\n1 R A 1000 200 120\n"
    model = load_water(write("main.inp", text + "2 A B 500 100 120\n[OPTIONS]\nUnits CMH"), 0.5)
    first, second = math.pi * 0.1**2 * 1000, math.pi * 0.05**2 * 500
    rates = [40 / ((first + second) / 2), 30 / (second / 2)]
    expected = [[-rates[0] - 0.5, 0], [rates[1], -rates[1] - 0.5]]
    assert np.allclose(model.A, expected, rtol=1e-4)
    assert np.allclose(model.B, np.diag(rates), rtol=1e-4)
    assert np.allclose(model.performance**2, np.diag([0.25, 0.75]))


def test_flows_are_averaged_each_way_apart_and_a_tank_has_its_mean_volume(write):
    text = """[JUNCTIONS]\nA 0 10 swing\n[TANKS]\nT 20 2 0 10 10\n[PIPES]\n1 A T 100 200 120
        [PATTERNS]\nswing -3 -3 2 0\n[TIMES]\nDuration 4\n[OPTIONS]\nUnits CMH"""
    model = load_water(write("tank.inp", text), decay=0)
    half, stored = math.pi * 0.1**2 * 50, math.pi * 25 * 2 + (15 + 45 + 50 + 40) / 4
    expected = [[-(15 + 5) / half, 5 / half], [15 / (half + stored), -15 / (half + stored)]]
    assert np.allclose(model.A, expected, rtol=1e-4)


def test_other_flow_units_give_the_same_answer(write, tmp_path):
    handle = epanet.createproject()
    epanet.open(handle, str(toys.example_network("Net1")), str(tmp_path / "report"), "")
    epanet.setflowunits(handle, epanet.LPS)
    epanet.saveinpfile(handle, str(tmp_path / "metric.inp"))
    epanet.close(handle)
    epanet.deleteproject(handle)
    towns = [write(f"{metric}.inp", toys.town(metric)) for metric in (True, False)]
    for pair in (towns, [toys.example_network("Net1"), tmp_path / "metric.inp"]):
        first, second = (gamesec.allocate(Scenario.from_model(load_water(p), **GAME)) for p in pair)
        assert (first.status, first.monitors) == ("optimal", second.monitors)
        assert first.cost == pytest.approx(second.cost, rel=2e-4)


@pytest.mark.parametrize("storage", ["free", "psd"])
def test_the_fast_path_agrees_with_the_same_matrices_as_a_general_model(storage):
    model = load_water(toys.example_network("Net1"))
    general = LinearModel(model.A, model.B, model.C, model.performance, model.inputs, model.outputs)
    scenarios = [Scenario.from_model(each, **GAME, budget=2) for each in (model, general)]
    first, second = (gamesec.allocate(each, storage=storage) for each in scenarios)
    assert first.cost == pytest.approx(second.cost, rel=1e-5)
    assert str(gamesec.verify(scenarios[0], first)).count("passed  ") == 12


def test_net3_is_proved_and_its_monitors_watch_the_flow():
    scenario = Scenario.from_model(load_water(toys.example_network("Net3")), **GAME, budget=5)
    result = gamesec.allocate(scenario)
    assert (result.status, result.storage) == ("optimal", "psd")
    assert 1 - result.cost / result.no_monitor_cost == pytest.approx(0.96, abs=0.01)
    outflows = scenario.adjacency.sum(axis=0)
    dead_ends = [node for node in scenario.positions(result.monitors) if not outflows[node]]
    # A dead end is worth a monitor only if it is among the greatest consumers.
    assert set(dead_ends) <= set(np.argsort(-scenario.performance_weight)[:3])


def test_a_file_cannot_make_the_engine_write_another(write, tmp_path):
    options = f"Hydraulics Save {tmp_path / 'saved'}\n[REPORT]\nFile {tmp_path / 'saved'}\n[END]"
    load_water(write("town.inp", toys.town().replace("[END]", options)))
    assert [path.name for path in tmp_path.iterdir()] == ["town.inp"]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("A-B A B", "A-B A X", "line 16: EPANET refuses it.*undefined node X"),
        ("[RESERVOIRS]\n", "", "no tanks or reservoirs"),
        ("[RESERVOIRS]", "Lost 0 1\n[RESERVOIRS]", "Lost|unconnected"),
        ("[END]", "Trials 1", "cannot balance the hydraulics at hour 0"),
    ],
)
def test_a_fault_gets_one_clear_line(write, old, new, message):
    with pytest.raises(InputError, match=f"town.inp: .*({message})") as caught:
        load_water(write("town.inp", toys.town().replace(old, new)))
    assert "\n" not in str(caught.value)


def tee(junctions="A 0 5\nB 0 5", more="", times="Duration 24", options=""):
    """A reservoir feeds S, from which one pipe goes to A and one to the last junction."""
    last = junctions.split("\n")[-1].split()[0]
    return (
        f"[JUNCTIONS]\nS 0 0\n{junctions}\n[RESERVOIRS]\nR 50\n[PIPES]\n1 R S 100 150 120\n"
        f"2 S A 100 150 120\n3 S {last} 100 150 120\n{more}\n[TIMES]\n{times}\n"
        f"[OPTIONS]\nUnits LPS\n{options}\n"
    )


def demand_shares(model):
    return dict(zip(model.outputs, (model.performance**2).sum(axis=0), strict=True))


@pytest.mark.parametrize(
    "unit", ["CFS", "GPM", "MGD", "IMGD", "AFD", "LPS", "LPM", "MLD", "CMH", "CMD", "CMS"]
)
def test_every_unit_converts_as_epanet_does(tmp_path, unit):
    """EPANET's own factors have four or five digits."""
    handle = epanet.createproject()
    epanet.open(handle, str(toys.example_network("Net1")), str(tmp_path / "report"), "")
    epanet.setflowunits(handle, getattr(epanet, unit))
    epanet.saveinpfile(handle, str(tmp_path / "other.inp"))
    epanet.close(handle)
    epanet.deleteproject(handle)
    first, second = map(load_water, (toys.example_network("Net1"), tmp_path / "other.inp"))
    assert np.allclose(second.A, first.A, rtol=5e-3, atol=1e-4)


def test_a_pump_of_constant_horsepower_gives_the_share_that_epanet_traces(
    write, tmp_path, monkeypatch
):
    monkeypatch.chdir(tmp_path)
    text = """[JUNCTIONS]\nS 0 0\nA 0 600\n[RESERVOIRS]\nLow 0\nHigh 150\n[PIPES]\n1 S A 300 8 120
        2 High A 300 8 120\n[PUMPS]\nU Low S POWER 10\n[OPTIONS]\nUnits GPM"""
    path = write("pump.inp", text)
    model = load_water(path, decay=0)
    steady = -np.linalg.solve(model.A, model.B)
    assert steady[1, 0] == pytest.approx(traced(path, "S", 5)["A"], abs=1e-4)


@pytest.mark.parametrize("loss", ["[EMITTERS]\nB 1", "[LEAKAGE]\n3 200 0"])
def test_a_leak_or_an_emitter_draws_water_but_is_no_tap(write, loss):
    model = load_water(write("leak.inp", tee("A 0 5\nB 0 0", loss)))
    assert demand_shares(model) == pytest.approx({"S": 0, "A": 1, "B": 0})
    assert "B" in model.inputs


def test_a_file_with_no_duration_is_run_through_its_patterns(write):
    text = tee("A 0 5 late\nB 0 5", "[PATTERNS]\nlate 0 6", times="Duration 0")
    model = load_water(write("once.inp", text))
    assert demand_shares(model) == pytest.approx({"S": 0, "A": 0.75, "B": 0.25})
    assert "over 24 hours of its patterns" in model.notes[0]


def test_hours_that_do_not_balance_are_warned_of(write):
    loop = "4 A B 100 150 120\n[PATTERNS]\njump 1 1 1 0 0 0"
    options = "Trials 2\nAccuracy 0.00001\nUnbalanced Continue"
    with pytest.warns(UserWarning, match=r"fails to balance the hydraulics for \d+% of the time"):
        model = load_water(write("rough.inp", tee("A 0 20 jump\nB 0 1", loop, options=options)))
    assert "fails to balance" in model.notes[-1]


@pytest.mark.parametrize(
    ("mixing", "noted"), [("FIFO", True), ("2comp 0.2", True), ("Mixed", False)]
)
def test_a_tank_that_is_not_completely_mixed_gets_a_note(write, mixing, noted):
    tank = f"[TANKS]\nT 30 5 0 10 20 0\n[PIPES]\n4 S T 100 150 120\n[MIXING]\nT {mixing}"
    notes = " ".join(load_water(write("tank.inp", tee(more=tank))).notes)
    assert ("though the file says otherwise: 'T'" in notes) == noted


@pytest.mark.parametrize(
    ("name", "encoding"), [("Réservoir_de_la_Côte_Nord_Est_1", "cp1252"), ("配水池" * 5, "cp932")]
)
def test_an_id_that_fits_only_in_its_own_code_page(tmp_path, name, encoding):
    path = tmp_path / "long.inp"
    path.write_text(tee(f"A 0 5\n{name} 0 15"), encoding)
    assert demand_shares(load_water(path, encoding=encoding))[name] == pytest.approx(0.75)
    assert name in gamesec.load_network(path, encoding=encoding)
    path.write_text(tee().replace("3 S B", f"3 S {name}"), encoding)
    with pytest.raises(InputError, match=f"line 10: .*undefined node {name}"):
        load_water(path, encoding=encoding)
