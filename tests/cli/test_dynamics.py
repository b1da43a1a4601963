"""The command on plants other than the paper's: second-order, and a user's own matrices."""

import json

import numpy as np
import pytest
from cases import AGREEMENT, reference

import gamesec

CASE = reference("dynamics")["dense"]
SECOND_ORDER = ["dynamics=second_order", "dynamics.damping=0.5", "dynamics.measure=velocity"]


@pytest.fixture
def state_space(tmp_path):
    np.savez(tmp_path / "plant.npz", **CASE["model"])
    return ["network=file", "network.path=plant.npz", "dynamics=state_space"]


def test_a_state_space_file_goes_to_a_report_and_runs_again(
    command, state_space, tmp_path, tracked
):
    typed = [f"scenario.{key}={value}".replace("'", "") for key, value in CASE["scenario"].items()]
    done = command(*state_space, *typed, report=True, tracking=True)
    assert "plant: 8 states, 4 inputs, 6 outputs" in done.out
    assert done.saved.allocation.cost == pytest.approx(CASE["optimum"]["free"]["cost"], AGREEMENT)
    page = (done.folder / "report.html").read_text("utf-8")
    assert "state-space model" in page
    assert "first-order" not in page
    assert "Cannot carry a monitor" not in page
    (run,) = tracked()[1].values()
    assert (run.data.params["dynamics"], run.data.params["storage"]) == ("state_space", "free")

    (tmp_path / "plant.npz").unlink()
    assert "12 passed, 0 failed" in command("task=verify", f"task.path={done.folder}").out
    again = command("--rerun", str(done.folder), "storage=psd").saved.allocation
    assert again.cost == pytest.approx(CASE["optimum"]["psd"]["cost"], rel=AGREEMENT)
    assert (
        command("network=saved", f"network.path={done.folder}").saved.allocation.storage == "free"
    )


def test_every_task_runs_on_a_model(command, state_space):
    assert "6 of 6 possible monitors can fire" in command(*state_space, "task=inspect").out
    frontier = command(*state_space, "task=frontier").saved.frontier
    assert [found.status for found in frontier.allocations.values()] == ["optimal"] * 4
    best = frontier.allocations[2]
    given = command(*state_space, "task=assess", f"task.monitors={','.join(best.monitors)}")
    assert given.saved.allocation.cost == pytest.approx(best.cost, rel=1e-5)


def test_a_second_order_run_can_be_changed_and_run_again(command, small):
    def expected(**changes):
        graph = gamesec.load_network("ieee14")
        model = gamesec.second_order(graph, damping=0.5, measure="velocity", **changes)
        game = {"threshold": 0.1, "sensor_cost": 0.1, "budget": 1, "attack_types": {1: 1}}
        return pytest.approx(gamesec.allocate(gamesec.Scenario.from_model(model, **game)).cost)

    done = command(*small, *SECOND_ORDER)
    assert done.saved.allocation.cost == expected()
    rerun = ["--rerun", str(done.folder)]
    changed = command(*rerun, "dynamics.inertia=2", "scenario.self_loop=1")
    assert changed.saved.allocation.cost == expected(inertia=2, self_loop=1)
    plain = command(*rerun, "dynamics=consensus").saved.allocation
    assert (plain.storage, plain.cost) == ("psd", command(*small).saved.allocation.cost)


def test_per_node_values_on_the_command_line(command, tmp_path):
    (tmp_path / "line.csv").write_text("source,target\n1,2\n2,1\n")
    typed = ["network=file", "network.path=line.csv", "scenario.attack_energy={1:2,2:3}"]
    done = command(*typed, "scenario.performance_weight={1:0,2:1}", report=True)
    assert done.saved.scenario.attack_energy.tolist() == [2, 3]
    assert json.loads((done.folder / "result.json").read_bytes())["version"] == 4
    done = command(*typed, "dynamics=second_order", "dynamics.inertia={1:2,2:5}")
    assert done.saved.scenario.parameters["inertia"].tolist() == [2, 5]


@pytest.mark.parametrize(
    ("typed", "message"),
    [
        ([*SECOND_ORDER, "storage=diagonal"], "storage diagonal needs the paper's dynamics"),
        ([*SECOND_ORDER, "defender=diagonal"], "Diagonal does not take linear dynamics"),
        ([*SECOND_ORDER, "task=harden"], "harden needs the paper's dynamics"),
        (["dynamics=state_space"], "needs network=file network.path=FILE"),
        (["dynamics=state_space", "dynamics.path=a.mat"], "network=file network.path=FILE"),
        (["dynamics.damping=1"], "dynamics=second_order"),
    ],
)
def test_what_has_no_meaning_is_refused_in_one_line(command, small, typed, message):
    (line,) = command(*small, *typed, code=2).err.splitlines()
    assert message in line


def test_a_value_that_a_model_would_ignore_is_refused(command, state_space):
    assert "self_loop has no meaning" in command(*state_space, "scenario.self_loop=2", code=2).err
    assert "does not apply" in command(*state_space, "network.directed=false", code=2).err
