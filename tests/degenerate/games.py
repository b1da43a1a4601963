"""Small random games that are full of exact zeros and ties, on every dynamics.

Generic numbers never make a bound equal to 0, or an output that no attack reaches. So these games
draw from a few round values, and have sinks, isolated and twin nodes, and dependent outputs. Each
function takes a `random.Random`: a seeded one in the benchmark, and Hypothesis's in the tests.
"""

import tempfile
from contextlib import ExitStack, contextmanager
from functools import cache
from pathlib import Path
from unittest.mock import patch

import networkx as nx
import numpy as np
from plants import toys
from scipy import linalg

import gamesec
from gamesec.dynamics.state_space.positive import adi, attack_bounds, dominating_inputs, overlaps
from gamesec.oracles import attack_search
from gamesec.search.master import exact

DYNAMICS = ("consensus", "second_order", "state_space", "water_quality", "grid", "plug_flow")
LARGEST_ATTACK = 5
# Exhaustive search lists every pair of sets, so few nodes are attackable or may carry a monitor.
MOST_ATTACKABLE, MOST_SITES = 7, 5


@contextmanager
def hard_paths():
    """Make a small game take the shortcuts that only a large or a hard one does."""
    settings = [
        (exact, "FEW_TYPES", 0),
        (attack_search, "STALLED", 1),
        (dominating_inputs, "SKIPPED_SETS", 1),
        (attack_bounds, "MANY_COMPLETIONS", 1),
        (overlaps, "MOST_WORK", -1),
        (adi, "SMALL_NETWORK", 0),
        (adi, "LARGE_ORDER", 2),
    ]
    with ExitStack() as stack:
        for setting in settings:
            stack.enter_context(patch.object(*setting))
        yield


def game(chance, dynamics):
    """A scenario and a storage. Raises `InputError` for the few draws that make no game."""
    if dynamics == "consensus":
        graph = network(chance, directed=chance.choice([True, True, False]))
        scenario = gamesec.Scenario.from_graph(
            graph,
            self_loop=self_loops(chance, graph),
            performance_weight=weights(chance, graph),
            **rules(chance, list(graph), list(graph)),
        )
    else:
        model = MODELS[dynamics](chance)
        scenario = gamesec.Scenario.from_model(model, **rules(chance, model.inputs, model.outputs))
    # In a share of the games, sensors cost about what they save.
    if chance.choice([True, True, False]):
        unit = scenario.dynamics.crude_bound(1)[1] * chance.choice([0.01, 0.1, 0.5])
        outputs = scenario.model.outputs if scenario.model else scenario.nodes
        cap = scenario.limits.cost_cap
        scenario = scenario.replace(
            sensor_cost=unit * scenario.sensor_cost[: len(outputs)], cost_cap=cap and unit * cap
        )
    return scenario, chance.choice(scenario.dynamics.storages)


def network(chance, directed):
    """A core of some shape, with twins, sinks, sources and isolated nodes around it."""
    size = chance.choice([2, 3, 4, 5, 6, 6, 15])
    shape = chance.choice(["sparse", "tree", "ring", "star", "two stars"])
    links = {
        "sparse": [(chance.randrange(size), chance.randrange(size)) for _ in range(size + 1)],
        "tree": [(chance.randrange(node), node) for node in range(1, size)],
        "ring": [(node, (node + 1) % size) for node in range(size)],
        "star": [(node, 0) for node in range(1, size)],
        "two stars": [(node, node % 2) for node in range(2, size)],
    }[shape]
    graph = nx.empty_graph(size, nx.DiGraph if directed else nx.Graph)
    strengths = chance.choice([[1], [1], [0.1, 1, 3], [1, 1, 1000]])
    for source, target in links:
        graph.add_edge(source, target, weight=chance.choice(strengths))
    for _ in range(chance.randrange(4)):
        new, old = len(graph), chance.randrange(len(graph))
        role = chance.choice(["twin", "sink", "source", "isolated"])
        graph.add_node(new)
        if role == "twin":
            for source, target, weight in list(graph.edges(data="weight")):
                if source != target and old in (source, target):
                    ends = (new, target) if source == old else (source, new)
                    graph.add_edge(*ends, weight=weight)
        elif role != "isolated":
            ends = (old, new) if role == "sink" else (new, old)
            graph.add_edge(*ends, weight=chance.choice([*strengths, 1000]))
    return graph


def self_loops(chance, graph):
    """Only a node that an earlier one influences may go without, which keeps L non-singular."""
    values = chance.choice([[1], [0.2, 1], [0, 1]])
    feeders = graph.pred if graph.is_directed() else graph.adj
    return {
        node: chance.choice(values) if min(feeders[node], default=node) < node else 1
        for node in graph
    }


def weights(chance, graph):
    values = chance.choice([[1], [0, 1], [0, 0, 0, 1, 30]])
    return {node: chance.choice(values) for node in graph} | {chance.randrange(len(graph)): 1}


