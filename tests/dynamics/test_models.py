import control
import networkx as nx
import numpy as np
import pytest
from cases import reference
from scipy import signal, sparse

import gamesec
from gamesec import InputError, LinearModel, Scenario
from gamesec.dynamics.models.positive_model import PositiveModel
from gamesec.dynamics.state_space.linear import response_tables
from gamesec.testing import brute_force
from gamesec.testing.cases import KINDS, random_problem, random_scenario

A, B, C = [[0, 1], [-4, -0.4]], [[0], [1]], [[1, 0], [0, 1]]
MODEL = LinearModel(A, B, C, [[1, 0]])
SCENARIO = Scenario.from_model(MODEL)


@pytest.mark.parametrize("name", ["position", "velocity"])
def test_second_order_builds_the_reference_matrices(name):
    case = reference("dynamics")[name]
    arguments, graph = dict(case["second_order"]), nx.empty_graph(case["model"]["inputs"])
    graph.add_weighted_edges_from(arguments.pop("edges"))
    model = gamesec.second_order(graph, **arguments)
    for matrix in ("A", "B", "C", "performance"):
        assert getattr(model, matrix) == pytest.approx(np.array(case["model"][matrix]))
    assert list(model.inputs) == list(model.outputs) == case["model"]["inputs"]
    nx.set_node_attributes(graph, arguments.pop("inertia"), "inertia")
    assert np.array_equal(gamesec.second_order(graph, **arguments).A, model.A)


@pytest.mark.parametrize(
    "system",
    [control.ss(A, B, C, 0), signal.StateSpace(A, B, C, [[0], [0]])],
    ids=["control", "scipy"],
)
def test_a_state_space_object_stands_in_for_its_matrices(system):
    for given, plain in [
        (system, LinearModel(A, B, C)),
        (LinearModel(system, performance=[1, 0]), MODEL),
    ]:
        costs = [gamesec.allocate(Scenario.from_model(each)).cost for each in (given, plain)]
        assert costs[0] == costs[1]


def test_a_positive_model_has_no_limit_on_its_states():
    count = 20_000
    chain = sparse.eye_array(count, k=-1, format="csr")
    ones = np.ones(count)
    model = PositiveModel(tuple(range(count)), chain, ones, ones, np.arange(count) % 2.0)
    assert model.size == "20,000 states, 10,000 inputs, 20,000 outputs"


def test_a_positive_model_has_all_that_any_model_has():
    pull = sparse.csr_array([[0.0, 0.0], [2.0, 0.0]])
    model = PositiveModel(("a", "b"), pull, np.ones(2), np.array([0, 3.0]), np.array([4.0, 0]))
    assert model.A.tolist() == [[-1, 0], [2, -3]]
    assert (model.B.tolist(), model.performance.tolist()) == ([[4], [0]], [[0, 3]])
    assert sorted(model.schur_form.poles.real) == pytest.approx([-3, -1])


