import numpy as np
import pytest

from gamesec.evaluators.kyp import hamiltonian

# The monitor reads (s - 1) / (s + 1)², so it misses the input exp(t), whose damage is a quarter of
# its energy. So however great γ is, a storage P >= 0 needs ψ > 1/4.
MODEL = hamiltonian.NormalisedSystem(
    np.array([[-1.0, 0], [1, -1]]),
    np.array([[1.0], [0]]),
    np.diag([1.0, 0]),
    np.array([[1.0, -2]]),
    np.zeros(1),
    0.3,
    True,
)


def feasible(burst, gamma, psi):
    point = np.array([gamma, psi])
    _, *schur = hamiltonian.hamiltonian_schur(MODEL, point)
    return burst(MODEL, point, *schur)[0] == hamiltonian.FEASIBLE


@pytest.mark.parametrize("gamma", [1e3, 1e7, 1e12])
@pytest.mark.parametrize("psi", [0.01, 0.24, 0.26, 1])
def test_no_shift_lets_infeasible_multipliers_pass(gamma, psi, monkeypatch):
    assert feasible(hamiltonian.burst, gamma, psi) == (psi > 0.25)
    for name in ("LEAST_SHIFT", "MOST_SHIFT"):
        monkeypatch.setattr(hamiltonian, name, 1e9)
    assert feasible(hamiltonian.burst.py_func, gamma, psi) == (psi > 0.25)
