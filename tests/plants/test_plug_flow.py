"""The plug-flow model against EPANET's own quality runs, and against values worked out by hand."""

import json
import pickle
import warnings
from functools import cache
from pathlib import Path

import numpy as np
import pytest
from cases import reference
from plants import toys

import gamesec
from gamesec import InputError, Scenario
from gamesec.evidence.plug_flow.playback import squared_concentrations
from gamesec.plants.water import flow_history, routing
from gamesec.plants.water.epanet_replay import replay_in_epanet
from gamesec.testing.cases import water_network

SMALL = Path(__file__).parent / "water"
EXPECTED = json.loads((SMALL / "expected.json").read_text())
MAIN = """[JUNCTIONS]
A 0 0
B 0 {flow}
[RESERVOIRS]
R 50
[PIPES]
1 R A 10 200 120
2 A B {length} 200 120
[OPTIONS]
Units CMH
"""
# A pump drives water from C back to A, through pipes that it crosses within one quality step.
LOOP = """[JUNCTIONS]
{junctions}
[RESERVOIRS]
R 50
[PIPES]
1 R A 100 200 120
2 A B 20 100 120
3 B C 20 100 120
4 R C 900 50 120 0 CV
[PUMPS]
back C A POWER 0.3
[PATTERNS]
day 0.2 1 2
[OPTIONS]
Units LPS
"""


def load(path, **options):
    return gamesec.load_water(path, transport="plug_flow", **options)


@cache
def example(name):
    return load(toys.example_network(name))


def miss_against_epanet(model, seed=0):
    """The greatest error of any sample, and the relative one of the damage, under random doses."""
    rng = np.random.default_rng(seed)
    nodes = len(model.nodes)
    attack = {*rng.choice(nodes, min(nodes, 8), replace=False).tolist(), len(model.outputs) - 1}
    attack = tuple(sorted(attack | {nodes - 1}))
    doses = rng.random((len(attack), model.slots)) * (rng.random((len(attack), model.slots)) < 0.6)
    squares = squared_concentrations(model, attack, doses[:, :, None])
    replay = replay_in_epanet(
        model, {model.nodes[a]: u for a, u in zip(attack, doses, strict=True)}
    )
    damage = np.vdot(model.transport.taps, squares)
    return abs(np.sqrt(squares) - replay.concentration).max(), abs(damage / replay.damage - 1)


def assert_agrees_with_epanet(model, seed=0):
    sample, damage = miss_against_epanet(model, seed)
    # EPANET keeps its flows in single precision, which shifts each front a little.
    assert sample < 1e-3
    assert damage < 1e-5


@pytest.mark.parametrize(
    "name",
    ["Net1", "Net2", "Net3", *(pytest.param(n, marks=pytest.mark.slow) for n in ("ky4", "ky10"))],
)
def test_concentrations_are_epanets(name):
    assert_agrees_with_epanet(example(name))


@pytest.mark.parametrize("decay", [0, 0.5, 11])
@pytest.mark.parametrize("seed", range(3))
def test_flows_that_reverse_and_stand_still_at_any_decay(write, seed, decay):
    path = write("town.inp", water_network(seed, 7))
    assert_agrees_with_epanet(load(path, decay=decay, days=2, step=0.5), seed)


@pytest.mark.parametrize("order", ["ABC", "CBA", "BAC"])
def test_a_loop_is_cut_where_epanet_cuts_it(write, order, monkeypatch):
    junctions = "\n".join(f"{name} 0 2 day" for name in order)
    path = write("loop.inp", LOOP.format(junctions=junctions))
    assert_agrees_with_epanet(load(path, days=1))

    # Any other cut would give other concentrations.
    upstream_first = routing.upstream_first
    monkeypatch.setattr(
        routing, "upstream_first", lambda *given: upstream_first(*given)[::-1].copy()
    )
    assert miss_against_epanet(load(path, days=1))[0] > 0.05


@pytest.mark.parametrize("hydraulic_step", ["0:02", "0:07", "0:04:30"])
def test_hydraulic_steps_that_are_short_or_out_of_step(write, hydraulic_step):
    text = water_network(1, 6).replace("[TIMES]", f"[TIMES]\nHydraulic Timestep {hydraulic_step}")
    model = load(write("town.inp", text), days=1)
    assert any("quality step" in note for note in model.notes) == (hydraulic_step != "0:07")
    assert_agrees_with_epanet(model)
    # Each slot is as long as any other, or the limit on a dose's mean square would be wrong.
    assert np.ptp(np.bincount(model.finer().finer().slot_of_sample)) == 0


