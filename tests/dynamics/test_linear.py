"""The game on any linear model, against the literal SDP, exhaustive search and references."""

import json
from itertools import combinations
from pathlib import Path

import networkx as nx
import numpy as np
import pytest
from cases import AGREEMENT, reference, scenario_of

import gamesec
from gamesec import LinearModel, Scenario
from gamesec.dynamics.state_space.linear import expansion, sinusoids
from gamesec.dynamics.state_space.linear.positivity import bernstein_basis
from gamesec.game import registry
from gamesec.runtime.deadline import NEVER, Deadline
from gamesec.testing import brute_force
from gamesec.testing.cases import KINDS, MODELS, model_scenario, random_model, random_problem

# Two upper bounds that are each within the evaluator's accuracy of the truth.
BOTH = 2e-6
both_storages = pytest.mark.parametrize("storage", ["free", "psd"])
every_model = pytest.mark.parametrize("kind", MODELS)


def random_pair(scenario, seed):
    rng = np.random.default_rng(seed)
    return [scenario.labels(rng.choice(4, size, False)) for size in rng.integers(1, 4, 2)]


@both_storages
@pytest.mark.parametrize("name", reference("dynamics"))
def test_reference_values_and_optima(name, storage):
    case = reference("dynamics")[name]
    scenario, optimum = scenario_of(case), case["optimum"][storage]
    for pair in case["pairs"]:
        found = gamesec.disruption(scenario, pair["monitors"], pair["attack"], storage)
        assert found.value == pytest.approx(pair[storage], rel=AGREEMENT)
    result = gamesec.allocate(scenario, storage=storage)
    assert result.status == "optimal"
    assert result.cost == pytest.approx(optimum["cost"], rel=AGREEMENT)
    assert result.no_monitor_cost == pytest.approx(optimum["no_monitor_cost"], rel=AGREEMENT)
    outcomes = [check.outcome for check in gamesec.verify(scenario, result).checks]
    assert outcomes == ["passed"] * 12


def test_the_default_storage_is_free():
    case = reference("dynamics")["stiff"]
    result = gamesec.allocate(scenario_of(case))
    assert result.storage == "free"
    assert result.cost == pytest.approx(case["optimum"]["free"]["cost"], rel=AGREEMENT)


@both_storages
@every_model
def test_values_match_the_literal_sdp(kind, storage):
    seed = MODELS.index(kind)
    scenario = model_scenario(kind, seed)
    pair = random_pair(scenario, seed)
    expected = brute_force.literal_sdp(scenario, *pair, storage)
    assert gamesec.disruption(scenario, *pair, storage).value == pytest.approx(expected, AGREEMENT)


@both_storages
@every_model
def test_optima_match_exhaustive_search(kind, storage):
    scenario = model_scenario(kind, 0, 6, 4, attack_types={1: 0.5, 3: 0.5})
    result = gamesec.allocate(scenario, storage=storage)
    assert result.status == "optimal"
    assert result.cost == pytest.approx(brute_force.optimum(scenario, storage), rel=1e-5)


@every_model
def test_the_hamiltonian_takes_over_where_the_tables_give_up(kind, monkeypatch):
    pair = ["n0", "n2"], ["n1", "n3"]
    expected = gamesec.disruption(model_scenario(kind, 0), *pair).value
    search = sinusoids.search
    monkeypatch.setattr(sinusoids, "search", lambda *given: search(*given[:-2], 0.5, given[-1]))
    assert gamesec.disruption(model_scenario(kind, 0), *pair).value == pytest.approx(expected, BOTH)


@both_storages
@every_model
def test_coordinates_and_units_change_nothing(kind, storage):
    scenario, rng = model_scenario(kind, 1), np.random.default_rng(1)
    model, nodes = scenario.model, scenario.nodes
    change = 10 ** rng.uniform(-6, 6, (6, 1)) * (np.eye(6) + 0.5 * rng.normal(size=(6, 6)))
    inputs, outputs = 10 ** rng.uniform(-6, 6, (2, 4))
    speed, worth = 10 ** rng.uniform(-5, 5, 2)
    back = np.linalg.inv(change)
    twin = LinearModel(
        speed * change @ model.A @ back,
        speed * change @ model.B / inputs,
        outputs[:, None] * model.C @ back,
        worth * model.performance @ back,
        nodes,
        nodes,
    )
    other = Scenario.from_model(
        twin,
        threshold=dict(zip(nodes, scenario.threshold * outputs**2, strict=True)),
        attack_energy=dict(zip(nodes, scenario.attack_energy * inputs**2, strict=True)),
        sensor_cost=0.01 * worth**2,
        budget=2,
        attack_types=scenario.attack_types,
    )
    first, second = (gamesec.allocate(each, storage=storage) for each in (scenario, other))
    assert (second.status, second.monitors) == ("optimal", first.monitors)
    assert second.cost == pytest.approx(worth**2 * first.cost, rel=BOTH)
    assert gamesec.verify(other, second).passed


