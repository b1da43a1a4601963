"""The change to modal states keeps the response, whatever the modes."""

import numpy as np
import pytest
from scipy import linalg

from gamesec.plants.grid.modal_form import modal_form


@pytest.mark.parametrize("seed", range(20))
def test_distinct_repeated_and_chained_modes_in_any_basis(seed):
    rng = np.random.default_rng(seed)
    swing = [[-0.1, 7.0], [-7.0, -0.1]]
    chain = np.eye(3, k=1) - 2 * np.eye(3)
    parts = [np.diag(-rng.uniform(0.01, 90, 8)), *[swing] * (seed % 3), *[chain] * (seed % 2)]
    modal = linalg.block_diag(*parts)
    basis = np.eye(len(modal)) + 0.2 * rng.normal(size=modal.shape)
    A = basis @ modal @ np.linalg.inv(basis)
    given = A, rng.normal(size=(len(A), 2)), rng.normal(size=(3, len(A)))
    found = modal_form(*given)
    assert np.count_nonzero(found[0]) <= 8 + 4 * (seed % 3) + 9 * (seed % 2)
    for frequency in (0, 2, 7):
        ours, theirs = (
            C @ np.linalg.solve(1j * frequency * np.eye(len(A)) - A, B)
            for A, B, C in (found, given)
        )
        assert ours == pytest.approx(theirs, rel=1e-8)