def test_many_hydraulic_events_count_towards_the_size(write, monkeypatch):
    """An event each minute adds 1,440 intervals a day to the 1,440 quality steps."""
    monkeypatch.setattr(flow_history, "_MOST_WORK", 5 * 1440 * 7)
    text = MAIN.format(flow=1, length=100) + "[TIMES]\nHydraulic Timestep 0:01"
    with pytest.raises(InputError, match=r"reduce days to [3-5] or fewer"):
        load(write("main.inp", text), days=6)


@pytest.mark.parametrize("unit", ["AFD", "IMGD", "MLD", "CMS"])
def test_units_whose_factors_epanet_rounds(write, unit):
    flow, bore = {"AFD": (1, 12), "IMGD": (0.3, 12), "MLD": (1, 300), "CMS": (0.01, 300)}[unit]
    text = MAIN.format(flow=flow, length=9000).replace("CMH", unit).replace("200", str(bore))
    assert_agrees_with_epanet(load(write("main.inp", text), days=2))


def test_a_dose_arrives_whole_after_the_pipes_travel_time(write):
    """The pipe holds two hours of flow, and each of its 24 quality steps takes a share away."""
    length = 2 * 30 / (np.pi * 0.1**2)
    model = load(write("main.inp", MAIN.format(flow=30, length=length)), decay=0.12, days=1)
    scenario = Scenario.from_model(model, attack_energy=4, attack_types={1: 1})
    found = gamesec.disruption(scenario, [], ["A"])
    assert found.value == pytest.approx(4 * (1 - 0.12 / 12) ** 48, rel=1e-4)
    # A dose of the last two hours would not arrive within the day.
    assert max(found.doses[0][22:]) < 1e-2 * max(found.doses[0])


@pytest.mark.parametrize(("decay", "rate"), [(0.2, None), (6, "8.32")])
def test_a_decay_that_the_quality_steps_overstate_gets_a_note(write, decay, rate):
    """Twelve steps that each take half leave as much as a rate of 12 ln 2."""
    note = load(write("main.inp", MAIN.format(flow=1, length=1)), decay=decay, days=1).notes[-1]
    assert f"make that {rate}," in note if rate else "understated" not in note


@pytest.mark.parametrize("name", EXPECTED)
def test_each_feature_of_a_small_file(name):
    case = EXPECTED[name]
    with warnings.catch_warnings(action="ignore"):
        model = load(SMALL / name, **case["model"])
    assert case.get("error_warning_or_note_names", "decays") in " ".join(model.notes)
    assert_agrees_with_epanet(model)
    for pair in case.get("pairs", ()):
        scenario = Scenario.from_model(model, **case["scenario"])
        found = gamesec.disruption(scenario, pair["monitors"], pair["attack"])
        assert found.value == pytest.approx(pair["value"], abs=2e-6)


@pytest.mark.parametrize("name", ["Net1", "Net3"])
def test_the_reference_values_and_their_real_signals(name):
    case = reference("water")[name]
    scenario = Scenario.from_model(example(name), **case["scenario"])
    for pair in case["pairs"]:
        found = gamesec.disruption(scenario, pair["monitors"], pair["attack"])
        assert found.value == pytest.approx(pair["value"], rel=1e-5)
        assert found.real_damage == pytest.approx(pair["replayed"], rel=1e-4)


@pytest.mark.parametrize("name", ["Net1", "Net3"])
def test_the_reference_optima(name):
    case = reference("water")[name]
    scenario = Scenario.from_model(example(name), **case["scenario"])
    for optimum in case["optima"]:
        result = gamesec.allocate(scenario.replace(attack_types=optimum["attack_types"]))
        assert result.status == "optimal"
        assert result.cost == pytest.approx(optimum["cost"], rel=2e-5)


