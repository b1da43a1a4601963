"""The saved certificate proves a true lower bound, and no edit makes it prove a false one."""

import json
from dataclasses import replace
from functools import cache
from itertools import count
from pathlib import Path

import numpy as np
import pytest
from cases import reference, scenario_of

import gamesec
from gamesec.evidence.certificate import boxes
from gamesec.game import registry
from gamesec.search import constraint_generation
from gamesec.testing.cases import random_scenario

SAMPLES = Path(__file__).parents[1] / "storage" / "samples"
BOUND = "no cheaper monitor set"


@cache
def solved(storage):
    scenario = scenario_of(reference("allocation")["paper-7"])
    return scenario, gamesec.allocate(scenario, storage=storage)


@cache
def runner_up(storage):
    """The best set but one, passed off as optimal under the true optimum's certificate."""
    scenario, best = solved(storage)
    rivals = [scenario.replace(forbidden=[monitor]) for monitor in best.monitors]
    second = min((gamesec.allocate(s, storage=storage) for s in rivals), key=lambda r: r.cost)
    assert 1.0002 * best.cost < second.cost < 1.1 * best.cost
    return scenario, replace(second, certificate=best.certificate)


def finding(scenario, result, name=BOUND, **options):
    checks = gamesec.verify(scenario, result, **options).checks
    return next(check for check in checks if check.name == name)


def after_edit(tmp_path, edit, scenario, result, frontier=None):
    """What `verify` makes of the saved file once it is edited."""
    gamesec.save_result(scenario, result, path := tmp_path / "result.json", frontier=frontier)
    stored = json.loads(path.read_bytes())
    edit(stored)
    path.write_text(json.dumps(stored))
    saved = gamesec.load_result(path)
    result = saved.equilibrium or saved.allocation
    return gamesec.verify(saved.scenario, result, frontier=saved.frontier)


def failures(verification):
    return {c.name: c.detail for c in verification.checks if c.outcome == "failed"}


def parts(stored, kind):
    return [p for attack in stored["certificate"] for p in attack["parts"] if p["kind"] == kind]


def leave(stored):
    """No edit."""


def amplify_the_signals(stored):
    for part in parts(stored, "sinusoid"):
        for key in ("real", "imaginary"):
            part[key] = [10 * value for value in part[key]]
    for part in parts(stored, "burst"):
        part["start"] = [10 * value for value in part["start"]]


def repeat_each_part(stored):
    for attack in stored["certificate"]:
        attack["parts"] *= 3


def drop_the_largest_attacks(stored):
    stored["certificate"] = [each for each in stored["certificate"] if len(each["nodes"]) < 3]


def drop_all_attacks(stored):
    stored["certificate"] = []


def detune_the_signals(stored):
    for part in parts(stored, "sinusoid"):
        part["frequency"] += 1


def move_the_attacks(stored):
    for attack in stored["certificate"]:
        attack["nodes"] = stored["scenario"]["nodes"][: len(attack["nodes"])]


def add_a_stronger_attacker(stored):
    part = {"kind": "sinusoid", "frequency": 0, "real": [1] * 4, "imaginary": [0] * 4}
    stored["certificate"].append({"nodes": stored["scenario"]["nodes"][:4], "parts": [part]})


def make_a_burst_unstable(stored):
    part = parts(stored, "burst")[0]
    part["generator"] = np.negative(part["generator"]).tolist()


def hide_a_burst_in_rounding(stored):
    attack = stored["certificate"][0]
    output = [[1e17, -1e17]] * len(attack["nodes"])
    burst = {"generator": [[-1, 0], [0, -1]], "output": output, "start": [1, 1]}
    attack["parts"] = [{"kind": "burst", **burst}]


def overflow_a_signal(stored):
    parts(stored, "sinusoid")[0]["real"][0] = 1e300


def borrow_from_diagonal(stored):
    attack = stored["certificate"][0]
    steady = {"amplitude": [3] * len(attack["nodes"]), "sinks": attack["nodes"][:1], "drains": [1]}
    attack["parts"] = [{"kind": "steady_state", **steady}]


def raise_the_budget(stored):
    stored["scenario"]["budget"] += 1


def narrow_the_attackers(stored):
    responses = stored["responses"].values()
    stored["scenario"]["attackable"] = sorted({n for each in responses for n in each["attack"]})


def cheapen_the_other_sensors(stored):
    scenario = stored["scenario"]
    prices = np.broadcast_to(scenario["sensor_cost"], len(scenario["nodes"]))
    scenario["sensor_cost"] = (prices * np.isin(scenario["nodes"], stored["monitors"])).tolist()