@both_storages
@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("uneven", [False, True])
def test_the_papers_model_as_matrices_gets_the_answers_of_the_fast_path(kind, uneven, storage):
    graph, arguments = random_problem(kind, 0)
    if uneven:
        arguments["performance_weight"] = {node: 2.0 * (node == "n3") for node in graph}
        arguments["attack_energy"] = {node: 3.0**place for place, node in enumerate(graph)}
    fast = Scenario.from_graph(graph, **arguments)
    del arguments["self_loop"], arguments["performance_weight"]
    identity, weights = np.eye(len(graph)), np.diag(fast.performance_weight)
    model = LinearModel(-fast.laplacian, identity, identity, weights, fast.nodes, fast.nodes)
    general = Scenario.from_model(model, **arguments)
    first, second = (gamesec.allocate(each, storage=storage) for each in (fast, general))
    assert (first.status, second.status) == ("optimal", "optimal")
    assert second.cost == pytest.approx(first.cost, rel=1e-5)
    assert second.no_monitor_cost == pytest.approx(first.no_monitor_cost, rel=BOTH)


@every_model
@pytest.mark.parametrize("fine", [False, True])
def test_a_tables_error_stays_under_its_bound_at_every_frequency(kind, fine):
    scenario = model_scenario(kind, 0, 30)
    plant, model = scenario.dynamics, scenario.model
    table = (plant._tables.fine((0, 1, 2, 3), NEVER) if fine else plant._tables.coarse(NEVER)).table
    inputs = model.B * np.sqrt(scenario.attack_energy)

    def true(frequency):
        states = np.linalg.solve(1j * frequency * np.eye(30) - model.A, inputs)
        readings = model.C @ states / np.sqrt(scenario.threshold)[:, None]
        return readings, model.performance @ states / plant._unit

    for cell, (low, high) in enumerate(table.edges):
        terms = table.terms[cell]
        for place in (0.0, 0.13, 0.5, 0.77, 1.0):
            readings, damage = true(low + place * (high - low))
            error = abs(table.reading_block(cell) @ bernstein_basis(terms, place) - readings)
            assert np.all(error <= table.errors)
            squares = table.damage_block(cell) @ bernstein_basis(2 * terms - 1, place)
            norms = np.linalg.norm(damage, axis=0)
            assert np.all(abs(np.sqrt(abs(squares.diagonal())) - norms) <= table.errors)
    for beyond in (1, 10):
        assert np.all(abs(np.vstack(true(beyond * table.edges.max()))) <= table.errors)


def test_a_table_that_is_stopped_again_and_again_comes_out_the_same(monkeypatch):
    monkeypatch.setattr(expansion, "BATCH", 1)
    whole, stopped = (model_scenario("lightly_damped", 1, 8, 7).dynamics for _ in range(2))
    expected, rng, stops = whole._tables.coarse(NEVER).table, np.random.default_rng(0), 0
    monkeypatch.setattr(Deadline, "expired", property(lambda _: rng.random() < 0.15))
    while stopped._tables.coarse(NEVER) is None:
        stops += 1
    table = stopped._tables.built.table
    assert stops > len(table.terms)
    assert all(map(np.array_equal, table, expected))


@every_model
def test_every_pruning_bound_holds_for_every_set(kind):
    scenario, monitors, nodes = model_scenario(kind, 1, 8, 7), (1, 2, 6), np.arange(7)
    plant, evaluator = scenario.dynamics, registry.create("evaluator", "fast", scenario, "free")
    bounds = plant.attack_bounds(monitors, "free", evaluator.evaluate, NEVER)
    found = {attack: evaluator.evaluate(monitors, attack) for attack in combinations(range(7), 3)}
    for attack, each in found.items():
        assert each.lower <= bounds.completions(attack[:2], None, nodes[[attack[2]]], 0, NEVER)[1]
        assert not bounds.rules_out(attack, each.lower * (1 - 1e-9), NEVER)
        assert bounds.rules_out(attack, 1.1 * each.upper, NEVER)
        assert each.lower <= plant.overlaps(monitors)[np.ix_(attack, attack)].sum()
        assert each.lower <= plant.crude_bound(3)[1]
        for held in (0, 1):
            others = np.setdiff1d(nodes, attack[:held])
            order, sums = bounds.branches(attack[:held], None, others, 3 - held, 0.0, NEVER)
            assert each.lower <= sums[min(map(order.tolist().index, attack[held:]))]