@pytest.mark.parametrize(
    ("name", "monitors", "attack"),
    [
        ("Net1", ["2", "22", "32"], ["12"]),
        pytest.param("Net1", ["2", "22", "32"], ["11", "12"], marks=pytest.mark.slow),
        pytest.param("Net3", ["15", "35", "111", "203", "217"], ["105"], marks=pytest.mark.slow),
    ],
)
def test_no_stealthy_signal_that_a_search_finds_in_epanet_beats_the_bound(name, monitors, attack):
    """The search sees nothing of the model: its matrices are EPANET's responses to unit doses."""
    from scipy.optimize import minimize

    model = example(name)
    order = 24 * len(attack)
    watched = [model.nodes.index(label) for label in monitors]

    def played(doses):
        return replay_in_epanet(model, dict(zip(attack, doses.reshape(-1, 24), strict=True)))

    responses = np.array([played(unit).concentration for unit in np.eye(order)])
    damage = np.einsum("itn,jtn,tn->ij", responses, responses, model.transport.taps)
    limits = [
        responses[:, :, m] @ responses[:, :, m].T / responses.shape[1] / 0.01 for m in watched
    ]
    limits = np.array(limits + [np.diag(np.repeat(e, 24)) / 24 for e in np.eye(len(attack))])
    rng = np.random.default_rng(0)
    found = [
        minimize(
            lambda u: (-u @ damage @ u, -2 * damage @ u),
            0.1 * rng.random(order),
            jac=True,
            bounds=[(0, None)] * order,
            constraints={"type": "ineq", "fun": lambda u: 1 - limits @ u @ u},
            options={"ftol": 1e-12, "maxiter": 300},
        ).x.clip(0)
        for _ in range(5)
    ]
    best = max((u / np.sqrt((limits @ u @ u).max()) for u in found), key=lambda u: u @ damage @ u)
    replay = played(best)
    scenario = Scenario.from_model(model, threshold=0.01, attack_energy=1)
    bound = gamesec.disruption(scenario, monitors, attack).value
    assert replay.readings[watched].max() <= 0.01 * (1 + 1e-6)
    assert 0.97 * bound <= replay.damage <= bound * (1 + 1e-5)


def test_a_timed_dose_beats_the_mixed_models_bound_and_its_results_say_so():
    game = {"threshold": 0.01, "attack_energy": 1, "attack_types": {1: 1}}
    monitors = ["35", "113", "125", "203", "211"]
    mixed = gamesec.load_water(toys.example_network("Net3"))
    claimed = gamesec.assess(Scenario.from_model(mixed, sensor_cost=0, **game), monitors)
    timed = gamesec.disruption(Scenario.from_model(example("Net3"), **game), monitors, ["111"])
    assert timed.real_damage > 1.5 * claimed.responses[1].value
    assert any("can exceed its bound" in note and "plug_flow" in note for note in claimed.notes)


@pytest.mark.parametrize(("step", "finer"), [(1, 0.25), (6, 1.5), (0.5, 1 / 12), (0.25, 1 / 12)])
def test_a_finer_step_holds_every_attack_of_the_coarser(write, step, finer):
    model = load(write("town.inp", water_network(0, 4)), days=1, step=step)
    assert model.finer().settings.step == pytest.approx(finer)
    assert np.array_equal(model.finer().slot_of_sample // round(step / finer), model.slot_of_sample)


def test_a_model_goes_to_another_process_without_its_routing():
    model = example("Net1")
    size = model.transport.share.nbytes
    sent = pickle.dumps(model)
    assert len(sent) < size / 2
    assert np.array_equal(pickle.loads(sent).transport.share, model.transport.share)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"step": 0.1}, "step must be a multiple of 5 minutes.* nearest is 0.08333"),
        ({"step": 7}, "divides the day"),
        ({"step": 0}, "step, in hours, must be"),
        ({"decay": 12}, "decay must be under 12 an hour"),
        ({"days": 1.5}, "days must be"),
        ({"days": 0}, "days must be"),
        ({"days": 10**9}, "too much memory: reduce days to 34,722 or fewer"),
        ({"transport": "plug"}, "transport must be plug_flow or mixed"),
        ({"transport": "mixed", "step": 2}, "no meaning unless"),
    ],
)
def test_a_setting_that_cannot_be_used(write, options, message):
    path = write("main.inp", MAIN.format(flow=1, length=100))
    with pytest.raises(InputError, match=message):
        gamesec.load_water(path, **{"transport": "plug_flow", **options})


def test_games_that_cannot_be_played(write):
    with pytest.raises(InputError, match="no water reaches"):
        load(write("dry.inp", MAIN.format(flow=0, length=100)))
    with pytest.raises(
        InputError, match=r"576 doses.* raise step, or .* at most 1 in attack_types"
    ):
        Scenario.from_model(load(SMALL / "leak.inp", step=1 / 12), attack_types={2: 1})
    scenario = Scenario.from_model(load(SMALL / "leak.inp", days=1), attack_types={1: 1})
    refusals = {
        "no attack can do any damage": lambda: gamesec.allocate(scenario.replace(attackable=["B"])),
        "no storage psd": lambda: gamesec.allocate(scenario, storage="psd"),
        "needs a state space": lambda: gamesec.allocate(scenario, evaluator="sdp"),
        "does not take plug_flow": lambda: gamesec.allocate(scenario, "misdp"),
        "outputs do not include 'R'": lambda: gamesec.assess(scenario, ["R"]),
        "rounding would decide": lambda: gamesec.allocate(scenario.replace(threshold=1e-14)),
    }
    for message, call in refusals.items():
        with pytest.raises(InputError, match=message):
            call()
