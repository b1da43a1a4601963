"""What a release offered still works. The JSON files here are records: never regenerate one."""

import json
from pathlib import Path

import networkx as nx
import pytest
from released import surface

import gamesec

HERE = Path(__file__).parent
RELEASES = [json.loads(path.read_text("utf-8")) for path in sorted(HERE.glob("surface-*.json"))]
POSITIONAL = ("POSITIONAL_ONLY", "POSITIONAL_OR_KEYWORD")


def recorded(part):
    return [pytest.param(*pair, id=pair[0]) for each in RELEASES for pair in each[part].items()]


@pytest.fixture(scope="module")
def names():
    return surface.names()


@pytest.mark.parametrize(("name", "released"), recorded("names"))
def test_every_call_still_binds_in_the_same_way(name, released, names):
    assert name in names
    if released is None:
        return
    today = {each[0]: each for each in names[name]}
    in_order = [each[0] for each in released if each[1] in POSITIONAL]
    assert list(today)[: len(in_order)] == in_order
    for parameter in released:
        if parameter[::2] == ["storage", "'psd'"] and today["storage"][2] == "None":
            # The default follows the dynamics, and is tested below.
            parameter = parameter[:2]
        assert today.pop(parameter[0])[: len(parameter)] == parameter
    assert all(len(added) == 3 for added in today.values()), "a new parameter needs a default"


@pytest.mark.parametrize(("choice", "released"), recorded("configs"))
def test_every_config_key_keeps_its_value(choice, released):
    assert surface.composed(*filter(None, [choice])).items() >= released.items()


@pytest.mark.parametrize(("kind", "released"), recorded("entry_points"))
def test_every_plug_in_keeps_its_name(kind, released):
    assert set(surface.entry_points()[kind]) >= set(released)


def test_the_default_storage_on_a_graph_is_psd():
    scenario = gamesec.Scenario.from_graph(nx.cycle_graph(4, nx.DiGraph), threshold=0.01, budget=1)
    results = [
        gamesec.disruption(scenario, [2], [0]),
        gamesec.best_response(scenario, [2], 1),
        gamesec.allocate(scenario),
        gamesec.assess(scenario, [2]),
        gamesec.frontier(scenario).allocations[1],
    ]
    assert {result.storage for result in results} == {"psd"}
    assert (
        gamesec.witness(scenario, [3], [0]).damage
        == gamesec.witness(scenario, [3], [0], "psd").damage
    )


class Chaser(gamesec.Defender):
    """The plug-in of the first release's manual, with every name that its table lists."""

    def __init__(self, rounds=10):
        self.rounds = rounds

    def choose(self, game):
        scenario, limits = game.scenario, game.limits
        current = game.assess(limits.complete())
        for _ in range(self.rounds):
            game.deadline.check()
            worst = current.responses[max(scenario.attack_types)].best
            ranking = (-worst.energies() / scenario.threshold).argsort().tolist()
            larger = (
                limits.complete([*current.monitors, node])
                for node in ranking
                if node not in current.monitors
            )
            if (monitors := next(filter(None, larger), None)) is None:
                break
            current = game.assess(monitors)
        assert limits.allows(current.monitors)
        assert set(current.monitors) <= set(limits.candidates)
        assert current.lower <= current.upper
        assert game.deadline.remaining > 0
        assert not game.deadline.expired
        assert game.oracle.respond((), 1).upper >= game.oracle.evaluator.evaluate((), (0,)).lower
        assert scenario.positions(scenario.labels(current.monitors)) == current.monitors
        game.prove(0.0)
        game.notes.append(f"Chased under storage {game.storage}.")
        game.details["largest_set_tried"] = len(current.monitors)
        return game.best.monitors


def test_the_documented_plug_in_gets_the_same_answer():
    scenario = gamesec.Scenario.from_graph(gamesec.load_network("ieee14"), threshold=0.2)
    result = gamesec.allocate(scenario, {"name": Chaser, "rounds": 2})
    assert (result.monitors, result.details["largest_set_tried"]) == (("3", "12"), 2)
    assert result.cost == pytest.approx(4.594094, rel=1e-5)
    assert result.notes[0] == "Chased under storage psd."


def test_a_stored_run_opens_runs_again_and_keeps_its_mlflow_names(command, tracked):
    folder = HERE / "run-1"
    stored = gamesec.load_result(folder / "result.json").allocation
    assert "0 failed" in command("task=verify", f"task.path={folder}").out
    again = command("--rerun", str(folder)).saved.allocation
    assert (again.monitors, again.storage, again.defender) == (stored.monitors, "free", "greedy")
    assert again.cost == pytest.approx(stored.cost, rel=1e-5)

    typed = ["scenario.budget=2", "scenario.forbidden=[8]", "defender.swaps=true", "storage=free"]
    command("network=ieee14", "defender=greedy", *typed, tracking=True)
    (run,) = tracked()[1].values()
    released = json.loads((folder / "mlflow.json").read_text("utf-8"))
    assert run.data.params.items() >= released["params"].items()
    assert set(run.data.metrics) >= set(released["metrics"])
    assert set(run.data.tags) >= set(released["tags"])
    assert run.data.tags["scenario_hash"] == released["scenario_hash"]
