import networkx as nx
import numpy as np
import pytest
from cases import AGREEMENT, STORAGES, reference, scenario_of

import gamesec
from gamesec.dynamics.evaluation import Evaluation
from gamesec.dynamics.interface import Dynamics
from gamesec.dynamics.state_space.positive import adi as reduction
from gamesec.dynamics.state_space.reduction import ReducedModel
from gamesec.evaluators.fast import FastEvaluator
from gamesec.evaluators.kyp import cutting_planes
from gamesec.evaluators.kyp.replay import state_gramian
from gamesec.testing.cases import KINDS, random_problem, random_scenario

# Two upper bounds that are each within the evaluator's accuracy of the truth.
BOTH = 2e-6
seeded = pytest.mark.parametrize("seed", range(3))
every_kind = pytest.mark.parametrize("kind", KINDS)


def random_pair(scenario, seed):
    rng = np.random.default_rng(seed)
    sizes = rng.integers(1, 4, 2)
    return [scenario.labels(rng.choice(len(scenario.nodes), size, False)) for size in sizes]


def values(scenario, monitors, attack):
    return np.array([gamesec.disruption(scenario, monitors, attack, s).value for s in STORAGES])


@pytest.mark.parametrize(
    ("file", "name"),
    [(file, name) for file in ("disruption", "single") for name in reference(file)],
)
def test_reference_values(file, name):
    case = reference(file)[name]
    scenario = scenario_of(case)
    for pair in case["pairs"]:
        expected = [pair[storage] for storage in STORAGES]
        found = values(scenario, pair["monitors"], pair["attack"])
        assert found == pytest.approx(expected, rel=AGREEMENT)


@every_kind
@seeded
def test_storages_are_ordered_and_a_monitor_never_hurts(kind, seed):
    scenario = random_scenario(kind, seed, 7 + 6 * seed)
    monitors, attack = random_pair(scenario, seed)
    chain = [*values(scenario, monitors, attack), gamesec.disruption(scenario, [], attack).value]
    assert np.all(np.diff(np.log(chain)) >= -BOTH)
    assert np.all(values(scenario, monitors[1:], attack) >= np.array(chain[:3]) * (1 - BOTH))


@every_kind
@seeded
def test_labels_and_their_order_do_not_matter(kind, seed):
    graph, arguments = random_problem(kind, seed, 7 + 6 * seed)
    scenario = gamesec.Scenario.from_graph(graph, **arguments)
    pair = random_pair(scenario, seed)
    renamed = {label: (place, "x") for place, label in enumerate(graph)}
    other = type(graph)()
    other.add_nodes_from(reversed(renamed.values()))
    other.add_edges_from(nx.relabel_nodes(graph, renamed).edges(data=True))
    for name in ("self_loop", "performance_weight", "threshold", "sensor_cost"):
        arguments[name] = {renamed[label]: value for label, value in arguments[name].items()}
    twin = gamesec.Scenario.from_graph(other, **arguments)
    found = values(twin, *([renamed[label] for label in labels] for labels in pair))
    assert found == pytest.approx(values(scenario, *pair), rel=BOTH)


@every_kind
@seeded
@pytest.mark.parametrize("factor", [1e-6, 1e6])
def test_scaling_thresholds_and_energy_scales_the_value(kind, seed, factor):
    size = 7 + 6 * seed
    scenario = random_scenario(kind, seed, size)
    thresholds = dict(zip(scenario.nodes, factor * scenario.threshold, strict=True))
    scaled = random_scenario(kind, seed, size, threshold=thresholds, attack_energy=10 * factor)
    pair = random_pair(scenario, seed)
    assert values(scaled, *pair) == pytest.approx(factor * values(scenario, *pair), rel=BOTH)


@pytest.mark.parametrize(("seed", "kind"), list(enumerate(KINDS)))
def test_matches_the_sdp(kind, seed):
    scenario = random_scenario(kind, seed)
    pair = random_pair(scenario, seed)
    expected = [gamesec.disruption(scenario, *pair, s, evaluator="sdp").value for s in STORAGES]
    assert values(scenario, *pair) == pytest.approx(expected, rel=BOTH)


def long_ring():
    graph = nx.cycle_graph(90, create_using=nx.DiGraph)
    return gamesec.Scenario.from_graph(graph, self_loop=0.03), [20, 60], [0]


