"""Each defender against a brute force that has its own reading of the limits."""

from functools import cache
from itertools import combinations

import pytest

import gamesec
from gamesec.api.arguments import checked_game
from gamesec.game.registry import create
from gamesec.play.allocation import play
from gamesec.runtime.deadline import Deadline
from gamesec.testing.cases import random_problem, random_scenario

NODES = 6
LABELS = [f"n{node}" for node in range(NODES)]
PRICES = random_problem("weighted", 5, NODES)[1]["sensor_cost"]
LIMITS = {
    "none": {},
    "no budget": {"budget": 0},
    "ample budget": {"budget": 9},
    "required and forbidden": {"required": ["n5"], "forbidden": ["n0", "n2"], "budget": 3},
    "all forbidden": {"forbidden": LABELS},
    "groups": {
        "budget": 3,
        "groups": [
            {"nodes": ["n4", "n5"], "at_least": 2},
            {"nodes": ["n0", "n1", "n4"], "at_most": 1},
        ],
    },
    "cost cap": {"cost_cap": 0.5, "budget": 4, "groups": [{"nodes": LABELS[3:], "at_least": 1}]},
    "attackable": {"attackable": ["n1", "n4"], "attack_types": {1: 1, 2: 0}},
}
EXACT = ["exhaustive", "diagonal", "misdp"]
HEURISTIC = ["greedy", "swaps", "random", "centrality"]


def scenario_under(name):
    return random_scenario("weighted", 5, NODES, **LIMITS[name])


def obeys(monitors, budget=2, required=(), forbidden=(), groups=(), cost_cap=1e9, **_):
    counts = [(len(monitors & set(group["nodes"])), group) for group in groups]
    return (
        len(monitors) <= budget
        and monitors >= set(required)
        and not monitors & set(forbidden)
        and sum(PRICES[node] for node in monitors) <= cost_cap
        and all(g.get("at_least", 0) <= count <= g.get("at_most", NODES) for count, g in counts)
    )


@cache
def costs_under(name):
    scenario = scenario_under(name)
    every = (frozenset(nodes) for size in range(NODES + 1) for nodes in combinations(LABELS, size))
    return {
        monitors: gamesec.assess(scenario, monitors, "diagonal", oracle="enumeration").cost
        for monitors in every
        if obeys(monitors, **LIMITS[name])
    }


@cache
def allocated(defender, limits):
    choice = {"name": "greedy", "swaps": True} if defender == "swaps" else defender
    return gamesec.allocate(scenario_under(limits), choice, "diagonal")


@pytest.mark.parametrize("limits", LIMITS)
@pytest.mark.parametrize("defender", [*EXACT, *HEURISTIC])
def test_the_set_is_allowed_and_exact_defenders_find_the_best(defender, limits):
    costs = costs_under(limits)
    found = allocated(defender, limits)
    assert found.cost == pytest.approx(costs[frozenset(found.monitors)], rel=1e-6)
    assert found.status == ("optimal" if defender in EXACT else "feasible")
    if defender in EXACT:
        assert (found.lower_bound, found.cost) == pytest.approx([min(costs.values())] * 2, rel=1e-5)


@pytest.mark.parametrize("limits", LIMITS)
def test_exhaustive_lists_exactly_the_allowed_sets(limits):
    listed = allocated("exhaustive", limits).details["set_costs"]
    assert len(listed) == len(costs_under(limits))
    assert {frozenset(row["monitors"]): row["cost"] for row in listed} == pytest.approx(
        costs_under(limits), rel=1e-6
    )


@pytest.mark.parametrize("limits", LIMITS)
def test_after_swaps_no_neighbouring_set_is_better(limits):
    found = allocated("swaps", limits)
    chosen = set(found.monitors)
    near = [
        cost
        for other, cost in costs_under(limits).items()
        if len(other - chosen) <= 1 and len(chosen - other) <= 1
    ]
    assert found.cost == pytest.approx(min(near), rel=1e-5)


@pytest.mark.parametrize("limits", LIMITS)
@pytest.mark.parametrize("defender", ["random", "centrality"])
def test_a_baseline_leaves_no_room_for_another_monitor(defender, limits):
    chosen = set(allocated(defender, limits).monitors)
    assert not any(other > chosen for other in costs_under(limits))


@pytest.mark.parametrize("defender", ["exhaustive", "misdp", "greedy"])
def test_a_deadline_in_mid_search_leaves_an_allowed_set_and_true_bounds(defender):
    def expire(_):
        game.deadline = Deadline.after(0)

    costs = costs_under("cost cap")
    game = checked_game(
        scenario_under("cost cap"), "diagonal", None, "branch_and_bound", "fast", progress=expire
    )
    found = play(game, create("defender", defender), defender)
    assert found.status == "time_limit"
    assert found.lower_bound <= min(costs.values())
    assert found.cost >= costs[frozenset(found.monitors)] * (1 - 1e-9)


@pytest.mark.parametrize(
    ("defender", "option", "value"),
    [
        ("random", "seed", -1),
        ("random", "seed", 0.5),
        ("centrality", "measure", "fame"),
        ("greedy", "swaps", "false"),
        ("misdp", "strengthen", "no"),
        ("exhaustive", "jobs", 0),
        ("exhaustive", "max_sets", "many"),
    ],
)
def test_a_bad_option_is_named(defender, option, value):
    with pytest.raises(gamesec.InputError, match=option):
        gamesec.allocate(scenario_under("none"), {"name": defender, option: value})
