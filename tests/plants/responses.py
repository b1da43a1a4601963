"""Compares two models of one grid."""

import numpy as np


def assert_same_response(first, second, tolerance=1e-5, frequencies=(0, 0.1, 1, 4, 8, 12)):
    """Compare each reading and the damage, from the steady state to above the swing modes."""
    assert (first.inputs, first.outputs) == (second.inputs, second.outputs)
    for frequency in frequencies:
        responses = []
        for model in (first, second):
            states = np.linalg.solve(1j * frequency * np.eye(model.states) - model.A, model.B)
            damage = np.linalg.norm(model.performance @ states, axis=0)
            responses.append(np.vstack([model.C @ states, damage]))
        np.testing.assert_allclose(*responses, rtol=tolerance)
