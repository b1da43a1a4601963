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


@pytest.mark.parametrize("damping", [0.2, 2])
def test_a_jumper_to_a_bus_of_its_own_changes_nothing(write, damping):
    """Its admittance of 1e7 leaves rounding in the mode of the angle reference."""
    plain = (FOLDER / "plain.raw").read_text()
    split = (
        plain.replace("0 / END OF BUS", "6, 'TIE', 230, 1\n0 / END OF BUS")
        .replace("3, 4, '1'", "3, 6, '1'")
        .replace("0 / END OF BRANCH", "6, 4, '1', 0, 0\n0 / END OF BRANCH")
    )
    tied, one = (load_grid(write("my.raw", text), damping=damping) for text in (split, plain))
    for frequency in (0, 1, 9):
        readings, expected = (response(model, "12345", frequency)[0] for model in (tied, one))
        assert readings == pytest.approx(expected, rel=1e-4)
