import re
import subprocess
import sys
from pathlib import Path

import networkx as nx
import pytest

import gamesec
from gamesec.testing import brute_force
from gamesec.testing.cases import random_scenario

ROOT = Path(__file__).parents[2]
SCENARIO = gamesec.Scenario.from_graph(nx.cycle_graph(["1", "2", "3"]))


def run(script, **options):
    return subprocess.check_output([sys.executable, "-c", script], text=True, **options).strip()


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: gamesec.disruption(SCENARIO, [1], ["2"]), "no node 1 .did you mean '1'"),
        (lambda: gamesec.disruption(SCENARIO, [], []), "at least one node"),
        (lambda: gamesec.disruption(SCENARIO, [], ["2", "2"]), "twice"),
        (lambda: gamesec.disruption(nx.Graph(), [], ["2"]), "expected a Scenario"),
        (lambda: gamesec.best_response(SCENARIO, [], 4), "exceeds"),
        (lambda: gamesec.allocate(SCENARIO, "best"), "unknown defender 'best'"),
        (lambda: gamesec.allocate(SCENARIO, {"name": "decomposition", "x": 1}), "'x'"),
        (lambda: gamesec.allocate(SCENARIO, storage="full"), "storage"),
        (lambda: gamesec.allocate(SCENARIO, time_limit=-1), "time_limit"),
        (lambda: gamesec.allocate(SCENARIO, gap=0.0), "gap"),
    ],
)
def test_bad_calls_are_named(call, message):
    with pytest.raises(gamesec.InputError, match=message):
        call()


def test_assess_prices_a_set_even_over_the_budget():
    scenario = random_scenario("weighted", 0, 5)
    result = gamesec.assess(scenario, ["n3", "n0", "n1"])
    assert (result.monitors, result.status) == (("n0", "n1", "n3"), "feasible")
    assert result.cost == pytest.approx(brute_force.cost(scenario, result.monitors, "psd"), 3e-6)
    assert "breaks" in result.notes[0]


@pytest.mark.parametrize(("monitors", "bound"), [((0, 1, 2), 0), ((0,), 1e9)])
def test_a_defender_cannot_pass_off_a_forbidden_set_or_a_false_bound(monitors, bound):
    class Careless(gamesec.Defender):
        def choose(self, game):
            game.prove(bound)
            return monitors

    with pytest.raises(gamesec.SolverError, match="Careless"):
        gamesec.allocate(random_scenario("weighted", 0, 5), Careless)


def test_every_public_name_resolves():
    assert all(getattr(gamesec, name) is not None for name in gamesec.__all__)


def test_importing_loads_no_heavy_library():
    heavy = "{'numba', 'cvxpy', 'mlflow', 'hydra', 'scipy', 'matplotlib'}"
    assert run(f"import sys, gamesec; print({heavy} & set(sys.modules))") == "set()"


@pytest.mark.parametrize(
    "page",
    ["README.md", "docs/reference/api.md", "docs/theory/model.md", "docs/how-to/own-model.md"],
)
def test_the_docs_examples_print_what_they_say(page, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    code = "\n".join(re.findall(r"```python\n(.*?)```", (ROOT / page).read_text(), re.DOTALL))
    exec(code, {})
    promised = re.findall(r"^print\(.*\)  # (.*)$", code, re.MULTILINE)
    assert promised
    assert capsys.readouterr().out.splitlines() == promised
