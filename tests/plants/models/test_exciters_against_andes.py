"""Exciters and stabilisers in a whole grid, against ANDES for the models that it has right."""

from pathlib import Path

import numpy as np
import pytest

import gamesec

pytest.importorskip("andes")

RAW = Path(__file__).parents[1] / "twins" / "plain.raw"
# Each machine's power over its rating. PSS/E's swing equation has this much more damping.
LOADINGS = {1: 197.7321543 / 401.1349, 2: 151.3732 / 277.0278}

SE = "1.5 0.1 3 0.4"
DC = f"39 0.05 0.5 0.3 9 -9 1 0.47 0.08 0.9 0 {SE}"
STATIC = "EXST1 0.02 9 -9 1.6 9.7 131 0.03 9 -9 0 0.01 1.06"
# ANDES 2.0 differs on ESDC2A and EXAC1 unless TR is 0.
CONTROLS = [
    {1: [f"IEEET1 0.02 39 0.05 9 -9 1 0.47 0.08 0.9 0 {SE}"], 2: [f"IEEEX1 0.02 {DC}"]},
    {1: [f"EXDC2 0.02 {DC}"], 2: [f"ESDC2A 0 {DC}"]},
    {
        1: [f"EXAC1 0 1.1 0.86 179 0.03 20 -20 0.73 0.03 0.95 0.2 0.35 1 {SE}"],
        2: ["SEXS 0.2 8.5 55 0.09 -5 6"],
    },
    {
        1: [STATIC, "IEEEST 1 0 0.06 0.002 0.03 0.001 0.02 0.001 0.2 0.04 0.2 0.05 5 4 3 1 -1 0 0"],
        2: [STATIC, "ST2CUT 1 0 3 0 5.5 -0.1 0.03 0.1 10 9 0.4 0.04 0.3 0.1 0.2 0.1 1 -1 0 0"],
    },
]


def responses(write, controls, engine):
    lines = []
    for bus, records in controls.items():
        damping = 2 + (LOADINGS[bus] if engine == "andes" else 0)
        machine = f"GENROU 7.7 0.03 0.6 0.06 4 {damping} 2 1.5 0.3 0.6 0.2195 0.15 0.08 0.35"
        for record in [machine, "TGOV1 0.05 0.4 1.2 0 1.9 6.4 0", *records]:
            model, values = record.split(" ", 1)
            lines.append(f"{bus} '{model}' 1 {values} /\n")
    grid = gamesec.load_grid(RAW, write(f"{engine}.dyr", "".join(lines)), engine=engine)
    identity = np.eye(len(grid.A))
    points = 1j * np.geomspace(0.1, 20, 12)
    return np.array([grid.C @ np.linalg.solve(s * identity - grid.A, grid.B) for s in points])


@pytest.mark.slow
@pytest.mark.parametrize("controls", CONTROLS)
def test_both_engines_give_the_same_response_to_a_load(write, controls):
    ours = responses(write, controls, "native")
    theirs = responses(write, controls, "andes")
    errors = abs(ours - theirs).max(axis=(1, 2)) / abs(theirs).max(axis=(1, 2))
    assert errors.max() < 2e-5