@pytest.mark.parametrize(
    ("edit", "reason"),
    [
        (drop_the_largest_attacks, "does not support"),
        (drop_all_attacks, "does not support"),
        (detune_the_signals, "does not support"),
        (move_the_attacks, "does not support"),
        (raise_the_budget, "does not support"),
        (cheapen_the_other_sensors, "does not support"),
        (add_a_stronger_attacker, "no attacker of this game"),
        (narrow_the_attackers, "must be attackable"),
        (make_a_burst_unstable, "not stable"),
        (hide_a_burst_in_rounding, "lost in the rounding"),
        (overflow_a_signal, "overflow"),
        (borrow_from_diagonal, "storage psd does not allow"),
    ],
)
def test_an_edited_file_fails(tmp_path, edit, reason):
    assert reason in failures(after_edit(tmp_path, edit, *solved("psd")))[BOUND]


@pytest.mark.parametrize(
    ("edit", "storage"),
    [
        (leave, "free"),
        (amplify_the_signals, "psd"),
        (repeat_each_part, "psd"),
        (repeat_each_part, "diagonal"),
    ],
)
def test_the_second_best_set_is_never_proved_optimal(tmp_path, edit, storage):
    found = after_edit(tmp_path, edit, *runner_up(storage))
    assert list(failures(found)) == [BOUND]
    assert found.summary == f'The result is not proved, as it fails the check "{BOUND}".'


def test_a_wide_gap_in_the_file_does_not_make_a_poor_set_optimal(tmp_path):
    scenario, best = solved("psd")
    poor = gamesec.assess(scenario, [])
    assert poor.cost > 1.5 * best.cost

    def edit(stored):
        stored.update(status="optimal", lower_bound=best.lower_bound, details={"gap": 0.9})

    found = after_edit(tmp_path, edit, scenario, replace(poor, certificate=best.certificate))
    assert "and the tolerance is 0.0001" in failures(found)["status"]


@pytest.mark.parametrize(("storage", "richer"), [("free", "psd"), ("psd", "diagonal")])
def test_the_attacks_of_a_richer_storage_do_not_count(storage, richer):
    scenario, result = solved(storage)
    borrowed = replace(result, certificate=solved(richer)[1].certificate)
    assert f"storage {storage} does not allow" in finding(scenario, borrowed).detail


def test_a_steady_state_may_not_feed_a_node_that_is_not_attacked(tmp_path):
    def edit(stored):
        parts(stored, "steady_state")[0]["drains"][0] = -1

    assert "negative drain" in failures(after_edit(tmp_path, edit, *solved("diagonal")))[BOUND]


def test_each_budget_of_a_frontier_answers_for_itself(tmp_path):
    scenario = random_scenario("weighted", 0)
    frontier = gamesec.frontier(scenario)
    given = scenario, frontier.allocations[2], frontier
    honest = after_edit(tmp_path, leave, *given)
    assert [c.name for c in honest.checks if c.outcome != "passed"] == ["Frontier"]
    assert honest.summary.endswith("it is not proved that losing a monitor costs what is stated.")

    def copy(source, target):
        def edit(stored):
            allocations = stored["frontier"]["allocations"]
            allocations[target] = allocations[source]

        return list(failures(after_edit(tmp_path, edit, *given)))

    assert copy("0", "1") == [f"budget 1, {BOUND}"]
    assert copy("2", "1") == ["budget 1, cost"]


@pytest.mark.parametrize("forged", ["monitors", "certificate", "responses"])
def test_a_frontiers_full_budget_takes_no_verdict_from_a_different_allocation(forged):
    scenario, honest = solved("psd")
    forgeries = {
        "monitors": runner_up("psd")[1],
        "certificate": replace(honest, certificate=()),
        "responses": replace(
            honest, responses={k: replace(r, psi=(0.0,) * k) for k, r in honest.responses.items()}
        ),
    }
    frontier = gamesec.Frontier({scenario.budget: forgeries[forged]}, {})
    [failed] = failures(gamesec.verify(scenario, honest, frontier=frontier))
    assert failed == f"budget {scenario.budget}, {'cost' if forged == 'responses' else BOUND}"


@pytest.mark.parametrize("stop", [gamesec.OutOfTime, KeyboardInterrupt])
def test_a_search_that_is_stopped_certifies_its_own_bound(stop):
    def progress(step):
        if step.lower_bound and next(calls) == 1:
            raise stop

    (scenario, best), calls = solved("psd"), count()
    result = gamesec.allocate(scenario, progress=progress)
    assert 0 < result.lower_bound < 0.99 * best.cost
    assert finding(scenario, result).outcome == "passed"
    proud = replace(result, lower_bound=best.lower_bound)
    assert finding(scenario, proud).outcome == "failed"


def test_ctrl_c_while_the_certificate_is_written_keeps_the_result(monkeypatch):
    def interrupted(*_):
        raise KeyboardInterrupt

    scenario, best = solved("psd")
    monkeypatch.setattr(constraint_generation, "certificate_of", interrupted)
    result = gamesec.allocate(scenario)
    assert (result.cost, result.interrupted, result.certificate) == (best.cost, True, None)