def rules(chance, inputs, outputs):
    """The attackers, the thresholds, and any of the operator's limits."""
    attackable = some(chance, inputs, MOST_ATTACKABLE)
    sites = some(chance, outputs, MOST_SITES)
    sizes = some(chance, range(1, min(LARGEST_ATTACK, len(attackable)) + 1), chance.randint(1, 3))
    odds = [1, *(chance.choice([0, 1, 1, 3]) for _ in sizes[1:])]
    prices = chance.choice([[1], [0, 1], [0.3, 1, 2]])
    energies = chance.choice([[1], [1, 10]])
    given = {
        "attackable": attackable,
        "attack_types": {size: odd / sum(odds) for size, odd in zip(sizes, odds, strict=True)},
        "attack_energy": {label: chance.choice(energies) for label in inputs},
        "sensor_cost": {label: chance.choice(prices) for label in outputs},
        "forbidden": [label for label in outputs if label not in sites],
        "budget": chance.choice([1, 2, 2, 3, 0]),
        "lost_monitors": chance.choice([0, 0, 0, 1, 1, 2]),
    }
    given |= chance.choice(
        [
            {"relative_threshold": 0.25},
            {"relative_threshold": 0.01},
            {"relative_threshold": 1},
            {"threshold": 0.05},
            {"threshold": 2e-4},
        ]
    )
    if chance.randrange(4) == 3:
        given |= {"required": sites[:1], "budget": max(1, given["budget"])}
    if chance.randrange(4) == 3:
        counts = chance.choice([{"at_most": 1}, {"at_most": 0}, {"at_least": 1}])
        given["groups"] = [{"nodes": sites[-2:], **counts}]
    if chance.randrange(4) == 3:
        given["cost_cap"] = chance.choice([2, 1, 0])
    return given


def some(chance, labels, most):
    labels = list(labels)
    return chance.sample(labels, min(most, len(labels) - chance.randrange(min(3, len(labels)))))


def second_order(chance):
    graph = network(chance, directed=chance.choice([False, False, True]))
    return gamesec.second_order(
        graph,
        damping=chance.choice([0.3, 2]),
        self_loop=self_loops(chance, graph),
        measure=chance.choice(["position", "velocity"]),
        performance_weight=weights(chance, graph),
    )


def state_space(chance):
    """Lags and oscillators, some equal and some in a chain, and in half the games rotated."""
    modes = [[[-1]], [[-1]], [[-20]], [[-0.1, 1], [-1, -0.1]], [[-0.02, 3], [-3, -0.02]]]
    A = linalg.block_diag(*(chance.choice(modes) for _ in range(chance.randint(2, 4)))) * 1.0
    states = len(A)
    for _ in range(chance.randrange(3)):
        row = chance.randrange(states)
        column = chance.randrange(states)
        if column > row and not A[column, row]:
            A[row, column] = chance.choice([1, -2])
    B = signals(chance, chance.randint(2, 6), states).T
    C = signals(chance, chance.randint(2, 5), states)
    performance = signals(chance, chance.randint(1, 2), states)
    if chance.choice([False, True]):
        noise = np.random.default_rng(chance.randrange(1000)).normal(size=(states, states))
        rotation = np.linalg.qr(noise)[0]
        A, B = rotation @ A @ rotation.T, rotation @ B
        C, performance = C @ rotation.T, performance @ rotation.T
    return gamesec.LinearModel(A, B, C, performance)


def signals(chance, count, states):
    """Sparse rows. Any after the first may be 0, a copy, or the difference of two others."""
    rows = np.zeros((count, states))
    for place in range(count):
        kind = chance.choice(["sparse", "sparse", "sparse", "copy", "difference", "zero"])
        if kind == "sparse" or place == 0:
            for _ in range(chance.randint(1, 3)):
                rows[place, chance.randrange(states)] = chance.choice([1, -1, 2])
        elif kind == "copy":
            rows[place] = rows[chance.randrange(place)]
        elif kind == "difference":
            rows[place] = rows[chance.randrange(place)] - rows[chance.randrange(place)]
    return rows


def water_quality(chance):
    return _water(chance, "")


def plug_flow(chance):
    """The same with a daily cycle, in which the demand may stop, and at times with a tank."""
    pattern = chance.choice(["1", "0 1 2", "2 0.5", "0 0 0 1"])
    tank = chance.choice(["", "[TANKS]\nT 58 2 0 4 5 0\n[PIPES]\nt 1 T 100 100 120\n"])
    daily = f"{tank}[PATTERNS]\n1 {pattern}\n[TIMES]\nPattern Timestep 4\n"
    return _water(chance, daily, transport="plug_flow", days=1, step=chance.choice([6, 12, 24]))


def _water(chance, more, **options):
    """A branched network with a loop or none, twin branches, and dead ends that draw nothing."""
    size = chance.randint(3, 8)
    demands = [*(chance.choice([0, 0, 2, 5]) for _ in range(size - 1)), 2]
    pipes = [("R", 0), *((chance.randrange(node), node) for node in range(1, size))]
    pipes += chance.choice([[], [(1, size - 1)], [("R", size - 1)]])
    lengths = chance.choice([[500], [100, 500, 2000]])
    lines = [
        "[JUNCTIONS]",
        *(f"{node} 0 {demand}" for node, demand in enumerate(demands)),
        "[RESERVOIRS]\nR 60\n[PIPES]",
        *(f"p{k} {a} {b} {chance.choice(lengths)} 200 120" for k, (a, b) in enumerate(pipes)),
        f"{more}[OPTIONS]\nUnits LPS\n[END]",
    ]
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder) / "town.inp").write_text("\n".join(lines))
        return gamesec.load_water(path, decay=chance.choice([0.02, 0.5]), **options)


def grid(chance):
    return _toy_grid(chance.choice([0.5, 1]), chance.choice([3, 5]), chance.choice([1, 3]))


@cache
def _toy_grid(loading, inertia, damping):
    with tempfile.TemporaryDirectory() as folder:
        (raw := Path(folder) / "toy.raw").write_text(toys.raw(loading=loading))
        machines = f"1 'GENCLS' 1 5 3 /\n2 'GENCLS' 1 {inertia} {damping} /\n"
        (dyr := Path(folder) / "toy.dyr").write_text(machines)
        return gamesec.load_grid(raw, dyr)


MODELS = {
    "second_order": second_order,
    "state_space": state_space,
    "water_quality": water_quality,
    "grid": grid,
    "plug_flow": plug_flow,
}
