"""Each solver of the master problem, against every monitor set of random pools."""

from itertools import combinations, product

import networkx as nx
import numpy as np
import pytest

import gamesec
from gamesec.dynamics.evaluation import Evaluation
from gamesec.runtime.deadline import NEVER
from gamesec.search.master.boxes import BoxSearch
from gamesec.search.master.covering import covering_constraints
from gamesec.search.master.local_search import local_search
from gamesec.search.master.milp import solve_milp
from gamesec.search.master.problem import Request
from gamesec.search.master.savings import search_savings
from gamesec.search.pool import Pool
from gamesec.solvers.milp import Program, solver_named


def random_pool(seed):
    """Every seventh has more nodes than fit in a word of a bit mask. Later ones lose monitors."""
    rng = np.random.default_rng(seed)
    size, budget = (70, 2) if seed % 7 == 0 else (10, int(rng.integers(2, 6)))
    rules = [
        {},
        {"required": [3], "forbidden": [0, 5]},
        {"groups": [{"nodes": [0, 1, 2, 7], "at_least": 2}, {"nodes": [2, 3, 4], "at_most": 1}]},
        {"cost_cap": 0.12},
        {"sensor_cost": 0.02},
    ][seed % 5]
    rules = {"sensor_cost": dict(enumerate(rng.uniform(0, 0.1, size))), **rules}
    scenario = gamesec.Scenario.from_graph(
        nx.empty_graph(size), threshold=1, budget=budget, lost_monitors=seed // 20, **rules
    )
    pool = Pool(scenario)
    for _ in range(rng.integers(1, 40)):
        # Rounded, so that levels tie.
        damage, energies = round(rng.uniform(1, 2), 1), rng.lognormal(-0.3, 1, size).round(1)
        attack = tuple(sorted(rng.choice(4, rng.integers(1, 4), replace=False).tolist()))
        pool.add(Evaluation(attack, damage, damage, None, None, energies.copy), ())
    return pool


def least_cost(pool):
    limits = pool.scenario.limits
    sets = (m for k in range(limits.budget + 1) for m in combinations(limits.candidates, k))
    return min(pool.cost(monitors) for monitors in sets if limits.allows(monitors))


@pytest.mark.parametrize("smooth", [True, False])
@pytest.mark.parametrize("seed", range(60))
def test_no_single_move_improves_on_local_search(seed, smooth):
    pool = random_pool(seed)
    limits = pool.scenario.limits
    found = set(local_search(pool, limits, limits.complete(), NEVER, smooth))
    assert limits.allows(found)
    moves = product([None, *found], [None, *limits.candidates.tolist()])
    neighbours = (tuple(sorted(found - {drop} | {add} - {None})) for drop, add in moves)
    least = min(map(pool.cost, filter(limits.allows, neighbours)))
    assert pool.cost(tuple(sorted(found))) == pytest.approx(least, rel=1e-9)


def test_smoothing_crosses_the_plateau_of_two_equal_attacks():
    """Each monitor catches one of the two, so neither alone lowers the worst damage."""
    game = {"threshold": 1, "sensor_cost": 0.01, "budget": 2, "attack_types": {1: 1}}
    pool = Pool(gamesec.Scenario.from_graph(nx.empty_graph(2), **game))
    for node, energies in enumerate(10 * np.eye(2)):
        pool.add(Evaluation((node,), 1.0, 1.0, None, None, energies.copy), ())
    limits = pool.scenario.limits
    assert local_search(pool, limits, (), NEVER, smooth=False) == ()
    assert local_search(pool, limits, (), NEVER, smooth=True) == (0, 1)


@pytest.mark.parametrize("seed", range(60))
def test_the_search_by_savings_against_a_mix_of_attack_sets(seed):
    whole = random_pool(seed)
    attacks = dict.fromkeys(found.attack for found in whole.evaluations)
    shares = np.random.default_rng(seed).dirichlet(np.ones(len(attacks)))
    pool, limits = whole.with_types(dict(zip(attacks, shares, strict=True))), whole.scenario.limits
    expected = least_cost(pool)
    for cutoff in (1.01 * expected, 3 * expected, 0.999 * expected):
        found, cost, done = search_savings(pool, limits, cutoff, 1000, NEVER)
        assert done
        assert cost == pytest.approx(min(expected, cutoff))
        assert (found is None) == (cutoff < expected)
        assert found is None or (limits.allows(found) and pool.cost(found) == pytest.approx(cost))


@pytest.mark.parametrize("seed", range(60))
def test_boxes_stay_true_as_the_pool_grows(seed):
    pool, rng = random_pool(seed), np.random.default_rng(seed)
    limits = pool.scenario.limits
    search, cutoff = BoxSearch(pool, limits, solver_named("highs")), 1.2 * least_cost(pool)
    for _ in range(1 if seed % 7 == 0 else 3):
        expected = least_cost(pool)
        found, bound = search.solve(
            Request(limits.complete(), cutoff, 1e-6, NEVER, needs_bound=True)
        )
        assert bound == pytest.approx(min(expected, cutoff))
        assert (found is None) == (cutoff <= expected)
        assert found is None or (limits.allows(found) and pool.cost(found) == pytest.approx(bound))
        for size in (1, 2, 3):
            energies = rng.lognormal(-0.3, 1, len(pool.scenario.nodes))
            pool.add(Evaluation(tuple(range(size)), 1.5, 1.5, None, None, energies.copy), ())


@pytest.mark.parametrize("seed", range(1, 20))
def test_boxes_reach_the_gap_far_under_the_cutoff(seed):
    pool = random_pool(seed)
    limits = pool.scenario.limits
    expected = least_cost(pool)
    request = Request(limits.complete(), 100 * expected, 0.1, NEVER, needs_bound=True)
    _, bound = BoxSearch(pool, limits, solver_named("highs")).solve(request)
    assert 0.9 * expected <= bound <= expected * (1 + 1e-12)


@pytest.mark.parametrize("seed", [*range(1, 7), 22, 23, 46])
@pytest.mark.parametrize("name", ["highs", "gurobi"])
def test_milp(seed, name):
    if name == "gurobi":
        pytest.importorskip("gurobipy")
    pool, expected = random_pool(seed), least_cost(random_pool(seed))
    limits, cutoff = pool.scenario.limits, 1.05 * expected
    coverings = covering_constraints(pool, limits, cutoff)
    found, bound = solve_milp(pool, limits, coverings, cutoff, solver_named(name), 0.0, NEVER)
    assert limits.allows(found)
    assert (pool.cost(found), bound) == pytest.approx((expected, expected))


def test_past_its_licence_gurobi_is_an_error_by_name_and_a_fallback_under_auto():
    pytest.importorskip("gurobipy")
    from scipy import sparse

    ones = np.ones(3000)
    rows = sparse.csc_array(ones[None]), np.array([2.0]), np.array([np.inf])
    program, auto = Program(ones, *rows, 0 * ones, ones, ones > 0), solver_named("auto")
    assert auto.solve(program, gap=0).bound == pytest.approx(2)
    if auto.name == "gurobi":
        pytest.skip("this Gurobi licence has no size limit")
    with pytest.raises(gamesec.InputError, match="licence does not cover 3000 variables"):
        solver_named("gurobi").solve(program, gap=0)
