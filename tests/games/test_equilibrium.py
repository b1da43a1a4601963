import csv
import json
import math
from collections import Counter
from itertools import combinations, count
from pathlib import Path

import numpy as np
import pytest
from cases import AGREEMENT, reference, scenario_of
from games.listing import LIMITS, PLANTS, Listing, build, example, games, on_models

import gamesec
from gamesec.runtime.deadline import Deadline
from gamesec.solvers.matrix_game import minimax


def assert_true_bounds(game, found):
    assert {monitors for monitors, _ in found.monitor_sets} <= set(game.sets)
    for mix in (found.monitor_sets, *found.attacks.values()):
        assert math.fsum(share for _, share in mix) == pytest.approx(1, abs=1e-12)
    assert game.cost(found.monitor_sets) <= found.cost * (1 + 2e-6)
    assert game.best_against(found.attacks) >= found.lower_bound * (1 - 1e-9)
    assert found.cost <= found.fixed.cost * (1 + 1e-12)


@pytest.mark.parametrize(
    "name", [example(name, quick=name in ("paper-1", "ieee118-a2")) for name in reference("games")]
)
def test_reference_values(name):
    case = reference("games")[name]
    found = gamesec.equilibrium(scenario_of(case))
    assert (found.status, found.fixed.status) == ("optimal", "optimal")
    assert found.cost == pytest.approx(case["psd"]["randomised"], rel=AGREEMENT)
    assert found.fixed.cost == pytest.approx(case["psd"]["cost"], rel=AGREEMENT)


@pytest.mark.parametrize(("name", "storage"), on_models())
def test_reference_values_on_models(name, storage):
    case = reference("dynamics")[name]
    found = gamesec.equilibrium(scenario_of(case), storage)
    assert found.status == "optimal"
    assert found.cost == pytest.approx(case["optimum"][storage]["randomised"], rel=AGREEMENT)


def test_the_lp_reproduces_the_published_game():
    path = Path(__file__).parents[1] / "reference" / "published.json"
    case = json.loads(path.read_text())["cdc2022"]
    found = minimax(np.zeros(2), np.array(case["payoffs"]).T, np.zeros(2, int), np.ones(1))
    # The payoffs are printed to four decimals, which moves the mixes by 2e-4.
    assert found.rows[0] == pytest.approx(case["published_mix"]["monitor_2"], abs=3e-4)
    assert found.columns[0] == pytest.approx(case["published_mix"]["attack_1"], abs=3e-4)


@pytest.mark.parametrize(("plant", "limits"), games())
@pytest.mark.parametrize("lost", [0, 1])
def test_against_the_full_lp(plant, limits, lost):
    game = Listing(plant, lost_monitors=lost, **LIMITS[limits])
    found = gamesec.equilibrium(game.scenario)
    assert found.status == "optimal"
    assert found.cost == pytest.approx(game.randomised(), rel=2e-5)
    assert found.fixed.cost == pytest.approx(game.fixed(), rel=2e-5)
    assert_true_bounds(game, found)
    assert sum(found.shares.values()) == pytest.approx(
        sum(p * len(m) for m, p in found.monitor_sets)
    )


@pytest.mark.parametrize("changes", [{"budget": 0}, {"lost_monitors": 3}])
def test_where_monitors_cannot_help_there_is_one_empty_set(changes):
    found = gamesec.equilibrium(build(PLANTS[0], **changes))
    assert (found.status, found.monitor_sets, found.shares) == ("optimal", (((), 1.0),), {})
    assert found.cost == pytest.approx(found.no_monitor_cost)


@pytest.mark.parametrize("most", [1, 2, 50])
def test_a_cap_on_the_sets_says_what_it_costs(most):
    game = Listing(PLANTS[1], budget=2)
    found = gamesec.equilibrium(game.scenario, max_sets=most)
    assert_true_bounds(game, found)
    assert len(found.monitor_sets) <= most
    assert found.uncapped_cost == pytest.approx(game.randomised(), rel=2e-5)
    assert found.cost == pytest.approx(game.cost(found.monitor_sets), rel=2e-5)
    assert found.status == ("optimal" if most == 50 else "feasible")
    if most == 2:
        best = min(game.randomised(list(pair)) for pair in combinations(game.sets, 2))
        assert best * (1 - 2e-5) <= found.cost < found.fixed.cost * 0.99