def six_decades():
    graph, rng = nx.connected_watts_strogatz_graph(70, 4, 0.2, seed=1), np.random.default_rng(1)
    for _, _, data in graph.edges(data=True):
        data["weight"] = float(10 ** rng.uniform(-2, 4))
    return gamesec.Scenario.from_graph(graph, relative_threshold=0.02), [1, 5, 30], [2, 31]


@pytest.mark.parametrize("build", [long_ring, six_decades])
@pytest.mark.parametrize("storage", ["free", "psd"])
def test_reduced_models_bracket_the_whole_network(build, storage, monkeypatch):
    reduced = gamesec.disruption(*build(), storage)
    monkeypatch.setattr(reduction, "SMALL_NETWORK", 1000)
    whole = gamesec.disruption(*build(), storage)
    assert whole.value < 0.999 * gamesec.disruption(*build(), "diagonal").value
    assert reduced.lower <= whole.value
    assert whole.lower <= reduced.value


@pytest.mark.parametrize("build", [long_ring, six_decades])
@pytest.mark.parametrize("tolerance", [0.1, 1e-3])
def test_an_attack_on_a_focused_model_is_no_louder_than_stated(build, tolerance, monkeypatch):
    monkeypatch.setattr(reduction, "LARGE_ORDER", 0)
    scenario, monitors, attack = build()
    evaluator = FastEvaluator(scenario, "psd")
    found = evaluator.evaluate(tuple(monitors), tuple(attack), tolerance=tolerance)
    laplacian = scenario.laplacian.toarray()
    whole = ReducedModel(-laplacian, np.eye(len(laplacian))[:, attack], np.eye(len(laplacian)))
    true = sum(state_gramian(whole, wave) for wave in found.signal()).diagonal()
    assert np.all(true <= found.energies() * (1 + 1e-7) + 1e-12 * true.max())
    assert np.all(found.energies()[monitors] <= scenario.threshold[monitors] * (1 + 1e-9))
    assert scenario.dynamics.dc_gain.squared_weight @ true >= found.lower * (1 - 1e-7)


@pytest.mark.parametrize("seed", range(40))
def test_settles_with_tight_thresholds_on_stiff_networks(seed):
    rng = np.random.default_rng(seed)
    graph = [nx.star_graph(9), nx.cycle_graph(10, nx.DiGraph), nx.path_graph(10)][seed % 3]
    for _, _, data in graph.edges(data=True):
        data["weight"] = float(10 ** rng.uniform(-2, 4))
    scenario = gamesec.Scenario.from_graph(
        graph, self_loop=10 ** rng.uniform(-2, 0), relative_threshold=10 ** rng.uniform(-5, -1)
    )
    pair = rng.choice(10, 5, False).tolist(), rng.choice(10, 3, False).tolist()
    free, psd = (gamesec.disruption(scenario, *pair, storage) for storage in ("free", "psd"))
    assert free.lower <= psd.value <= psd.lower * (1 + BOTH)


def test_an_attacked_monitor_on_its_own_passes_its_threshold_through():
    scenario = gamesec.Scenario.from_graph(nx.empty_graph(1), threshold=0.3, performance_weight=2)
    assert values(scenario, [0], [0]) == pytest.approx([1.2] * 3, rel=BOTH)


def test_a_monitor_that_the_attack_cannot_reach_changes_nothing():
    scenario = gamesec.Scenario.from_graph(nx.path_graph(3, nx.DiGraph), threshold=1e-9)
    assert values(scenario, [0], [2]) == pytest.approx([10 / 1.7**2] * 3)


def test_spare_attack_energy_does_not_stall_the_search():
    scenario = gamesec.Scenario.from_graph(nx.path_graph(3, nx.DiGraph), threshold=0.01)
    found = gamesec.disruption(scenario, [0, 2], [0, 1])
    assert min(found.psi) < 1e-6 * found.value
    expected = gamesec.disruption(scenario, [0, 2], [0, 1], evaluator="sdp").value
    assert found.value == pytest.approx(expected, rel=BOTH)


