import ctypes

import networkx as nx
import numpy as np
import pytest
from scipy import linalg
from scipy.optimize import linprog

import gamesec
from gamesec.dynamics.state_space.positive import adi, overlaps
from gamesec.dynamics.state_space.positive.inverse_diagonal import inverse_diagonal
from gamesec.linalg.lapack import check_integer_width
from gamesec.linalg.lyapunov import controllability_factor, observability_factor
from gamesec.linalg.resolvent import Resolvent
from gamesec.linalg.schur import real_schur
from gamesec.linalg.simplex import best_combination
from gamesec.runtime.cache import ByteCache
from gamesec.runtime.deadline import NEVER
from gamesec.testing.cases import KINDS, random_scenario

RNG = np.random.default_rng(0)
MATRICES = [
    *(RNG.normal(size=(size, size)) for size in (1, 2, 3, 8, 41, 210)),
    np.roll(np.eye(6), 1, axis=0),
    np.eye(5, k=1),
    np.zeros((4, 4)),
    RNG.normal(size=(12, 12)) * np.logspace(-6, 6, 12),
]


@pytest.mark.parametrize("matrix", MATRICES)
def test_schur_form_is_an_orthogonal_similarity(matrix):
    form, vectors, real, imaginary = real_schur(matrix, True)
    rounding = 1e-12 * max(abs(matrix).max(), 1)
    assert abs(vectors @ form @ vectors.T - matrix).max() <= rounding
    assert abs(vectors @ vectors.T - np.eye(len(matrix))).max() <= 1e-12
    assert not np.tril(form, -2).any()
    assert np.array_equal(np.diag(form, -1) != 0, imaginary[:-1] > 0)
    alone = real_schur(matrix, False)
    assert np.sort(alone.real_parts) == pytest.approx(np.sort(real), abs=1e3 * rounding)
    assert np.sort(alone.imaginary_parts) == pytest.approx(np.sort(imaginary), abs=1e3 * rounding)


@pytest.mark.parametrize("blocks", [[100], [2] * 50, [1, 2, 3, 60, 4, 30], [49, 2, 49]])
@pytest.mark.parametrize("far_entry", [0, 1])
def test_the_resolvent_matches_dense_solves(blocks, far_entry):
    rng = np.random.default_rng(1)
    forms = [linalg.schur(rng.normal(size=(size, size)) - 12 * np.eye(size))[0] for size in blocks]
    form = np.ascontiguousarray(linalg.block_diag(*forms))
    form[5, 90] += far_entry
    frequencies = np.array([0, 0.5, 7])
    expected = [np.linalg.solve(1j * w * np.eye(100) - form, np.ones(100)) for w in frequencies]
    found = Resolvent(form).apply(frequencies, np.ones((100, 3), complex))
    assert np.allclose(found.T, expected, rtol=1e-10, atol=0)


def test_the_factors_of_gramians_match_scipy():
    rng = np.random.default_rng(2)
    triangle = linalg.schur(rng.normal(size=(8, 8)) - 4 * np.eye(8), "complex")[0]
    inputs = rng.normal(size=(8, 2))
    factor = controllability_factor(triangle, inputs)
    expected = linalg.solve_continuous_lyapunov(triangle, -inputs @ inputs.T + 0j)
    assert factor @ factor.conj().T == pytest.approx(expected)
    factor = observability_factor(triangle, inputs.T)
    expected = linalg.solve_continuous_lyapunov(triangle.conj().T, -inputs @ inputs.T + 0j)
    assert factor.conj().T @ factor == pytest.approx(expected)


@pytest.mark.parametrize("seed", range(10))
def test_simplex_matches_a_general_solver(seed):
    size = 2 + seed
    attacks = np.random.default_rng(seed).random((30, size + 1)) ** 4
    cuts = np.vstack([np.eye(size, size + 1, 1), attacks])
    prices = np.empty(size)
    value = best_combination(cuts, np.arange(size), np.empty(size), prices)
    expected = -linprog(-attacks[:, 0], attacks[:, 1:].T, np.ones(size)).fun
    assert (value, prices.sum()) == pytest.approx((expected, expected))


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("size", [12, 70, 400])
def test_steady_gains_match_the_dense_inverse(kind, size):
    scenario = random_scenario(kind, 0, size)
    dc_gain, gains = scenario.dynamics.dc_gain, np.linalg.inv(scenario.laplacian.toarray())
    damage = gains.T @ np.diag(scenario.performance_weight**2) @ gains
    assert inverse_diagonal(scenario.laplacian) == pytest.approx(np.diag(gains))
    assert dc_gain.columns([3]) == pytest.approx(gains.T[[3]])
    assert dc_gain.rows([3]) == pytest.approx(gains[[3]])
    overlap = damage - np.diag(np.diag(damage))
    exact = 10 * np.vstack([np.diag(damage), np.sort(overlap, axis=0)[:-5:-1]])
    assert np.vstack(dc_gain.overlaps.bounds(NEVER)) == pytest.approx(exact)


