import dataclasses
import json
import os
import random
from pathlib import Path

import networkx as nx
import numpy as np
import pytest

import gamesec
from gamesec import InputError, load_result, load_scenario, save_result, save_scenario
from gamesec.testing.cases import KINDS, random_problem, random_scenario

SAMPLES = Path(__file__).parent / "samples"
LABELS = ["007", 7, "7", (1, ("a", 2.5)), 'Zür"ich\n\udc80', 0.1, 10**30]


def assert_same(left, right):
    assert repr(left.nodes) == repr(right.nodes)
    assert (left.adjacency != right.adjacency).nnz == 0
    for name in ("self_loop", "performance_weight", "threshold", "sensor_cost"):
        assert np.array_equal(getattr(left, name), getattr(right, name))
    for name in ("attack_energy", "attack_types", "attackable"):
        assert getattr(left, name) == getattr(right, name)
    for name in ("budget", "required", "forbidden", "groups", "cost_cap"):
        assert getattr(left.limits, name) == getattr(right.limits, name)


def odd_scenario():
    graph, _ = random_problem("weighted", 0)
    return gamesec.Scenario.from_graph(
        nx.relabel_nodes(graph, dict(zip(graph, LABELS, strict=True))),
        relative_threshold=0.2,
        sensor_cost={label: 0.1 * place for place, label in enumerate(LABELS)},
        budget=2,
        attack_types={1: 1 / 3, 2: 2 / 3},
        required=[LABELS[3]],
        forbidden=[7],
        attackable=LABELS[1:5],
        groups=[{"name": "north", "nodes": LABELS[:3], "at_most": 1}],
        cost_cap=0.9,
    )


@pytest.mark.parametrize("kind", [*KINDS, "odd"])
def test_a_scenario_loads_back_exactly(kind, tmp_path):
    scenario = odd_scenario() if kind == "odd" else random_scenario(kind, 1)
    save_scenario(scenario, tmp_path / "s.json")
    assert_same(load_scenario(tmp_path / "s.json"), scenario)


def test_a_result_loads_back_whole(tmp_path):
    scenario = odd_scenario()
    frontier = gamesec.frontier(scenario)
    allocation = frontier.allocations[2]
    save_result(scenario, allocation, tmp_path / "r.json", frontier=frontier)
    saved = load_result(tmp_path / "r.json")
    assert saved.allocation == allocation
    assert saved.frontier == frontier
    assert_same(saved.scenario, scenario)
    assert_same(load_scenario(tmp_path / "r.json"), scenario)


def test_numpy_labels_save_and_others_are_refused_by_name(tmp_path):
    save_scenario(gamesec.Scenario.from_graph(nx.path_graph(np.arange(3))), tmp_path / "s.json")
    assert load_scenario(tmp_path / "s.json").nodes == (0, 1, 2)
    with pytest.raises(InputError, match="cannot save node frozenset"):
        save_scenario(gamesec.Scenario.from_graph(nx.path_graph([frozenset()])), tmp_path / "t")


def test_odd_details_do_not_cost_the_result(tmp_path):
    saved = load_result(SAMPLES / "result-1.json")
    details = {"gap": np.inf, "counts": np.arange(2), 3: Path("x")}
    allocation = dataclasses.replace(saved.allocation, details=details)
    save_result(saved.scenario, allocation, tmp_path / "r.json")
    loaded = load_result(tmp_path / "r.json")
    assert loaded.allocation.details == {"gap": "inf", "counts": [0, 1], "3": "x"}
    assert loaded.frontier is None


def test_version_1_files_still_open():
    """Never regenerate these samples: they stand for the files that users hold."""
    scenario = load_scenario(SAMPLES / "scenario-1.json")
    assert scenario.nodes == ("007", 7, ("bay", 2), "Zürich")
    assert scenario.adjacency[1, 0] == 2.5
    assert scenario.adjacency[0, 1] == 0
    assert scenario.threshold.tolist() == [0.2, 0.3, 0.4, 0.5]
    assert scenario.labels(scenario.limits.forbidden) == ("007",)
    saved = load_result(SAMPLES / "result-1.json")
    assert_same(saved.scenario, scenario)
    again = gamesec.allocate(scenario)
    assert saved.allocation.monitors == again.monitors
    assert saved.allocation.cost == pytest.approx(again.cost, rel=1e-5)
    assert list(saved.frontier.allocations) == [0, 1, 2]
    assert set(saved.frontier.losses) == set(again.monitors)


