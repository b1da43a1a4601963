"""Made-up grids, each written in two ways that must give the same response to a load."""

import json
from functools import cache
from pathlib import Path

import numpy as np
import pytest

from gamesec import load_grid

FOLDER = Path(__file__).with_name("twins")
TWINS = json.loads((FOLDER / "expected.json").read_text())


@cache
def loaded(*files):
    return load_grid(*(FOLDER / name for name in files))


def response(model, buses, frequency):
    """The readings at these buses, and the damage, for a load at each bus that has one."""
    states = np.linalg.solve(1j * frequency * np.eye(model.states) - model.A, model.B)
    readings = model.C[[model.outputs.index(bus) for bus in buses]] @ states
    return readings, np.linalg.norm(model.performance @ states, axis=0)


@pytest.mark.parametrize("twin", TWINS, ids=lambda twin: twin["name"])
def test_twins_agree(twin):
    first, second = loaded(*twin["files"]), loaded(*twin["same_as"])
    assert list(first.outputs) == twin["buses"]
    assert first.inputs == second.inputs
    assert first.adjacency.shape == (len(first.outputs),) * 2
    compared = 2 if twin.get("damage", True) else 1
    for frequency in (0.05, 0.3, 1, 3, 6, 9, 12, 30):
        ours, theirs = (response(model, twin["buses"], frequency) for model in (first, second))
        for one, other in zip(ours[:compared], theirs, strict=False):
            assert abs(one - other).max() <= twin["tolerance"] * abs(other).max(), frequency
