"""All that a report on a fixed monitor set has to compute before it can be drawn."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from gamesec.dynamics.gram.model import DoseModel
from gamesec.dynamics.state_space.interface import state_space_of
from gamesec.evidence.exposure import Exposure, exposure_of
from gamesec.evidence.plug_flow.playback import squared_concentrations
from gamesec.evidence.state_space.plant import AttackedPlant
from gamesec.evidence.state_space.tones import Tone, tones_of
from gamesec.evidence.witness import Witness, witness
from gamesec.evidence.witness.doses import dose_witness
from gamesec.game.naming import units_of, worst_response
from gamesec.game.results import Allocation, Disruption
from gamesec.game.scenario import Scenario
from gamesec.runtime.deadline import Deadline

# A finished search has the frequency response already. Otherwise it is waited for this long.
_RESPONSE_SECONDS = 5.0


class Findings(NamedTuple):
    """What a report shows beyond the allocation itself.

    Attributes
    ----------
    exposure : Exposure
        What an attack on each node alone can do.
    witness : Witness
        The signal of the most damaging best response.
    tones : dict of int to list of Tone
        For each attack size, the main frequencies of its best response. It is empty unless the
        plant has a complex pole.
    response : ndarray or None
        `StateSpaceDynamics.frequency_response`. None if the plant has no complex pole, or if time
        ran out.
    spread : ndarray or None
        Under plug flow, the mean square that the witness causes at every node.
    """

    exposure: Exposure
    witness: Witness
    tones: dict[int, list[Tone]]
    response: np.ndarray | None
    spread: np.ndarray | None = None


def findings_of(scenario: Scenario, allocation: Allocation) -> Findings:
    """Compute what the report on this allocation shows."""
    exposure = exposure_of(scenario, allocation)
    worst = worst_response(scenario, allocation)
    if isinstance(scenario.model, DoseModel):
        signal = dose_witness(scenario, worst, worst.working, worst.attack)
        doses = np.array(worst.doses)[:, :, None]
        squares = squared_concentrations(scenario.model, scenario.positions(worst.attack), doses)
        return Findings(exposure, signal, tones={}, response=None, spread=squares.mean(axis=0))
    dynamics = state_space_of(scenario.dynamics)
    signal = _witness_to_show(scenario, worst)
    if not dynamics.poles.imag.any():
        return Findings(exposure, signal, tones={}, response=None)
    tones = {
        size: tones_of(AttackedPlant.under(scenario, response))
        for size, response in allocation.responses.items()
    }
    monitors = scenario.sorted_positions(worst.working)
    response = dynamics.frequency_response(monitors, Deadline.after(_RESPONSE_SECONDS))
    return Findings(exposure, signal, tones, response)


def _witness_to_show(scenario: Scenario, worst: Disruption) -> Witness:
    # No real signal need reach V under storage "diagonal", and "psd" comes nearest.
    storage = "free" if worst.storage == "free" else "psd"
    found = witness(scenario, worst.working, worst.attack, storage)
    if not units_of(scenario):
        return found
    # With physical units an energy stands for a mean square, so the signal is scaled until its mean
    # square is what its energy was. It then has the size that the user gave.
    return replace(found, signal=found.signal * math.sqrt(found.time[-1]))