@pytest.mark.parametrize(
    "dynamics", ["consensus", "second_order", "state_space", "grid", "water_quality"]
)
def test_version_2_files_still_open(dynamics):
    """Never regenerate these either. The grid and the water network are those of `plants.toys`."""
    sample = SAMPLES / f"result-2-{dynamics}.json"
    stored, saved = json.loads(sample.read_bytes()), load_result(sample)
    assert (stored["version"], stored["scenario"]["dynamics"]) == (2, dynamics)
    again = gamesec.allocate(saved.scenario, storage=saved.allocation.storage)
    assert again.cost == pytest.approx(saved.allocation.cost, rel=2e-5)
    assert again.monitors == saved.allocation.monitors != ()


@pytest.mark.parametrize("name", sorted(path.name for path in SAMPLES.glob("result-*.json")))
def test_a_stored_result_is_written_again_byte_for_byte(name, tmp_path):
    saved = load_result(SAMPLES / name)
    result = saved.equilibrium or saved.allocation
    save_result(saved.scenario, result, tmp_path / name, frontier=saved.frontier)
    assert (tmp_path / name).read_bytes() == (SAMPLES / name).read_bytes()


def test_a_version_2_scenario_still_opens():
    scenario = load_scenario(SAMPLES / "scenario-2.json")
    assert scenario.performance_weight.tolist() == [0, 0, 0, 1]
    assert scenario.attack_energy.tolist() == [1, 2, 3, 4]


def test_a_failed_write_leaves_the_old_file(tmp_path, monkeypatch):
    def full(_):
        raise OSError(28, "No space left on device")

    (tmp_path / "s.json").write_text("old")
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(InputError, match=r"cannot write .*No space left"):
        save_scenario(random_scenario("weighted", 0), tmp_path / "s.json")
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"s.json": "old"}


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda text: text.replace('"version": 1', '"version": 99'), "version 99.*upgrade"),
        (lambda text: text[:500], "damaged"),
        (lambda text: "[" * 100_000, "damaged"),
        (lambda text: "[]", "not a gamesec result"),
        (lambda text: text.replace("gamesec-result", "gamesec-scenario"), "not a gamesec result"),
        (lambda text: text.replace('"cost":', '"price":', 1), "cost is missing"),
        (lambda text: text.replace('"cost":', '"cost": NaN, "x":', 1), "cost must be finite"),
        (lambda text: text.replace('"psi": [', '"psi": [1, ', 1), r"responses\.1\.psi"),
        (lambda text: text.replace('"monitors": [', '"monitors": [9, ', 1), "no node 9"),
    ],
)
def test_a_newer_or_damaged_file_is_named(change, message, tmp_path):
    text = change((SAMPLES / "result-1.json").read_text("utf-8"))
    (tmp_path / "r.json").write_text(text, "utf-8")
    with pytest.raises(InputError, match=rf"r\.json.*{message}"):
        load_result(tmp_path / "r.json")


def test_any_changed_value_gives_a_result_or_an_input_error(tmp_path):
    chance = random.Random(0)
    junk = [None, True, -1, 10**400, 0.5, "", "7", [], [[]], [None], {}, {"1": {}}, float("nan")]
    refused = 0
    for _ in range(400):
        document = holder = json.loads((SAMPLES / "result-1.json").read_bytes())
        key = chance.choice([*document, *["scenario"] * 15])
        while isinstance(holder[key], dict | list) and holder[key] and chance.random() < 0.8:
            holder = holder[key]
            key = chance.choice(list(holder) if isinstance(holder, dict) else range(len(holder)))
        holder[key] = chance.choice(junk)
        (tmp_path / "r.json").write_text(json.dumps(document))
        try:
            load_result(tmp_path / "r.json")
        except InputError as error:
            refused += 1
            assert "\n" not in str(error)
    assert refused > 280
