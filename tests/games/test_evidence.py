"""Results of the two richer games are saved, verified and reported like any other."""

import html
import json
import re
from dataclasses import replace
from functools import cache
from pathlib import Path

import pytest
from games.listing import PLANTS, Listing

import gamesec
from gamesec.evidence.verify import attack_sets, optimality
from gamesec.report.formats import number


def solved(lost=0, plant=PLANTS[1]):
    # `cache` tells a default argument from the same one given.
    return _solved(lost, plant)


@cache
def _solved(lost, plant):
    scenario = Listing(plant, budget=2 + lost, lost_monitors=lost).scenario
    return scenario, gamesec.equilibrium(scenario)


def named(scenario, result, outcome="failed"):
    checks = gamesec.verify(scenario, result).checks
    return [check.name for check in checks if check.outcome == outcome]


def words(path):
    return " ".join(html.unescape(re.sub("<[^>]*>", " ", path.read_text("utf-8"))).split())


@pytest.mark.parametrize(("plant", "lost"), [(PLANTS[1], 1), (PLANTS[3], 0)], ids=str)
def test_an_honest_result_is_saved_whole_and_passes(tmp_path, plant, lost):
    scenario, found = solved(lost, plant)
    gamesec.save_result(scenario, found, tmp_path / "r.json")
    saved = gamesec.load_result(tmp_path / "r.json")
    assert (saved.equilibrium, saved.allocation) == (found, found.fixed)
    assert saved.scenario.lost_monitors == lost
    checks = gamesec.verify(saved.scenario, saved.equilibrium).checks
    assert [check.outcome for check in checks] == ["passed"] * 23


def test_version_3_files_still_open(tmp_path):
    """Never regenerate these samples: they stand for the files that users hold."""
    samples = Path(__file__).parents[1] / "storage" / "samples"
    scenario = gamesec.load_scenario(samples / "scenario-3.json")
    saved = gamesec.load_result(samples / "result-3.json")
    assert scenario.lost_monitors == saved.scenario.lost_monitors == 1
    assert gamesec.equilibrium(scenario).cost == pytest.approx(saved.equilibrium.cost, rel=2e-5)
    assert len(saved.allocation.responses[1].silenced) == 1
    assert named(saved.scenario, saved.equilibrium) == []
    gamesec.save_result(saved.scenario, saved.equilibrium, tmp_path / "r.json")
    stored = json.loads((samples / "result-3.json").read_bytes())
    assert json.loads((tmp_path / "r.json").read_bytes()) == stored


def test_a_damaged_mix_is_refused_by_name(tmp_path):
    gamesec.save_result(*solved(), tmp_path / "r.json")
    stored = json.loads((tmp_path / "r.json").read_bytes())
    stored["equilibrium"]["monitor_sets"][0]["probability"] += 0.1
    (tmp_path / "r.json").write_text(json.dumps(stored))
    with pytest.raises(gamesec.InputError, match="probabilities of monitor_sets must"):
        gamesec.load_result(tmp_path / "r.json")


@pytest.mark.parametrize("listed", [True, False])
def test_a_result_that_ignores_the_loss_fails(monkeypatch, listed):
    if not listed:
        monkeypatch.setattr(attack_sets, "_MOST_ENTRIES", 0)
    scenario, _ = solved(1)
    plain = gamesec.assess(replace(scenario, lost_monitors=0), ["n0", "n1", "n3"])
    assert named(scenario, plain) == ["size 1, other attack sets", "size 2, other attack sets"]
    assert named(replace(scenario, lost_monitors=0), solved(1)[1].fixed) == ["responses"]


