"""Each rule that prunes monitor sets, alone, in the search and in the certificate's checker.

The attacks are made up, from a few round values: some do no damage, some no monitor catches, and
many are equal.
"""

from itertools import combinations
from unittest.mock import patch

import networkx as nx
import numpy as np
import pytest
from degenerate import games
from degenerate.drawing import CHANCE, seeded
from hypothesis import given, reject

import gamesec
from gamesec.dynamics.evaluation import Evaluation
from gamesec.evidence.certificate.boxes import check_by_boxes
from gamesec.evidence.certificate.cuts import Cut, Cuts
from gamesec.evidence.certificate.levels import check_by_levels
from gamesec.runtime.deadline import NEVER
from gamesec.search.master import set_cover
from gamesec.search.master.boxes import BoxSearch
from gamesec.search.master.covering import covering_constraints, needed_attacks
from gamesec.search.master.floors import least_cost
from gamesec.search.master.milp import solve_milp
from gamesec.search.master.problem import Request
from gamesec.search.master.savings import search_savings
from gamesec.search.pool import Pool
from gamesec.solvers.milp import solver_named

NODES = 7


class MadeUp:
    """A pool, and the least cost against it by the definition."""

    def __init__(self, chance):
        nodes = list(range(NODES))
        rules = games.rules(chance, nodes, nodes) | {"threshold": 1, "relative_threshold": None}
        try:
            self.scenario = gamesec.Scenario.from_graph(nx.empty_graph(NODES), **rules)
        except gamesec.InputError:
            reject()
        self.limits, self.pool = self.scenario.limits, Pool(self.scenario)
        self.attacks = []
        # The first attack of each size keeps every cost above 0.
        sizes = [*self.pool.sizes, *chance.choices(self.pool.sizes, k=chance.randrange(12))]
        for place, size in enumerate(sizes):
            damage = chance.choice([8, 8, 4, 16, 0][: 5 if place >= len(self.pool.sizes) else 4])
            energies = np.array([chance.choice([0, 1, 2, 2, 4, 1e6]) for _ in nodes], float)
            self.attacks.append((size, damage, damage / np.maximum(energies, 1)))
            found = Evaluation(tuple(range(size)), damage, damage, None, None, energies.copy)
            self.pool.add(found, ())
        self.least = self.least_cost(self.attacks)

    def cost(self, monitors, attacks=None):
        levels = dict.fromkeys(self.scenario.attack_types, 0.0)
        lost = self.scenario.lost_monitors
        for size, damage, caught in self.attacks if attacks is None else attacks:
            ranked = [*sorted(caught[list(monitors)]), *[damage] * (lost + 1)]
            levels[size] = max(levels[size], ranked[lost])
        expected = sum(self.scenario.attack_types[size] * levels[size] for size in levels)
        return self.limits.sensor_cost[list(monitors)].sum() + expected

    def least_cost(self, attacks):
        counts = range(self.limits.budget + 1)
        sets = (each for count in counts for each in combinations(range(NODES), count))
        return min(self.cost(each, attacks) for each in filter(self.limits.allows, sets))

    def cutoffs(self):
        return [share * self.least for share in (0.5, 1 - 1e-6, 1 + 1e-6, 1.3, 10)]

    def request(self, cutoff):
        return Request(self.limits.complete(), cutoff, 1e-8, NEVER, needs_bound=True)

    def check(self, found, bound, cutoff):
        """A search for the cheapest set under the cutoff."""
        assert bound == pytest.approx(min(self.least, cutoff), rel=1e-8)
        assert (found is None) == (cutoff < self.least)
        if found is not None:
            assert self.limits.allows(found)
            assert self.cost(found) == pytest.approx(self.least, rel=1e-8)


@seeded(150)
@given(CHANCE)
def test_the_floors_and_the_boxes_with_their_own_set_cover(chance):
    game = MadeUp(chance)
    assert least_cost(game.pool, game.limits) <= game.least * (1 + 1e-12)
    for cutoff in game.cutoffs():
        boxes = BoxSearch(game.pool, game.limits, solver_named("highs"))
        game.check(*boxes.solve(game.request(cutoff)), cutoff)
        assert boxes.milp_solves == 0


@seeded(150)
@given(CHANCE)
def test_the_search_by_savings(chance):
    game = MadeUp(chance)
    for cutoff in game.cutoffs():
        found, bound, done = search_savings(game.pool, game.limits, cutoff, 100, NEVER)
        assert done
        game.check(found, bound, cutoff)


@seeded(60)
@given(CHANCE)
def test_the_boxes_and_the_milp(chance):
    game, highs = MadeUp(chance), solver_named("highs")
    for cutoff in game.cutoffs():
        with patch.object(set_cover, "MOST_WORK", 0):
            found = BoxSearch(game.pool, game.limits, highs).solve(game.request(cutoff))
        game.check(*found, cutoff)
    cutoff = 1.3 * game.least
    rows = covering_constraints(game.pool, game.limits, cutoff)
    game.check(*solve_milp(game.pool, game.limits, rows, cutoff, highs, 0.0, NEVER), cutoff)


@seeded(150)
@given(CHANCE)
def test_the_attacks_that_a_certificate_keeps_prove_its_bound(chance):
    game = MadeUp(chance)
    for bound in (0.5 * game.least, 0.9 * game.least, game.least):
        kept = [game.attacks[place] for place in needed_attacks(game.pool, game.limits, bound)]
        assert game.least_cost(kept) >= bound * (1 - 1e-12)


@pytest.mark.parametrize("method", ["boxes", "levels"])
@seeded(60)
@given(chance=CHANCE)
def test_the_checker_proves_each_true_bound_and_refutes_each_false_one(method, chance):
    game = MadeUp(chance)
    # An edited certificate may lack a whole type.
    attacks = game.attacks[chance.randrange(2) :]
    types = [game.pool.sizes.index(size) for size, _, _ in attacks]
    cuts = [Cut(damage, caught) for _, damage, caught in attacks]
    cuts = Cuts.gathered(game.scenario, cuts, types, game.pool.probability)
    least = game.least_cost(attacks)
    for target in game.cutoffs() if len(cuts.sites) else ():
        if abs(target - least) < 1e-8 * target:
            continue
        if method == "boxes":
            verdict = check_by_boxes(cuts, target, NEVER)
        else:
            verdict = check_by_levels(cuts, target, 0.01, NEVER)
        assert verdict.bound <= least * (1 + 1e-8)
        if target < least:
            assert verdict == (target, None)
        else:
            assert game.limits.allows(verdict.cheaper)
            assert game.cost(verdict.cheaper, attacks) < target
