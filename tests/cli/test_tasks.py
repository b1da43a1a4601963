"""Each task, and the paper's two experiments, from the command line."""

import json
from itertools import combinations

import numpy as np
import pytest

from gamesec.testing.cases import KINDS, random_scenario


def test_assess_gives_the_reference_cost_of_the_reference_set(command):
    found = command("task=assess", "task.monitors=[87,104,110]").saved.allocation
    assert found.monitors == ("87", "104", "110")
    assert found.cost == pytest.approx(1.769994, rel=2e-4)


def test_frontier_saves_each_budget_s_optimum(command, small):
    done = command(*small, "scenario.budget=2", "task=frontier")
    rows = done.table("frontier.csv")
    assert [row["budget"] for row in rows] == ["0", "1", "2"]
    assert float(rows[1]["cost"]) == pytest.approx(command(*small).saved.allocation.cost, rel=1e-4)
    assert float(rows[1]["saved"]) == float(rows[0]["cost"]) - float(rows[1]["cost"])
    assert set(done.saved.frontier.losses) == set(done.saved.allocation.monitors)
    assert "Lost monitor" in done.out


def test_verify_passes_a_result_and_fails_a_tampered_one(command, small, tmp_path):
    folder = command(*small).folder
    assert "0 failed" in command("task=verify", f"task.path={folder}").out
    result = json.loads((folder / "result.json").read_bytes())
    for change in ({"cost": result["cost"] * 0.9}, {"monitors": ["1"]}):
        (tmp_path / "changed.json").write_text(json.dumps({**result, **change}))
        failed = command("task=verify", "task.path=changed.json", code=1)
        assert "fails verification" in failed.err


def test_verify_takes_a_tolerance_and_a_time_limit_and_ends_with_what_is_proved(command, small):
    folder = command(*small, "task=frontier").folder

    def last_line(*typed, code=0):
        return command("task=verify", f"task.path={folder}", *typed, code=code).out.splitlines()[-1]

    assert "that this monitor set is optimal, that each budget's set" in last_line()
    assert "it is not proved that no allowed set costs less" in last_line("time_limit=0")
    result = json.loads((folder / "result.json").read_bytes())
    result |= {"lower_bound": 0.9 * result["cost"], "details": {"gap": 0.9}}
    (folder / "result.json").write_text(json.dumps(result))
    assert last_line(code=1) == 'The result is not proved, as it fails the check "status".'
    assert "within 10.00% of the optimum" in last_line("task.tolerance=0.2")


def test_the_hardened_scenario_needs_no_monitor(command):
    done = command("network=ieee14", "task=harden")
    assert "does not hold" in done.out
    typed = ["network=saved", f"network.path={done.folder}/hardened.json"]
    assert command(*typed, "scenario.sensor_cost=1e-4").saved.allocation.monitors == ()
    assert "No attack can set off any monitor" in command(*typed, "task=inspect").out
    assert "does not hold" in command("--rerun", str(done.folder)).out


def test_inspect_says_what_was_read(command):
    shown = " ".join(command("network=ieee14", "task=inspect").out.split())
    for fact in (
        "Edges 40",
        "1 connected, 1 strongly",
        "at most 470",
        "0.15, 364 sets",
        "14 of 14",
    ):
        assert fact in shown


@pytest.mark.parametrize("kind", KINDS)
def test_the_count_of_monitors_that_can_fire_matches_every_attack_set(kind):
    counts = set()
    for threshold in np.geomspace(0.01, 1000, 16).tolist():
        scenario = random_scenario(
            kind, 0, threshold=threshold, attackable=["n0", "n2", "n3", "n6"], forbidden=["n1"]
        )
        gains = np.linalg.inv(scenario.laplacian.toarray())
        sums = [gains[:, pair].sum(axis=1) for pair in combinations(scenario.attackable, 2)]
        expected = int(np.delete(10 * np.max(sums, axis=0) ** 2 > threshold, 1).sum())
        assert scenario.dynamics.can_fire(scenario.limits.candidates, 2) == (expected, 0)
        counts.add(expected)
    assert counts >= {0, 6}


def test_figure1_s_defenders_reach_the_least_cost(command):
    done = command("experiment=figure1_quick")
    rows = done.table("figure1.csv")
    assert [row["defender"] for row in rows] == ["misdp", "decomposition"] * 2
    assert len({row["least_cost"] for row in rows}) == 2
    for row in rows:
        assert row["status"] == "optimal"
        assert float(row["cost"]) == pytest.approx(float(row["least_cost"]), rel=1e-5)
    assert (done.folder / "figure1.png").read_bytes().startswith(b"\x89PNG")


def test_figure2_s_methods_differ_only_where_monitors_matter(command):
    done = command("experiment=figure2_quick", "task.disruption_sizes=[6]")
    rows = done.table("figure2.csv")
    assert len(rows) == 12
    for triple in zip(rows[::3], rows[1::3], rows[2::3], strict=True):
        full, diagonal, fast = (float(row["value"]) for row in triple)
        assert fast == pytest.approx(full, rel=2e-4)
        if triple[0]["regime"] == "condition holds":
            assert diagonal == pytest.approx(full, rel=2e-4)
        else:
            assert diagonal > 1.001 * full
    assert (done.folder / "figure2.png").read_bytes().startswith(b"\x89PNG")
