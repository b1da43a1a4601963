"""No monitor listens to rounding noise."""

from pathlib import Path

import networkx as nx
import numpy as np
import pytest
from degenerate.drawing import CHANCE, seeded
from degenerate.games import network
from hypothesis import assume, given

import gamesec
from gamesec import InputError, LinearModel, Scenario

SAMPLES = Path(__file__).parents[1] / "storage" / "samples"
GAME = {"sensor_cost": 0.01, "budget": 1, "attack_types": {1: 1}}


def with_an_island(**thresholds):
    graph = nx.Graph([(0, 1), (0, 2), (1, 2), (2, 3), (2, 4)])
    graph.add_node(5)
    return Scenario.from_model(
        gamesec.second_order(graph), attackable=range(5), **GAME, **thresholds
    )


def rotated(A, B, C, performance):
    turn = np.linalg.qr(np.random.default_rng(0).normal(size=np.shape(A)))[0]
    return LinearModel(turn @ A @ turn.T, turn @ B, C @ turn.T, performance @ turn.T)


@pytest.mark.parametrize("defender", ["decomposition", "exhaustive"])
def test_a_monitor_on_an_island_is_of_no_use(defender):
    scenario = with_an_island(relative_threshold=0.25)
    result = gamesec.allocate(scenario, defender)
    assert (result.status, result.cost) == ("optimal", pytest.approx(45.199, rel=1e-5))
    assert gamesec.assess(scenario, [5]).cost == pytest.approx(51.61, rel=1e-4)


@seeded(40)
@given(CHANCE)
def test_each_output_that_no_attack_reaches_gets_the_highest_threshold(chance):
    graph = network(chance, directed=True)
    attacked = chance.randrange(len(graph))
    unreached = sorted(set(graph) - nx.descendants(graph, attacked) - {attacked})
    assume(unreached and nx.is_directed_acyclic_graph(graph))
    model = gamesec.second_order(graph)
    scenario = Scenario.from_model(model, relative_threshold=0.25, attackable=[attacked], **GAME)
    assert scenario.threshold[unreached].min() >= np.delete(scenario.threshold, unreached).max()


@pytest.mark.parametrize("scale", [1, 1e20])
def test_an_output_that_cancels_is_of_no_use_in_any_coordinates_and_units(scale):
    """Two equal lags share an input. One monitor reads their difference, and one their sum."""
    readings = np.array([[scale, -scale, 0], [1, 1, 0]])
    model = rotated(-np.diag([1.0, 1, 3]), np.array([[1.0], [1], [0]]), readings, np.eye(3))
    scenario = Scenario.from_model(model, relative_threshold=0.25, attack_energy=1, **GAME)
    assert gamesec.assess(scenario, ["y0"]).cost == pytest.approx(2.01, rel=1e-5)
    assert gamesec.allocate(scenario).cost == pytest.approx(0.51, rel=1e-5)


def test_a_model_whose_every_output_is_unmoved_is_still_solved():
    model = rotated(-np.diag([1.0, 2, 3]), np.eye(3)[:, :1], np.eye(3)[1:], np.eye(3))
    result = gamesec.allocate(Scenario.from_model(model, relative_threshold=0.25, **GAME))
    assert (result.monitors, result.cost) == ((), pytest.approx(10, rel=1e-5))


def test_damage_that_is_only_rounding_is_refused():
    graph = nx.Graph([(0, 1), (0, 2), (1, 2), (2, 3), (2, 4)])
    graph.add_node(5)
    model = gamesec.second_order(graph, performance_weight={"default": 0, 5: 1})
    with pytest.raises(InputError, match="no attackable input moves performance"):
        gamesec.allocate(Scenario.from_model(model, attackable=range(5), **GAME))


def test_an_output_in_tiny_units_keeps_its_own_threshold():
    model = LinearModel(-np.diag([1.0, 2]), np.diag([1, 1e-14]), np.eye(2), np.diag([1, 1e15]))
    scenario = Scenario.from_model(model, relative_threshold=0.25, attack_energy=1, **GAME)
    assert scenario.threshold[1] == pytest.approx(0.25 * 0.5e-14**2, rel=1e-3, abs=0)
    assert gamesec.allocate(scenario).cost == pytest.approx(0.25 * 5**2 + 0.01, rel=1e-3)


@pytest.mark.parametrize(
    "solve",
    [
        gamesec.allocate,
        gamesec.frontier,
        gamesec.equilibrium,
        gamesec.payoffs,
        lambda scenario: gamesec.allocate(scenario, "exhaustive"),
        lambda scenario: gamesec.assess(scenario, [5]),
        lambda scenario: gamesec.disruption(scenario, [5], [0]),
        lambda scenario: gamesec.best_response(scenario, [5], 1),
        lambda scenario: gamesec.witness(scenario, [5], [0]),
    ],
)
def test_a_given_threshold_in_the_noise_is_refused_by_name(solve):
    with pytest.raises(InputError, match=r"rounding would decide.* node 5: at 5 it is 1e-30"):
        solve(with_an_island(threshold={"default": 3, 5: 1e-30}))


def test_it_does_no_harm_where_no_monitor_may_stand():
    faint = with_an_island(threshold={"default": 3, 5: 1e-30}, forbidden=[5])
    expected = gamesec.allocate(with_an_island(threshold=3))
    assert gamesec.allocate(faint).cost == pytest.approx(expected.cost, rel=1e-5)


def test_a_threshold_under_the_last_digit_of_a_reading_is_refused_on_every_plant():
    graph, threshold = nx.path_graph(3), {"default": 1, 1: 1e-25}
    for scenario in (
        Scenario.from_graph(graph, threshold=threshold),
        Scenario.from_model(gamesec.second_order(graph), threshold=threshold),
    ):
        with pytest.raises(InputError, match="too small at node 1:"):
            gamesec.allocate(scenario)


def test_a_relative_threshold_on_a_faint_output_is_refused_by_name():
    """An attack at one end of a long chain reaches the other end with few true digits."""
    model = gamesec.second_order(nx.path_graph(35), damping=2)
    scenario = Scenario.from_model(model, relative_threshold=0.25, attackable=[0], **GAME)
    with pytest.raises(InputError, match=r"too small at node 2\d, 2\d"):
        gamesec.allocate(scenario)
    assert gamesec.allocate(scenario.replace(forbidden=range(20, 35))).status == "optimal"


def test_a_stored_result_that_listened_to_noise_opens_and_fails_verification():
    """Never regenerate this sample: 51ade07 wrote it."""
    saved = gamesec.load_result(SAMPLES / "result-2-noise.json")
    assert (saved.allocation.status, saved.allocation.monitors) == ("optimal", (5,))
    verification = gamesec.verify(saved.scenario, saved.allocation)
    assert not verification.passed
    assert "too small at node 5" in verification.checks[0].detail
    mended = saved.scenario.replace(relative_threshold=0.25)
    assert gamesec.allocate(mended).cost == pytest.approx(45.199, rel=1e-5)
