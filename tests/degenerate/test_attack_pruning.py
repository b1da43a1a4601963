"""Each rule that prunes attack sets, alone: whatever it drops is truly under the level."""

from contextlib import contextmanager
from functools import partial, reduce
from itertools import combinations

import numpy as np
import pytest
from degenerate import games
from degenerate.drawing import CHANCE, drawn, seeded
from hypothesis import given

from gamesec.dynamics.evaluation import Goal
from gamesec.dynamics.state_space.positive.prefix_bound import PrefixBound
from gamesec.game import registry
from gamesec.oracles.mixed import MixedOracle
from gamesec.runtime.deadline import NEVER

POSITIVE = ("consensus", "water_quality")


class Listed:
    """One monitor set, and the damage that each attack set of one size surely reaches."""

    def __init__(self, chance, scenario, storage):
        self.scenario, self.plant, self.storage = scenario, scenario.dynamics, storage
        self.evaluator = registry.create("evaluator", "fast", scenario, storage)
        self.monitors = self.some_monitors(chance)
        self.size = chance.randint(1, min(games.LARGEST_ATTACK, len(scenario.attackable)))
        self.sets = list(combinations(scenario.attackable, self.size))
        self.reached = self.damages(self.monitors)

    def some_monitors(self, chance):
        sites = self.scenario.limits.candidates.tolist()
        return tuple(sorted(chance.sample(sites, chance.randint(1, min(3, len(sites))))))

    def damages(self, monitors):
        """Each is a hair under V, so that no true bound ties with it."""
        evaluate = registry.create("evaluator", "fast", self.scenario, self.storage).evaluate
        return {nodes: evaluate(monitors, nodes).lower * (1 - 1e-9) for nodes in self.sets}

    def damage(self, *nodes):
        return self.reached[tuple(sorted(map(int, nodes)))]

    def levels(self):
        """Far under the worst set, in the middle, and just under it."""
        return [share * max(self.reached.values()) for share in (1e-3, 0.3, 1.0)]

    def bounds(self):
        evaluate = self.evaluator.evaluate
        return self.plant.attack_bounds(self.monitors, self.storage, evaluate, NEVER)


@contextmanager
def listed(chance, dynamics, storages=None):
    with games.hard_paths():
        scenario, storage = drawn(chance, dynamics)
        yield Listed(chance, scenario, chance.choice(storages) if storages else storage)


def prefix_of(bounds, nodes):
    return reduce(bounds.extend, nodes, bounds.root)


@pytest.mark.parametrize("dynamics", games.DYNAMICS)
@seeded(15)
@given(chance=CHANCE)
def test_the_bounds_that_need_no_search(dynamics, chance):
    with listed(chance, dynamics) as game:
        listed_bounds = game.plant.set_bounds(game.monitors)(np.array(game.sets))
        for (nodes, damage), bound in zip(game.reached.items(), listed_bounds, strict=True):
            assert damage <= game.plant.crude_bound(game.size)[1]
            assert damage <= game.plant.first_bounds(game.monitors, nodes, game.storage)[0].upper
            assert damage <= bound


@pytest.mark.parametrize("dynamics", games.DYNAMICS)
@seeded(15)
@given(chance=CHANCE)
def test_the_bounds_on_a_partial_set(dynamics, chance):
    with listed(chance, dynamics) as game:
        bounds = game.bounds()
        order = chance.sample(list(game.scenario.attackable), len(game.scenario.attackable))
        for depth in range(game.size):
            held, free, missing = tuple(order[:depth]), np.array(order[depth:]), game.size - depth
            prefix = prefix_of(bounds, held)
            base, marginal = bounds.marginal_bounds(held, prefix, free, missing)
            for places in map(list, combinations(range(len(free)), missing)):
                assert game.damage(*held, *free[places]) <= base + marginal[places].sum()
            for level in game.levels():
                kept = surviving(bounds, held, prefix, free, missing, level)
                for added in combinations(free.tolist(), missing):
                    assert game.damage(*held, *added) <= kept.get(frozenset(added), level)


def surviving(bounds, held, prefix, free, missing, level):
    """The completions that are not dropped, each with its bound."""
    if missing == 1:
        nodes, values = bounds.completions(held, prefix, free, level, NEVER)
        return {frozenset([node]): value for node, value in zip(nodes, values, strict=True)}
    nodes, values = bounds.branches(held, prefix, free, missing, level, NEVER)
    return {
        frozenset([nodes[first], *others]): value
        for first, value in enumerate(values)
        for others in combinations(nodes[first + 1 :], missing - 1)
    }


@pytest.mark.parametrize("dynamics", games.DYNAMICS)
@seeded(15)
@given(chance=CHANCE)
def test_the_bounds_on_one_whole_set(dynamics, chance):
    with listed(chance, dynamics) as game:
        bounds = game.bounds()
        for nodes, damage in game.reached.items():
            assert damage <= bounds.upper_bound(nodes)
            assert not (damage and bounds.rules_out(nodes, damage, NEVER))


@pytest.mark.parametrize("dynamics", POSITIVE)
@seeded(40)
@given(chance=CHANCE)
def test_dominating_inputs(dynamics, chance):
    with listed(chance, dynamics, ["psd", "free"]) as game:
        bound = game.bounds()
        # Those that were chosen for a high level are also asked about lower ones.
        for level in [100 * game.levels()[-1], *reversed(game.levels())]:
            for nodes, damage in game.reached.items():
                assert not bound.rules_out(nodes, level, NEVER) or damage <= level
                assert not bound.rules_out(nodes, damage, NEVER)


@pytest.mark.parametrize("dynamics", POSITIVE)
@seeded(25)
@given(chance=CHANCE)
def test_the_bound_from_a_prefix(dynamics, chance):
    with listed(chance, dynamics, ["psd", "free"]) as game:
        obstacle = game.plant.obstacle_bounds(game.monitors, NEVER)
        bound = PrefixBound(partial(game.evaluator.evaluate, game.monitors), obstacle)
        for nodes, damage in game.reached.items():
            if len(nodes) > 1:
                prefix = prefix_of(obstacle, nodes[:-1])
                assert damage <= bound.with_each(nodes[:-1], prefix, np.array(nodes[-1:]), NEVER)


@pytest.mark.parametrize("dynamics", games.DYNAMICS)
@seeded(8)
@given(chance=CHANCE)
def test_the_sum_of_bounds_over_a_mix_of_monitor_sets(dynamics, chance):
    with listed(chance, dynamics) as game:
        mix = {(): 0.25, game.monitors: 0.75}
        unguarded = game.damages(())
        working = max(0, len(game.monitors) - game.scenario.lost_monitors)
        guarded = [game.damages(left) for left in combinations(game.monitors, working)]
        worst = max(
            0.25 * unguarded[nodes] + 0.75 * max(side[nodes] for side in guarded)
            for nodes in game.sets
        )
        goal = Goal(0.0, np.inf, game.evaluator.accuracy)
        found = MixedOracle(game.evaluator).respond(mix, game.size, goal, (), NEVER)
        assert worst <= found.upper <= worst * (1 + 4e-6)
