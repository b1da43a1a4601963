"""Solves seeded random games on every dynamics, and checks each against exhaustive search."""

import argparse
from collections import Counter
from itertools import combinations

import numpy as np
from joblib import Parallel, delayed

import gamesec
from gamesec.master import proof
from gamesec.oracles import search
from gamesec.testing import cases

FAMILIES = ("consensus", "second_order", "state_space")


def random_game(seed: int) -> tuple[gamesec.Scenario, str]:
    rng, family = np.random.default_rng(seed), FAMILIES[seed % 3]
    types = [{1: 1}, {1: 0.6, 2: 0.4}, {1: 0.5, 3: 0.5}][rng.integers(3)]
    game = {"budget": int(rng.integers(1, 4)), "attack_types": types}
    game |= [
        {},
        {"required": ["n1"], "forbidden": ["n2"]},
        {"groups": [{"nodes": ["n0", "n3"], "at_least": 1, "at_most": 1}]},
        {"lost_monitors": 1},
    ][rng.integers(4)]
    if family == "consensus":
        scenario = cases.random_scenario(str(rng.choice(cases.KINDS)), seed, 6, **game)
        return scenario, str(rng.choice(["psd", "free", "diagonal"]))
    if family == "second_order":
        graph, _ = cases.random_problem("undirected", seed, 5)
        model = gamesec.second_order(graph, measure=str(rng.choice(["position", "velocity"])))
        scenario = gamesec.Scenario.from_model(model, relative_threshold=0.05, **game)
    else:
        scenario = cases.model_scenario(str(rng.choice(cases.MODELS)), seed, 4, 5, **game)
    return scenario, str(rng.choice(["free", "free", "psd"]))


def exhaustive(scenario: gamesec.Scenario, storage: str) -> float:
    nodes, lost = scenario.nodes, scenario.lost_monitors
    sets = [m for count in range(scenario.budget + 1) for m in combinations(nodes, count)]
    worst: dict[tuple, np.ndarray] = {}
    costs = []
    for monitors in (m for m in sets if scenario.limits.allows(scenario.positions(m))):
        left = list(combinations(monitors, max(0, len(monitors) - lost)))
        for working in set(left).difference(worst):
            worst[working] = np.array(
                [
                    max(
                        gamesec.disruption(scenario, working, a, storage).value
                        for a in combinations(nodes, size)
                    )
                    for size in scenario.attack_types
                ]
            )
        damage = np.max([worst[w] for w in left], axis=0) @ list(scenario.attack_types.values())
        costs.append(damage + scenario.sensor_cost[list(scenario.positions(monitors))].sum())
    return min(costs)


def check(seed: int) -> tuple[str, float]:
    """Every other game is made to take the paths that only hard ones do."""
    proof.MOST_ENTRIES, search.STALLED = (-1, 1) if seed % 2 else (10_000_000, 40)
    scenario, storage = random_game(seed)
    try:
        found, expected = gamesec.allocate(scenario, storage=storage), exhaustive(scenario, storage)
    except gamesec.SolverError as error:
        return f"seed {seed}: {error}", 0.0
    error = max(abs(found.cost / expected - 1), found.lower_bound / expected - 1)
    return "agree" if found.status == "optimal" and error <= 2e-5 else f"seed {seed} differs", error


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--games", type=int, default=1000)
    results = Parallel(-1)(map(delayed(check), range(parser.parse_args().games)))
    outcomes = Counter(outcome for outcome, _ in results)
    print(dict(outcomes), f"largest relative difference {max(e for _, e in results):.1e}")
    raise SystemExit(set(outcomes) != {"agree"})