def test_running_out_of_rounds_is_an_error_and_not_a_number(monkeypatch):
    monkeypatch.setattr(cutting_planes, "MOST_ROUNDS", 1)
    monkeypatch.setattr(cutting_planes, "WORK_PER_LOOK", 1)
    with pytest.raises(gamesec.SolverError, match="did not meet"):
        gamesec.disruption(scenario_of(reference("disruption")["ring-102"]), ["3", "8"], ["5", "6"])


@pytest.mark.parametrize("seed", range(3))
def test_a_rough_attacks_energies_never_exceed_what_a_full_one_causes(seed):
    scenario = random_scenario("stiff", seed, 60, threshold=1e-4)
    steady = np.sqrt(10) * np.linalg.inv(scenario.laplacian.toarray())
    for attack in ((0, 1), (5, 30), (17, 44)):
        found = FastEvaluator(scenario).evaluate((2, 29, 45), attack, tolerance=0.3)
        assert np.all(found.energies() <= steady[:, attack].sum(axis=1) ** 2 * (1 + 1e-9))


@every_kind
def test_a_cutoff_one_rounding_error_under_a_known_bound_is_decided(kind):
    for attack in range(7):
        evaluator = FastEvaluator(random_scenario(kind, 0), "free")
        rough = evaluator.evaluate((1, 2), (attack,), tolerance=0.1)
        found = evaluator.evaluate((1, 2), (attack,), cutoff=np.nextafter(rough.upper, 0))
        assert found.upper < rough.upper or found.lower >= (1 - 1e-6) * found.upper


class ConstantAttacks(Dynamics):
    """A plant with no A matrix: a unit dose at node a makes node m read `GAIN[m, a]`.

    The damage is the sum of the squared readings, and only one node is attacked at a time.
    """

    kind = "positive"
    storages = ("psd",)
    default_storage = "psd"
    GAIN = np.array([[1.0, 0.0], [2.0, 1.0]])

    def first_bounds(self, monitors, attack, storage):
        """The full dose from above, and that dose once it is stealthy from below."""
        energy = self.energy[list(attack)]
        full = energy * self.GAIN[:, attack[0]] ** 2
        excess = (full / self.threshold)[list(monitors)]
        stealthy = full / excess.max(initial=1.0)
        gamma = np.zeros(len(monitors))
        psi = full.sum() / energy
        bounds = Evaluation(attack, stealthy.sum(), full.sum(), gamma, psi, lambda: stealthy)
        return bounds, np.flatnonzero(excess > 1)

    def crude_bound(self, size):
        raise NotImplementedError

    def attack_bounds(self, monitors, storage, evaluate, deadline):
        raise NotImplementedError


class SolvedConstantAttacks(ConstantAttacks):
    def sharpened(self, monitors, known, storage, goal, deadline):
        """The monitor that is nearest to firing carries the whole value."""
        threshold = self.threshold[list(monitors)]
        binding = np.argmax(known.energies()[list(monitors)] / threshold)
        gamma = np.eye(len(monitors))[binding] * known.lower / threshold
        return known.certified(known.lower, gamma, np.zeros(1))


def evaluator_of(plant_type):
    """Node 0 never fires. A full dose at node 0 gives node 1 eight times its threshold."""
    scenario = gamesec.Scenario.from_graph(nx.path_graph(2))
    both = np.ones(2, bool)
    plant = plant_type(both, both, np.array([99.0, 5.0]), np.full(2, 10.0), (0, 1))
    vars(scenario)["dynamics"] = plant
    return FastEvaluator(scenario)


def test_a_plant_with_no_state_space_is_evaluated_by_its_own_methods():
    evaluator = evaluator_of(SolvedConstantAttacks)
    assert evaluator.evaluate((0,), (0,)).upper == 50
    found = evaluator.evaluate((0, 1), (0,))
    assert (found.lower, found.upper) == (50 / 8, 50 / 8)
    assert found.gamma.tolist() == [0, 1.25]


def test_such_a_plant_that_misses_the_goal_is_a_solver_error():
    evaluator = evaluator_of(ConstantAttacks)
    assert evaluator.evaluate((1,), (0,), enough=6).lower == 50 / 8
    with pytest.raises(gamesec.SolverError, match=r"monitors \[1\].* between 6\.25 and 50, but"):
        evaluator.evaluate((1,), (0,))
