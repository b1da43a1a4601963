"""The damage of a grid's worst attack in the linear model, beside that in the nonlinear grid.

`plants/grid/andes_replay.py` plays the attack's main frequencies in ANDES. The linear model
predicts the damage of that very signal, so the two differ only by the linearisation and by the
simulator's own error.
"""

from typing import NamedTuple

import numpy as np

from gamesec.evidence.state_space.plant import AttackedPlant
from gamesec.evidence.state_space.simulation import simulate
from gamesec.evidence.state_space.tones import tones_of
from gamesec.game.naming import physical_of
from gamesec.plants.grid import andes_replay
from gamesec.plants.grid.case import Case

# The check passes if the two damages differ by no more than this share.
AGREEMENT = 0.02


class Comparison(NamedTuple):
    """What one signal does in the linear model and in the nonlinear simulator.

    Attributes
    ----------
    peak_mw : float
        The signal's peak.
    predicted, simulated : float
        Its damage in the model and in the simulator, as a mean square in mHz².
    """

    peak_mw: float
    predicted: float
    simulated: float


def replay(plant: AttackedPlant) -> Comparison:
    """Play the worst attack on `plant`, a grid from `load_grid`, in the simulator and the model.

    Raises
    ------
    CannotReplay
        If ANDES is missing, or cannot simulate the very same grid.
    InputError
        If the case that is stored with the model cannot be used.
    SolverError
        If the simulation stops early.
    """
    physical = physical_of(plant.scenario)
    assert physical is not None
    case = Case.from_stored(physical.case)
    buses = [str(label) for label in plant.scenario.labels(plant.attack)]
    played = andes_replay.replay(case, buses, [tone.wave for tone in tones_of(plant)])
    steps = np.full(len(played.signal) - 1, played.step)
    predicted = simulate(plant, steps, played.signal).damage[-1]
    seconds = played.step * len(steps)
    return Comparison(played.peak_mw, predicted / seconds, played.damage / seconds)