@pytest.mark.parametrize("stop", ["time", "Ctrl-C"])
@pytest.mark.parametrize("plant", [example(PLANTS[1], quick=False), example(PLANTS[3], quick=True)])
def test_a_search_that_is_stopped_anywhere_has_true_bounds(monkeypatch, plant, stop):
    game, honest = Listing(plant, budget=2), Deadline.expired.fget
    for last in (2**power for power in count(0, 2)):
        looks = count()

        def expired(self, looks=looks, last=last):
            look = next(looks)
            if stop == "Ctrl-C" and look == last:
                raise KeyboardInterrupt
            return honest(self) or (stop == "time" and look >= last and self.remaining < math.inf)

        with monkeypatch.context() as patch:
            patch.setattr(Deadline, "expired", property(expired))
            found = gamesec.equilibrium(game.scenario, time_limit=1e6)
        assert_true_bounds(game, found)
        if found.status == "optimal":
            break
        assert found.interrupted if stop == "Ctrl-C" else found.status == "time_limit"
        assert "upper bound" in found.notes[0]
    assert last > 16


def test_a_wide_gap_ends_the_search_sooner_and_progress_is_reported():
    game, steps = Listing(PLANTS[1]), []
    found = gamesec.equilibrium(game.scenario, gap=0.2, progress=steps.append)
    assert found.status == "optimal"
    assert 1e-5 < 1 - found.lower_bound / found.cost <= 0.2
    assert_true_bounds(game, found)
    assert tuple(steps) == found.history
    assert all(
        step.lower_bound <= game.randomised() <= step.upper_bound * 1.00001 for step in steps
    )


def test_a_rota_is_seeded_and_has_its_own_cost(tmp_path):
    game = Listing(PLANTS[1], budget=2)
    found = gamesec.equilibrium(game.scenario)
    short, again, other = (gamesec.rota(game.scenario, found, 12, seed) for seed in (3, 3, 4))
    assert short == again
    assert short.sets != other.sets
    shares = [(monitors, times / 12) for monitors, times in Counter(short.sets).items()]
    assert short.cost == pytest.approx(game.cost(shares), rel=1e-5)
    long = gamesec.rota(game.scenario, found, 100_000, 0)
    assert found.lower_bound <= long.cost < min(short.cost, 1.01 * found.cost)
    unseeded = {gamesec.rota(game.scenario, found, 200).sets for _ in range(2)}
    assert len(unseeded) == 2
    short.to_csv(tmp_path / "rota.csv")
    header, *rows = csv.reader((tmp_path / "rota.csv").read_text("utf-8-sig").splitlines())
    assert header == ["period", "monitor_1", "monitor_2"]
    assert [tuple(filter(None, row[1:])) for row in rows] == list(short.sets)
    for periods in (0, 1.5, 10**7):
        with pytest.raises(gamesec.InputError, match="periods must be"):
            gamesec.rota(game.scenario, found, periods)


@pytest.mark.parametrize("lost", [example(0, quick=False), example(1, quick=True)])
def test_nashpy_confirms_the_equilibrium_of_an_exported_game(tmp_path, lost):
    import nashpy

    scenario = build(PLANTS[1], budget=2, lost_monitors=lost)
    found = gamesec.equilibrium(scenario)
    gamesec.payoffs(scenario).save(tmp_path)
    header, *rows = csv.reader((tmp_path / "payoffs.csv").read_text("utf-8-sig").splitlines())
    cost = np.array([row[1:] for row in rows], float)
    defender, attacker = nashpy.Game(-cost).linear_program()
    assert defender @ cost @ attacker == pytest.approx(found.cost, rel=2e-5)

    sets = dict(found.monitor_sets)
    ours = np.array([sets.get(tuple(json.loads(row[0])), 0) for row in rows])
    theirs = [
        math.prod(
            dict(found.attacks[len(nodes)]).get(tuple(nodes), 0) for nodes in json.loads(plan)
        )
        for plan in header[1:]
    ]
    assert (ours @ cost).max() == pytest.approx((cost @ theirs).min(), rel=2e-5)

    head, cells = (tmp_path / "payoffs.nfg").read_text().split("\n", 1)
    assert head == 'NFG 1 R "gamesec" { "Defender" "Attacker" } { 16 50 }'
    pairs = np.array(cells.split(), float).reshape(50, 16, 2)
    assert np.array_equal(pairs[:, :, 1].T, cost)
    assert np.array_equal(pairs[:, :, 0].T, -cost)


def test_a_large_game_is_not_exported():
    with pytest.raises(gamesec.InputError, match="too large to export"):
        gamesec.payoffs(scenario_of(reference("games")["ieee118-a2"]))