def test_python_controls_labels_are_kept():
    model = LinearModel(control.ss(A, B, C, 0, inputs=["mass"], outputs=["mass", "speed"]))
    assert (model.inputs, model.nodes) == (("mass",), ("mass", "speed"))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: LinearModel([[0, 1], [-4, 0.2]], B, C), r"unstable mode.*0\.1 ± 1\.997j"),
        (lambda: LinearModel([[0, 1], [-4, 0]], B, C), "undamped mode.*0 ± 2j"),
        (lambda: LinearModel([[0, 1], [0, 0]], B, C), "undamped mode, at the eigenvalue 0"),
        (lambda: LinearModel([[-1, 0], [0, -1e-12]], B, C), "undamped.*decay rate.*state 1"),
        (lambda: LinearModel(control.ss(A, B, C, 0, 0.1)), r"discrete time \(dt = 0.1"),
        (lambda: LinearModel(control.ss(A, B, C, 0, True)), "discrete time"),
        (lambda: LinearModel(signal.StateSpace(A, B, C, [[0], [0]], dt=1)), "discrete time"),
        (lambda: LinearModel(control.ss(A, B, C, [[0], [2]])), r"feedthrough, as D\[1, 0\]"),
        (lambda: LinearModel(control.ss(A, B, C, 0), [1, 0]), "performance= by name"),
        (lambda: Scenario.from_model(control.tf(1, [1, 1])), "transfer function"),
        (lambda: LinearModel([[-1, 0]], B, C), "A must be square"),
        (lambda: LinearModel([[-1, 0], [1]], B, C), "A must be a matrix"),
        (lambda: LinearModel(A, [[0, 1]], C), r"B must have 2 rows.*\(1, 2\)"),
        (lambda: LinearModel(A, B, [[1], [0]]), "C must have 2 columns"),
        (lambda: LinearModel(A, B, C, np.eye(3)), "performance must have 2 columns"),
        (lambda: LinearModel(A, [[0], [np.nan]], C), r"B\[1, 0\] is NaN"),
        (lambda: LinearModel(A, B, [[np.inf, 0]]), r"C\[0, 0\] is infinite"),
        (lambda: LinearModel(A, [[0], [1j]], C), "B must hold real numbers"),
        (lambda: LinearModel(-np.eye(2001), B, C), "2,001 states, over the limit of 2,000"),
        (lambda: gamesec.second_order(nx.path_graph(1001)), "2,002 states"),
        (lambda: LinearModel(A, B, C, outputs=["a"]), "1 labels for the 2 rows of C"),
        (lambda: LinearModel(A, B, C, outputs=["a", "a"]), "'a' is listed twice"),
        (lambda: gamesec.second_order(nx.path_graph(3), damping=0), "undamped mode"),
        (lambda: gamesec.second_order(nx.path_graph(3), self_loop=0), "self_loop is 0"),
        (lambda: gamesec.second_order(nx.path_graph(3), inertia=0), "inertia must be"),
        (lambda: gamesec.second_order(nx.path_graph(3), measure="angle"), "position or velocity"),
        (lambda: gamesec.second_order(nx.cycle_graph(6, nx.DiGraph)), "unstable mode"),
        (lambda: Scenario.from_model(LinearModel(A, B, C, [0, 0])), "no attack can do any damage"),
        (lambda: Scenario.from_model(MODEL, attackable=["y0"]), "inputs do not include 'y0'"),
        (lambda: Scenario.from_model(MODEL, required=["u0"]), "outputs do not include 'u0'"),
        (lambda: Scenario.from_model(MODEL, threshold={"y0": 1}), "no value for output 'y1'"),
        (lambda: Scenario.from_model(MODEL, attack_energy={"y0": 1}), "no input 'y0'"),
        (lambda: Scenario.from_graph(MODEL), "networkx graph"),
        (lambda: gamesec.disruption(SCENARIO, ["u0"], ["u0"]), "outputs do not include 'u0'"),
        (lambda: gamesec.witness(SCENARIO, [], ["y0"]), "inputs do not include 'y0'"),
        (lambda: gamesec.allocate(SCENARIO, storage="diagonal"), "diagonal needs the paper's"),
        (lambda: gamesec.allocate(SCENARIO, "diagonal"), "does not take linear.*positive system"),
        (lambda: gamesec.allocate(SCENARIO, evaluator="obstacle"), "needs a positive system"),
        (lambda: gamesec.harden(SCENARIO), "harden needs the paper's dynamics"),
        (lambda: SCENARIO.laplacian, "only a positive plant"),
    ],
)
def test_what_has_no_answer_is_refused_by_name_in_one_line(call, message):
    with pytest.raises(InputError, match=message) as caught:
        call()
    assert "\n" not in str(caught.value)


def test_a_model_too_large_to_search_is_refused_before_the_memory_is_taken(monkeypatch):
    monkeypatch.setattr(response_tables, "MOST_TABLE_BYTES", 100)
    with pytest.raises(InputError, match=r"too large to search.*fewer inputs"):
        gamesec.allocate(Scenario.from_model(MODEL))


def test_a_plug_in_written_for_the_papers_dynamics_is_not_run_on_others():
    class Old(gamesec.Oracle):
        def respond(self, monitors, size, **_):
            raise AssertionError

    with pytest.raises(InputError, match="Old does not take linear dynamics"):
        gamesec.best_response(SCENARIO, [], 1, oracle=Old)