def test_a_resonance_between_any_grids_points_is_found():
    """The peak of `1 / (s² + 2ζs + 1)` is `1 / (4ζ²(1 - ζ²))`, and about ζ wide."""
    ratio = 1e-7
    model = LinearModel([[0, 1], [-1, -2 * ratio]], [0, 1], [1, 0])
    scenario = Scenario.from_model(model, attack_energy=1, threshold=5)
    peak = 1 / (4 * ratio**2 * (1 - ratio**2))
    assert gamesec.disruption(scenario, [], ["u0"]).value == pytest.approx(peak, rel=BOTH)
    assert gamesec.disruption(scenario, ["y0"], ["u0"]).value == pytest.approx(5, rel=BOTH)


@both_storages
def test_a_long_chain_of_equal_lags(storage):
    """Its matrix is one Jordan block, and it is the paper's model too."""
    graph = nx.path_graph(60, nx.DiGraph)
    fast = Scenario.from_graph(graph, self_loop={n: 1e-3 + (n == 0) for n in graph}, threshold=0.1)
    model = LinearModel(-fast.laplacian, np.eye(60), np.eye(60), None, range(60), range(60))
    general = Scenario.from_model(model, threshold=0.1)
    values = [gamesec.disruption(each, [40], [0, 9], storage).value for each in (fast, general)]
    assert values[1] == pytest.approx(values[0], rel=BOTH)


@both_storages
@pytest.mark.parametrize("evaluator", ["fast", "sdp"])
def test_an_input_that_does_no_damage_has_the_value_0(storage, evaluator):
    model = LinearModel(np.diag([-1, -2]), np.eye(2), [[1, 1], [0, 0]], [[1, 0]])
    scenario = Scenario.from_model(model, relative_threshold=0.1, sensor_cost=0.01)
    assert gamesec.disruption(scenario, ["y0"], ["u1"], storage, evaluator=evaluator).value == 0
    result = gamesec.allocate(scenario, storage=storage, evaluator=evaluator)
    assert (result.status, result.monitors) == ("optimal", ("y0",))
    assert gamesec.verify(scenario, result).passed


@every_model
def test_relative_thresholds_follow_the_peak_gain(kind):
    model = random_model(kind, 2)
    scenario = Scenario.from_model(model, relative_threshold=0.5, attackable=["n0", "n3"])
    alone = [
        Scenario.from_model(LinearModel(model.A, model.B, model.C, row), attackable=["u0", "u3"])
        for row in model.C
    ]
    peaks = [gamesec.best_response(each, [], 1).value for each in alone]
    assert scenario.threshold == pytest.approx(0.5 * np.array(peaks), rel=5e-4)
    for size, fraction, expected in [(1, 0.9, (4, 0)), (1, 1.1, (0, 0)), (2, 4.1, (0, 0))]:
        other = Scenario.from_model(model, relative_threshold=fraction, attackable=["n0", "n3"])
        assert other.dynamics.can_fire(np.arange(4), size) == expected


@pytest.mark.parametrize("as_model", [False, True])
def test_the_table_of_necsys_2022(as_model):
    """Its limit of no self-loop and no bound on the energy is taken far enough to be reached."""
    path = Path(__file__).parents[1] / "reference" / "published.json"
    case = json.loads(path.read_text())["necsys2022"]
    graph, game = nx.Graph(case["edges"]), {"threshold": 1, "attack_energy": 1e10}
    weights = {node: float(node == 5) for node in graph}
    scenario = Scenario.from_graph(graph, self_loop=1e-4, performance_weight=weights, **game)
    if as_model:
        given = np.eye(10), np.eye(10), list(weights.values()), scenario.nodes, scenario.nodes
        scenario = Scenario.from_model(LinearModel(-scenario.laplacian, *given), **game)
    for attack, row in zip(case["order"], case["published"], strict=True):
        for monitor, published in zip(case["order"], row, strict=True):
            if published is not None:
                found = gamesec.disruption(scenario, [monitor], [attack], "free")
                assert found.value == pytest.approx(published, rel=5e-3), (attack, monitor)


@pytest.mark.slow
def test_ieee118_as_a_second_order_network():
    model = gamesec.second_order(gamesec.load_network("ieee118"), inertia=1, damping=0.5)
    types = {1: 0.6, 2: 0.4}
    result = gamesec.allocate(
        Scenario.from_model(model, threshold=0.01, sensor_cost=0.02, attack_types=types)
    )
    assert (result.status, result.monitors) == ("optimal", ("41", "85", "117"))
    assert result.cost == pytest.approx(3.899534, rel=1e-5)
