"""Whole answers on games that are full of zeros and ties."""

import math
import random
from contextlib import nullcontext

import networkx as nx
import numpy as np
import pytest
from degenerate import games
from degenerate.drawing import CHANCE, drawn, seeded
from degenerate.exhaustive import AGREEMENT, Exhaustive
from hypothesis import given

import gamesec
from gamesec.dynamics.evaluation import Goal
from gamesec.dynamics.state_space.worst_input import worst_input
from gamesec.game import registry
from gamesec.oracles.mixed import MixedOracle
from gamesec.runtime.deadline import NEVER
from gamesec.search import constraint_generation
from gamesec.testing import brute_force
from gamesec.testing.cases import model_scenario, random_scenario

each_dynamics = pytest.mark.parametrize("dynamics", games.DYNAMICS)


def unproved(verification):
    return [check for check in verification.checks if check.outcome != "passed"]


@each_dynamics
@pytest.mark.parametrize("paths", [nullcontext, games.hard_paths])
@seeded(12)
@given(chance=CHANCE)
def test_the_optimum_is_that_of_exhaustive_search_and_is_certified(dynamics, paths, chance):
    scenario, storage = drawn(chance, dynamics)
    with paths():
        result = gamesec.allocate(scenario.replace(), storage=storage)
    assert result.status == "optimal"
    assert Exhaustive(scenario, storage).error(result) <= AGREEMENT
    assert unproved(gamesec.verify(scenario, result)) == []


@each_dynamics
@seeded(4)
@given(chance=CHANCE)
def test_each_budget_of_a_frontier_is_optimal_and_is_certified(dynamics, chance):
    scenario, storage = drawn(chance, dynamics)
    frontier = gamesec.frontier(scenario, storage)
    for budget, result in frontier.allocations.items():
        assert result.status == "optimal"
        assert Exhaustive(scenario.replace(budget=budget), storage).error(result) <= AGREEMENT
    assert {check.name for check in unproved(gamesec.verify(scenario, frontier))} <= {"Frontier"}


@each_dynamics
@seeded(4)
@given(chance=CHANCE)
def test_an_equilibrium_is_proved_and_is_certified(dynamics, chance):
    scenario, storage = drawn(chance, dynamics)
    result = gamesec.equilibrium(scenario, storage)
    assert result.status == "optimal"
    assert result.cost <= Exhaustive(scenario, storage).optimum() * (1 + AGREEMENT)
    assert unproved(gamesec.verify(scenario, result)) == []


def test_dominating_inputs_that_do_no_damage_prove_nothing():
    """The drain dominates each well, and leaves all the damage to the residual."""
    dosing, wells = [f"d{i}" for i in range(8)], [f"w{i}" for i in range(4)]
    graph = nx.DiGraph([(node, "hub") for node in dosing])
    graph.add_edges_from((well, end) for well in wells for end in ("town", "drain"))
    graph.add_edge("hub", "m", weight=1000)
    scenario = gamesec.Scenario.from_graph(
        graph,
        self_loop=1,
        attack_energy=1,
        threshold=2e-4,
        sensor_cost=0.4,
        budget=2,
        required=["m"],
        attack_types={4: 1},
        attackable=[*dosing, *wells, "drain"],
        performance_weight={"default": 0, "hub": 30, "town": 1},
    )
    result = gamesec.allocate(scenario)
    assert (result.status, result.monitors) == ("optimal", ("town", "m"))
    assert result.cost == pytest.approx(0.985724, rel=1e-5)
    # The four wells give the town 4/5 between them.
    assert gamesec.assess(scenario, ["m"]).cost == pytest.approx(0.4 + 0.8**2, rel=1e-5)


def test_a_constant_attack_that_does_exactly_no_damage():
    graph = nx.empty_graph(5, nx.DiGraph)
    graph.add_weighted_edges_from([(2, 0, 1), (3, 1, 1000), (4, 1, 1)])
    weights = {"default": 1, 1: 0}
    model = gamesec.second_order(graph, 1, 2, 1, "velocity", performance_weight=weights)
    scenario = gamesec.Scenario.from_model(
        model, relative_threshold=0.25, attack_energy=1, attackable=[0, 1, 2, 4]
    )
    pair = [2], [0, 2, 4], "psd"
    expected = pytest.approx(brute_force.literal_sdp(scenario, *pair), rel=brute_force.AGREEMENT)
    assert gamesec.disruption(scenario, *pair).value == expected


