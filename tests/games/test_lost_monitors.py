from itertools import combinations

import pytest
from cases import AGREEMENT, reference, scenario_of
from games.listing import LIMITS, PLANTS, Listing, build, games, on_models

import gamesec
from gamesec.game import registry


@pytest.mark.parametrize("name", ["paper-0", "paper-1", "paper-2"])
@pytest.mark.parametrize(("lost", "key"), [(1, "one_lost"), (2, "two_lost")])
def test_reference_optima(name, lost, key):
    case = reference("games")[name]
    found = gamesec.allocate(scenario_of(case, lost_monitors=lost))
    assert found.status == "optimal"
    assert found.cost == pytest.approx(case["psd"][key], rel=AGREEMENT)


@pytest.mark.parametrize(("name", "storage"), on_models())
def test_reference_optima_on_models(name, storage):
    case = reference("dynamics")[name]
    found = gamesec.allocate(scenario_of(case, lost_monitors=1), storage=storage)
    assert found.status == "optimal"
    assert found.cost == pytest.approx(case["optimum"][storage]["one_lost"], rel=AGREEMENT)


@pytest.mark.parametrize(("plant", "limits"), games())
def test_each_further_loss_against_exhaustive_search(plant, limits):
    costs = []
    for lost in range(5):
        game = Listing(plant, lost_monitors=lost, **LIMITS[limits])
        found = gamesec.allocate(game.scenario)
        assert found.status == "optimal"
        assert found.cost == pytest.approx(game.fixed(), rel=2e-5)
        for worst in found.responses.values():
            assert len(worst.silenced) == min(lost, len(found.monitors))
            again = gamesec.disruption(game.scenario, worst.working, worst.attack)
            assert again.value == pytest.approx(worst.value, rel=1e-5)
        costs.append(found.cost)
    assert all(more >= less * (1 - 2e-5) for less, more in combinations(costs, 2))
    no_alarms = found.no_monitor_cost + min(map(game.sensors, game.sets))
    assert costs[3:] == pytest.approx([no_alarms] * 2, rel=2e-5)


@pytest.mark.parametrize("defender", registry.names("defender"))
def test_every_defender_honours_it(defender):
    game = Listing(PLANTS[0], lost_monitors=1, attack_types={1: 1})
    found = gamesec.allocate(game.scenario, defender)
    assert found.cost == pytest.approx(game.cost([(found.monitors, 1)]), rel=1e-5)
    assert found.lower_bound <= game.fixed() * (1 + 1e-9)
    assert (found.status == "optimal") >= (defender in ("decomposition", "exhaustive", "misdp"))


@pytest.mark.parametrize("oracle", registry.names("oracle"))
def test_every_oracle_honours_it(oracle):
    game, monitors = Listing(PLANTS[0], lost_monitors=1, attack_types={1: 1}), ("n0", "n2", "n3")
    expected = game.cost([(monitors, 1)])
    assert gamesec.assess(game.scenario, monitors, oracle=oracle).cost == pytest.approx(
        expected, rel=2e-4
    )
    worst = gamesec.best_response(game.scenario, monitors, 1, oracle=oracle)
    assert worst.value + game.sensors(monitors) == pytest.approx(expected, rel=2e-4)


def test_the_frontier_honours_it():
    game = Listing(PLANTS[1], lost_monitors=1)
    found = gamesec.frontier(game.scenario)
    for budget, best in found.allocations.items():
        expected = Listing(PLANTS[1], lost_monitors=1, budget=budget).fixed()
        assert best.cost == pytest.approx(expected, rel=2e-5)
    assert len(found.losses) == 3
    for lost, cost in found.losses.items():
        rest = tuple(monitor for monitor in best.monitors if monitor != lost)
        assert cost == pytest.approx(game.cost([(rest, 1)]), rel=2e-5)


@pytest.mark.parametrize("plant", [PLANTS[0], PLANTS[3]], ids=str)
def test_with_no_time_the_cost_is_still_a_bound(plant):
    game = Listing(plant, lost_monitors=1)
    found = gamesec.assess(game.scenario, ["n0", "n1", "n2"], time_limit=0)
    assert found.cost >= game.cost([(found.monitors, 1)]) * (1 - 1e-6)


@pytest.mark.parametrize("lost", [-1, 0.5, True, "1"])
def test_a_bad_count_is_refused(lost):
    with pytest.raises(gamesec.InputError, match="lost_monitors must be"):
        build(PLANTS[0], lost_monitors=lost)