@pytest.mark.parametrize(
    "defender", ["decomposition", "misdp", "exhaustive", "greedy", "centrality", "random"]
)
def test_every_defender_keeps_to_the_outputs_and_the_limits(defender):
    case = reference("dynamics")["dense"]
    scenario = Scenario.from_model(
        LinearModel(**case["model"]),
        **{**case["scenario"], "budget": 3, "sensor_cost": {f"y{m}": m / 4 for m in range(6)}},
        required=["y3"],
        forbidden=["y1"],
        attackable=["u0", "u1", "u2"],
        groups=[{"nodes": ["y4", "y5", "u0"], "at_least": 1, "at_most": 1}],
        cost_cap=2,
    )
    result = gamesec.allocate(scenario, defender)
    assert set(result.monitors) <= set(scenario.model.outputs)
    best = brute_force.optimum(
        scenario, "free", lambda chosen: scenario.limits.allows(scenario.positions(chosen))
    )
    assert result.cost >= best * (1 - 1e-6)
    if defender in ("decomposition", "misdp", "exhaustive"):
        assert (result.status, result.cost) == ("optimal", pytest.approx(best, rel=1e-5))


def uneven(kind, seed, nodes=7):
    """One critical node, and another energy at each node."""
    graph, _ = random_problem(kind, seed, nodes)
    energies = 10 ** np.random.default_rng(seed).uniform(-1, 2, nodes)
    return random_scenario(
        kind,
        seed,
        nodes,
        performance_weight={node: 3.0 * (node == "n2") for node in graph},
        attack_energy=dict(zip(graph, energies, strict=True)),
        sensor_cost=0.01,
    )


QUICK = {"weighted": "free", "undirected": "psd", "stiff": "diagonal", "lightly_damped": "psd"}


@pytest.mark.parametrize(
    ("kind", "storage"),
    [
        pytest.param(kind, storage, marks=() if QUICK[kind] == storage else pytest.mark.slow)
        for kind in KINDS
        for storage in ("free", "psd", "diagonal")
    ],
)
def test_weights_of_0_and_an_energy_for_each_node(kind, storage):
    scenario, pair = uneven(kind, 0), (["n1", "n5"], ["n0", "n4"])
    expected = brute_force.literal_sdp(scenario, *pair, storage)
    for evaluator in ("fast", "sdp"):
        found = gamesec.disruption(scenario, *pair, storage, evaluator=evaluator)
        assert found.value == pytest.approx(expected, rel=brute_force.AGREEMENT)
    result = gamesec.allocate(scenario, storage=storage)
    assert result.cost == pytest.approx(brute_force.optimum(scenario, storage), rel=1e-5)
    assert [check.outcome for check in gamesec.verify(scenario, result).checks] == ["passed"] * 12


@pytest.mark.parametrize("kind", KINDS)
def test_they_hold_on_reduced_models_and_in_every_pruning_bound(kind):
    given = uneven(kind, 1, 18), ["n1", "n6", "n11"], 3
    expected = gamesec.best_response(*given, oracle="enumeration").value
    assert gamesec.best_response(*given).value == pytest.approx(expected, rel=3e-6)


def test_an_attack_that_reaches_no_critical_node_does_nothing():
    graph, weights = nx.path_graph(4, nx.DiGraph), {0: 0, 1: 1, 2: 0, 3: 0}
    scenario = Scenario.from_graph(graph, performance_weight=weights, sensor_cost=0.01)
    assert gamesec.disruption(scenario, [3], [2]).value == 0
    assert gamesec.allocate(scenario).cost == pytest.approx(0.51, rel=1e-5)
    with pytest.raises(InputError, match="does any damage"):
        gamesec.witness(scenario, [], [3])
    with pytest.raises(InputError, match="no attack can do any damage"):
        Scenario.from_graph(graph, performance_weight=weights, attackable=[2, 3])
    with pytest.raises(InputError, match="above 0 at every node"):
        gamesec.harden(scenario)