def test_running_out_of_time_is_not_checked_and_gives_the_bound_that_was_reached(monkeypatch):
    scenario, result = solved("psd")
    assert "a bound of 0 proved" in finding(scenario, result, time_limit=0).detail
    cover, calls = boxes._find_cover, count()

    def limited(*given):
        if next(calls) == 10:
            raise gamesec.OutOfTime
        return cover(*given)

    monkeypatch.setattr(boxes, "_find_cover", limited)
    found = finding(scenario, result)
    assert found.outcome == "not checked"
    assert 0 < float(found.detail.split("a bound of ")[1].split()[0]) < result.lower_bound


def test_it_keeps_fewer_attacks_than_the_pool():
    _, result = solved("psd")
    assert 0 < len(result.certificate) < result.details["attacks_in_pool"]


@pytest.mark.parametrize(
    ("options", "outcome"),
    [
        ({"defender": "diagonal", "storage": "diagonal"}, "passed"),
        ({"evaluator": "obstacle", "storage": "diagonal"}, "passed"),
        ({"oracle": "enumeration"}, "passed"),
        ({"defender": "exhaustive"}, "not checked"),
        ({"evaluator": "sdp", "gap": 1e-4}, "not checked"),
    ],
    ids=str,
)
def test_other_methods(options, outcome):
    scenario = random_scenario("weighted", 1, nodes=4, budget=1)
    result = gamesec.allocate(scenario, **options)
    assert (result.certificate is None) == (outcome == "not checked")
    assert finding(scenario, result).outcome == outcome


def test_the_diagonal_defender_is_certified_where_the_papers_condition_holds():
    scenario = gamesec.harden(random_scenario("weighted", 1, nodes=4)).scenario
    assert finding(scenario, gamesec.allocate(scenario, "diagonal", "free")).outcome == "passed"


def test_a_plug_in_that_proves_more_than_the_pool_has_no_certificate():
    class Prouder(gamesec.Defender):
        def choose(self, game):
            chosen = registry.create("defender", "decomposition").choose(game)
            game.prove(solved("psd")[1].lower_bound)
            return chosen

    assert gamesec.allocate(solved("psd")[0], Prouder(), gap=0.3).certificate is None


@pytest.mark.parametrize("name", ["result-1", "result-2-consensus", "result-3"])
def test_older_results_verify_with_the_bound_not_checked(name):
    saved = gamesec.load_result(SAMPLES / f"{name}.json")
    found = gamesec.verify(saved.scenario, saved.allocation, frontier=saved.frontier)
    assert found.passed
    assert found.to_frame().loc[BOUND, "outcome"] == "not checked"
    assert "it is not proved that no allowed set costs less than" in found.summary


@pytest.mark.parametrize("name", ["result-4-frontier", "result-4-equilibrium"])
def test_version_4_files_still_open_and_verify(tmp_path, name):
    """Never regenerate these samples. Between them they hold each kind of part."""
    saved = gamesec.load_result(SAMPLES / f"{name}.json")
    result = saved.equilibrium or saved.allocation
    checks = gamesec.verify(saved.scenario, result, frontier=saved.frontier).checks
    assert {check.name for check in checks if check.outcome != "passed"} <= {"Frontier"}
    gamesec.save_result(saved.scenario, result, tmp_path / "r.json", frontier=saved.frontier)
    stored = json.loads((SAMPLES / f"{name}.json").read_bytes())
    assert json.loads((tmp_path / "r.json").read_bytes()) == stored
    assert stored["version"] == 4


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        (lambda s: parts(s, "sinusoid")[0]["real"].append(1), r"certificate\[\d+\]\.parts.*real"),
        (lambda s: parts(s, "burst")[0]["generator"].pop(), "generator must be a list of"),
        (lambda s: parts(s, "burst")[0].update(start=[]), "generator must be a list of"),
        (lambda s: parts(s, "burst")[0].update(kind="ramp"), "kind must be one of"),
        (lambda s: s["certificate"][0].update(nodes=["x"]), r"certificate\[0\]\.nodes.*'x'"),
        (lambda s: s["certificate"][-1].update(nodes=["1", "1", "2"]), "twice"),
    ],
)
def test_a_damaged_certificate_is_named(tmp_path, edit, message):
    with pytest.raises(gamesec.InputError, match=f"damaged.*{message}"):
        after_edit(tmp_path, edit, *solved("psd"))


def test_the_report_says_how_to_check_the_proof(tmp_path):
    scenario, result = solved("psd")
    page = gamesec.write_report(scenario, result, tmp_path / "r.html").read_text("utf-8")
    assert "<code>gamesec task=verify task.path=result.json</code> proves" in page
    rough = replace(result, details={"gap": 0.01}, certificate=None)
    page = gamesec.write_report(scenario, rough, tmp_path / "r.html").read_text("utf-8")
    assert "task.tolerance=0.01</code>" in page
    assert "This result has no certificate" in page