@pytest.mark.parametrize("kind", KINDS)
def test_probes_bound_the_exact_overlaps(kind, monkeypatch):
    exact = np.vstack(random_scenario(kind, 0, 400).dynamics.dc_gain.overlaps.exact(NEVER))
    monkeypatch.setattr(overlaps, "MOST_WORK", -1)
    probing = random_scenario(kind, 0, 400).dynamics.dc_gain.overlaps
    bounds = np.vstack(probing.bounds(NEVER))
    assert np.all(bounds >= exact * (1 - 1e-12))
    assert np.mean(bounds[0] > 1.0001 * exact[0]) > 0.5
    assert np.vstack(probing.exact(NEVER)) == pytest.approx(exact)


@pytest.mark.parametrize("kind", [*KINDS, "ring"])
@pytest.mark.parametrize("wanted", [1e-1, 1e-3, 1e-6])
def test_a_models_error_stays_under_its_bound_at_every_frequency(kind, wanted):
    ring = nx.cycle_graph(300, create_using=nx.DiGraph)
    scenario = (
        gamesec.Scenario.from_graph(ring, self_loop=0.02)
        if kind == "ring"
        else random_scenario(kind, 0, 150)
    )
    reduction = scenario.dynamics.reduction
    orders, (bound,) = reduction.orders((5,), wanted, NEVER)
    assert orders is not None
    assert bound <= wanted
    model, laplacian = reduction.model((5,), orders), scenario.laplacian.toarray()
    source = np.sqrt(scenario.attack_energy) * np.eye(len(laplacian))[5]
    for s in 1j * np.array([0, *np.logspace(-3, 4, 30)]):
        true = np.linalg.solve(s * np.eye(len(laplacian)) + laplacian, source)
        states = np.linalg.solve(
            s * np.eye(len(model.dynamics)) - model.dynamics, model.inputs[:, 0]
        )
        error = np.linalg.norm(reduction.error_weight * (true - states @ model.outputs))
        assert error <= bound


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("share", [1e-1, 1e-3])
def test_the_error_of_a_model_for_some_monitors_stays_under_its_bound(kind, share, monkeypatch):
    monkeypatch.setattr(adi, "LARGE_ORDER", 0)
    scenario, watched = random_scenario(kind, 0, 150), np.array([4, 6, 90])
    dynamics, identity = scenario.dynamics, np.eye(150)
    orders, _ = dynamics.reduction.orders((5,), 1e-7, NEVER)
    near = dynamics.reduction.for_monitors((5,), orders, watched, 0.3, share)
    model, (bound,) = near.model(), near.errors
    assert len(model.dynamics) < orders[1][0]
    assert bound * (1 / 0.3 + near.sensitivity.max()) <= share
    for s in 1j * np.array([0, *np.logspace(-3, 4, 30)]):
        true = np.linalg.solve(s * identity + scenario.laplacian, identity[5])
        own = np.linalg.solve(s * np.eye(len(model.dynamics)) - model.dynamics, model.inputs[:, 0])
        error = np.sqrt(scenario.attack_energy) * true - own @ model.outputs
        assert np.sqrt(dynamics.dc_gain.squared_weight @ abs(error) ** 2) <= bound
        assert all(
            abs(error[watched]) / dynamics.threshold[watched] ** 0.5 <= bound * near.sensitivity
        )


def test_the_cache_drops_what_was_used_longest_ago():
    cache = ByteCache(1)
    for node in range(3):
        cache.get(0)
        cache.put(node, np.full(50_000, float(node)))
    assert [cache.get(node) is None for node in range(3)] == [False, True, False]


def test_a_lapack_with_wide_integers_is_refused():
    @ctypes.CFUNCTYPE(None, *[ctypes.POINTER(ctypes.c_int64)] * 3)
    def ilaver(major, minor, patch):
        major[0], minor[0], patch[0] = 3, 12, 0

    with pytest.raises(gamesec.SolverError, match="64-bit integers"):
        check_integer_width(ctypes.cast(ilaver, ctypes.c_void_p).value)