@pytest.mark.slow
def test_energy_limits_that_do_not_bind_beside_tight_thresholds():
    """Three ψ end at 0, where they are lost in the rounding of the monitors' terms."""
    weights = {"default": 1, 1: 0}
    chain = nx.path_graph(5, nx.DiGraph)
    model = gamesec.second_order(chain, self_loop=1, measure="velocity", performance_weight=weights)
    scenario = gamesec.Scenario.from_model(
        model, threshold=2e-4, attack_energy=1, attackable=range(4)
    )
    found = gamesec.disruption(scenario, [0, 2, 4], range(4))
    assert found.lower == pytest.approx(found.value, rel=1e-6)
    assert gamesec.verify(scenario, gamesec.assess(scenario, [0, 2, 4])).passed


def test_two_sets_of_a_mix_that_leave_the_same_monitors_working():
    """Two equal inputs tie, and once the only monitor is silenced both sets leave none."""
    model = gamesec.LinearModel([[-0.02, 3], [-3, -0.02]], [[1, 1], [0, 0]], np.eye(2))
    scenario = gamesec.Scenario.from_model(model, lost_monitors=1, attack_types={1: 1})
    oracle = MixedOracle(registry.create("evaluator", "fast", scenario, "free"))
    found = oracle.respond({(): 0.9, (0,): 0.1}, 1, Goal(0.0, math.inf, 1e-6), (), NEVER)
    unguarded = gamesec.disruption(scenario, [], ["u0"]).value
    assert (found.best.lower, found.upper) == pytest.approx((unguarded, unguarded), rel=2e-6)


def test_the_worst_sinusoid_when_its_inputs_are_priced_below_rounding():
    """Only the sum of two inputs is seen and does damage, so the ratio is 4 for any amplitudes."""
    cut = np.empty(4)
    damage, seen = np.full((2, 2), 4 + 0j), np.ones((1, 2), complex)
    amplitude = worst_input(damage, seen, np.array([1, 1e-20, 1e-20]), cut)
    assert cut[:2] == pytest.approx([4, 1])
    assert abs(amplitude.sum()) == pytest.approx(1)


def test_the_error_of_a_truncated_model_holds_for_all_its_inputs_together():
    """Under any amplitudes of at most 1, the error is at most the sum of the inputs' shares."""
    scenario = model_scenario("dense", 0, states=12)
    plant, attack = scenario.dynamics, (0, 1, 2, 3)
    order, shares = plant.reduction.orders(attack, 10.0, NEVER)
    model = plant.reduction.model(attack, order)
    A, B, C, _ = (matrix.toarray() for matrix in plant.matrices)
    assert order < 12
    for frequency in np.linspace(0, 5, 50):
        full = C @ np.linalg.solve(1j * frequency * np.eye(12) - A, B * np.sqrt(plant.energy))
        small = np.linalg.solve(1j * frequency * np.eye(order) - model.dynamics, model.inputs)
        error = plant.reduction.error_weight[:, None] * (full - model.outputs[:, :4].T @ small)
        assert np.linalg.norm(error, 2) * math.sqrt(len(attack)) <= shares.sum()


def test_a_damage_far_below_the_loudest_output():
    """A chain of equal resonances makes one output a million times as loud as its limit."""
    scenario, storage = games.game(random.Random(141), "second_order")
    given = gamesec.assess(scenario.replace(attack_types={4: 1}), [2], storage)
    for attack in ([1, 5, 9, 14], [1, 2, 5, 9]):
        found = gamesec.disruption(scenario, [2], attack, storage)
        assert found.value * (1 - 1e-6) <= found.lower <= given.responses[4].value


def test_a_slow_peak_beside_an_input_that_is_of_no_use():
    """That input's ψ tends to 0, so the Hamiltonian's rounding hides its smallest eigenvalues."""
    scenario, storage = games.game(random.Random(4131), "second_order")
    with games.hard_paths():
        result = gamesec.allocate(scenario, storage=storage)
    assert Exhaustive(scenario, storage).error(result) <= AGREEMENT


def test_a_defender_that_is_used_twice_carries_no_bound_over(monkeypatch):
    # Without local search, only the exact master can find a better set.
    monkeypatch.setattr(
        constraint_generation, "local_search", lambda pool, limits, start, deadline: start
    )
    defender = registry.create("defender", "decomposition")
    with games.hard_paths():
        for energy in (10, 0.5):
            scenario = random_scenario("weighted", 0, attack_energy=energy)
            result = gamesec.allocate(scenario, defender)
            assert result.status == "optimal"
            assert Exhaustive(scenario, "psd").error(result) <= AGREEMENT
