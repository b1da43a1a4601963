import numpy as np
import pytest

from gamesec.evaluators.kyp import bursts
from gamesec.evaluators.kyp.hamiltonian import decompose_hamiltonian
from gamesec.evaluators.kyp.system import NormalisedSystem

# The monitor reads (s - 1) / (s + 1)², so it misses the input exp(t), whose damage is a quarter of
# its energy. So however great γ is, a storage P >= 0 needs ψ > 1/4.
SYSTEM = NormalisedSystem(
    np.array([[-1.0, 0], [1, -1]]),
    np.array([[1.0], [0]]),
    np.diag([1.0, 0]),
    np.array([[1.0, -2]]),
    0.3,
    True,
)


def is_feasible(find_burst, gamma, psi):
    point = np.array([gamma, psi])
    verdict, _ = find_burst(SYSTEM, point, decompose_hamiltonian(SYSTEM, point))
    return verdict is bursts.Verdict.FEASIBLE


@pytest.mark.parametrize("gamma", [1e3, 1e7, 1e12])
@pytest.mark.parametrize("psi", [0.01, 0.24, 0.26, 1])
def test_no_shift_lets_infeasible_multipliers_pass(gamma, psi, monkeypatch):
    assert is_feasible(bursts.find_burst, gamma, psi) == (psi > 0.25)
    # Only the plain function sees a changed constant.
    monkeypatch.setattr(bursts, "SHIFTS", (1e9,))
    plain = getattr(bursts.find_burst, "py_func", bursts.find_burst)
    assert is_feasible(plain, gamma, psi) == (psi > 0.25)