@pytest.mark.parametrize("listed", [True, False])
def test_forged_mixes_fail(monkeypatch, listed):
    if not listed:
        monkeypatch.setattr(attack_sets, "_MOST_ENTRIES", 0)
        monkeypatch.setattr(optimality, "MOST_EVALUATIONS", 0)
    scenario, found = solved()
    (first, p), (second, q), *rest = found.monitor_sets
    assert named(scenario, replace(found, cost=0.99 * found.cost)) == ["mix, cost"]
    assert named(scenario, replace(found, monitor_sets=((first, p), *rest))) == ["mix, sets"]
    assert named(scenario, replace(found, max_sets=2)) == ["mix, sets"]

    # The likeliest set is drawn more often, and the responses are those that this hurts.
    tilted = ((first, p + q / 2), (second, q / 2), *rest)
    responses = {
        size: min(
            ([gamesec.disruption(scenario, m, attack) for m, _ in tilted] for attack, _ in attacks),
            key=lambda own: own[0].value - own[1].value,
        )
        for size, attacks in found.attacks.items()
    }
    moved = q / 2 * (scenario.sensor_cost[list(scenario.positions(first))].sum())
    moved -= q / 2 * (scenario.sensor_cost[list(scenario.positions(second))].sum())
    cost = found.cost + moved
    forged = replace(found, monitor_sets=tilted, responses=responses, cost=cost, uncapped_cost=cost)
    failed = named(scenario, replace(forged, lower_bound=0.0, status="feasible"))
    assert failed
    assert all(name.endswith("other attack sets") for name in failed)

    one = gamesec.equilibrium(scenario, max_sets=1)
    proud = replace(one, lower_bound=one.cost, uncapped_cost=one.cost, status="optimal")
    assert named(scenario, proud) == ["no cheaper mix"]
    assert named(scenario, replace(proud, certificate=None)) == ["no cheaper mix"]


def test_an_edited_mix_of_attacks_does_not_prove_the_bound():
    scenario, found = solved()
    likeliest, *others = (nodes for nodes, _ in found.attacks[1])
    tilted = ((likeliest, 1 - 0.01 * len(others)), *((nodes, 0.01) for nodes in others))
    forged = replace(found, attacks={**found.attacks, 1: tilted})
    assert named(scenario, forged) == ["no cheaper mix"]


def test_the_report_leads_with_the_gain_and_says_what_the_attacker_knows(tmp_path):
    scenario, found = solved()
    said = words(gamesec.write_report(scenario, found, tmp_path / "r.html"))
    gain = 1 - found.cost / found.fixed.cost
    assert f"a further {gain:.1%}: from {number(found.fixed.cost)} with the best fixed set" in said
    assert "before the set is drawn" in said
    assert "keep any rota secret" in said
    assert all(f"{share:.1%}" in said for share in found.shares.values())
    capped = gamesec.equilibrium(scenario, max_sets=2)
    said = words(gamesec.write_report(scenario, capped, tmp_path / "r.html"))
    assert f"The cap of 2 sets adds {capped.cost / found.cost - 1:.1%}" in said
    assert "Not proved optimal" in said
    stopped = gamesec.equilibrium(scenario, time_limit=0)
    said = words(gamesec.write_report(scenario, stopped, tmp_path / "r.html"))
    assert "No gain was found" in said
    assert "ran out of time, so a better mix may exist" in said


def test_the_report_sets_the_robust_set_beside_the_ordinary_one(tmp_path):
    plain, lossy = (Listing(PLANTS[1], lost_monitors=lost) for lost in (0, 1))
    robust, ordinary = gamesec.allocate(lossy.scenario), gamesec.allocate(plain.scenario)
    assert robust.monitors != ordinary.monitors
    said = words(gamesec.write_report(lossy.scenario, robust, tmp_path / "r.html"))
    for title, found in (("The robust set", robust), ("The ordinary optimum", ordinary)):
        costs = (number(game.cost([(found.monitors, 1)])) for game in (plain, lossy))
        assert f"{title} {{}}, {{}} and {{}} {' '.join(costs)}".format(*found.monitors) in said
    assert "cannot be tampered with" not in said
