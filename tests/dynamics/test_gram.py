"""The Gram matrices and their SDP, against dense algebra and against Clarabel."""

import cvxpy as cp
import numpy as np
import pytest
from scipy import sparse
from scipy.sparse.linalg import spsolve_triangular

import gamesec
from gamesec.dynamics.evaluation import Goal
from gamesec.dynamics.gram import adjoint, attack_sets, transport
from gamesec.dynamics.gram.matrices import grams_of
from gamesec.dynamics.gram.relaxation import Relaxation
from gamesec.dynamics.gram.screening import unguarded_bounds
from gamesec.runtime.deadline import NEVER
from gamesec.testing.cases import water_scenario

EXACT = Goal(cutoff=0, enough=np.inf, tolerance=1e-7)


def responses(model):
    """The samples by node, for a unit dose at each node and slot, from SciPy's own solver."""
    system = model.transport
    parcels = len(system.read_at)
    mixing = sparse.csr_array((system.share, system.source, system.first), (parcels, parcels))
    sample = np.repeat(np.arange(len(system.taps)), np.diff(system.step_starts))
    dosed = np.flatnonzero(system.dosed_at >= 0)
    doses = np.zeros((parcels, len(model.nodes) * model.slots))
    doses[dosed, system.dosed_at[dosed] * model.slots + model.slot_of_sample[sample[dosed]]] = 1
    values = spsolve_triangular((sparse.eye_array(parcels) - mixing).tocsr(), doses)
    read = np.flatnonzero(system.read_at >= 0)
    samples = np.zeros((*system.taps.shape, doses.shape[1]))
    samples[sample[read], system.read_at[read]] = values[read]
    return samples


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("room", [2**26, 3000], ids=["one block", "many blocks"])
def test_the_matrices_are_those_of_the_whole_system(seed, room, monkeypatch):
    monkeypatch.setattr(transport, "_BLOCK_BYTES", room)
    monkeypatch.setattr(adjoint, "_PASS_BYTES", 10 * room)
    model = water_scenario(seed, nodes=6).model
    samples = responses(model)
    damage = np.einsum("tni,tnj,tn->ij", samples, samples, model.transport.taps)
    doses = np.r_[0:4, 20:24]
    close = {"rel": 1e-10, "abs": 1e-13}

    grams = grams_of(model, (0, 5))
    readings = np.einsum("tni,tnj->nij", samples[:, :, doses], samples[:, :, doses]) / len(samples)
    assert grams.damage == pytest.approx(damage[np.ix_(doses, doses)], **close)
    assert grams.readings == pytest.approx(readings[grams.reached], **close)
    assert np.delete(readings, grams.reached, axis=0).max(initial=0) < 1e-20

    columns = adjoint.damage_times(model, (0, 5), np.eye(8).reshape(2, 4, 8))
    assert columns.reshape(24, 8) == pytest.approx(damage[:, doses], **close)
    exact = [4 * np.linalg.eigvalsh(damage[k : k + 4, k : k + 4])[-1] for k in range(0, 24, 4)]
    assert np.all(unguarded_bounds(model, np.arange(6)) >= np.array(exact) * (1 - 1e-12))


def random_problem(seed):
    """Sparse factors give zeros, and a repeated column a tie."""
    rng = np.random.default_rng(seed)
    order = 2 * rng.integers(2, 7)

    def gram(rows):
        factor = rng.choice([0, 0, 0, 0.3, 1], (rows, order))
        factor[:, 1] = factor[:, 0]
        factor[0, 2] = 1
        return factor.T @ factor

    monitors = [gram(rng.integers(1, 9)) * rng.choice([0.1, 10, 1000]) for _ in range(seed % 4)]
    energies = [np.diag(np.repeat(node, order // 2)) * 2 / order for node in np.eye(2)]
    return gram(6), np.array(monitors + energies), np.arange(order) * 2 // order


@pytest.mark.parametrize("seed", range(24))
def test_the_relaxation_agrees_with_clarabel_and_its_evidence_holds(seed):
    damage, limits, node_of_dose = random_problem(seed)
    relaxation = Relaxation(damage, limits, node_of_dose).solved(EXACT, NEVER)
    value = relaxation.upper
    assert relaxation.lower == pytest.approx(value, rel=1e-7)

    X = cp.Variable(damage.shape, PSD=True)
    rules = [X >= 0, *(cp.trace(limit @ X) <= 1 for limit in limits)]
    literal = cp.Problem(cp.Maximize(cp.trace(damage @ X) / value), rules).solve(solver="CLARABEL")
    assert literal == pytest.approx(1, rel=1e-4)

    price = np.tensordot(relaxation.multipliers, limits, 1)
    assert relaxation.multipliers.sum() == pytest.approx(value)
    assert np.linalg.eigvalsh(relaxation.proof)[0] >= -1e-12 * price.max()
    assert np.all(relaxation.proof <= price - damage + 1e-12 * price.max())
    for stated, profiles in (relaxation.real_attack, relaxation.relaxed_attack):
        matrix = profiles @ profiles.T
        assert matrix.min() >= -1e-12 * matrix.max()
        assert np.tensordot(limits, matrix).max() <= 1 + 1e-9
        assert np.vdot(damage, matrix) == pytest.approx(stated, rel=1e-9)


def test_doses_that_could_cancel_at_a_monitor_if_they_had_signs():
    """The monitor reads u₁ + u₂, and the damage is u₁², which signs would raise to 50."""
    limits = np.array([np.ones((2, 2)), np.eye(2) / 100])
    relaxation = Relaxation(np.diag([1.0, 1e-9]), limits, np.zeros(2, int)).solved(EXACT, NEVER)
    assert (relaxation.lower, relaxation.upper) == pytest.approx((1, 1), rel=1e-7)


def test_matrices_that_do_not_fit_the_cache_are_built_again(monkeypatch):
    roomy = gamesec.allocate(water_scenario(2, nodes=6))
    monkeypatch.setattr(attack_sets, "_CACHE_MEGABYTES", 0)
    assert gamesec.allocate(water_scenario(2, nodes=6)).cost == pytest.approx(roomy.cost)


def test_relative_thresholds_are_shares_of_the_greatest_reading():
    scenario = water_scenario(1, nodes=5, threshold=None, relative_threshold=0.5, attack_energy=3)
    samples = responses(scenario.model).reshape(-1, 5, 5, 4)
    peaks = np.linalg.norm(samples, 2, axis=(0, 3)) ** 2 * 4 * 3 / len(samples)
    assert scenario.threshold == pytest.approx(0.5 * peaks.max(axis=1))
