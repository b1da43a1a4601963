"""What a report says of a fixed set and has to compute first."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from gamesec.dynamics.state_space.interface import state_space_of
from gamesec.evidence.exposure import Exposure, exposure_of
from gamesec.evidence.plant import AttackedPlant
from gamesec.evidence.tones import Tone, tones_of
from gamesec.evidence.witness import Witness, witness
from gamesec.game import naming
from gamesec.game.results import Allocation
from gamesec.game.scenario import Scenario
from gamesec.runtime.deadline import Deadline

# A finished search has the frequency response already. Otherwise it is waited for this long.
_TABLE_SECONDS = 5.0


class Findings(NamedTuple):
    """`witness` is the worst attack's. Only a plant that resonates has the last two."""

    exposure: Exposure
    witness: Witness
    tones: dict[int, list[Tone]]
    response: np.ndarray | None


def findings_of(scenario: Scenario, allocation: Allocation) -> Findings:
    exposure, nodes = exposure_of(scenario, allocation), scenario.sorted_positions
    worst = naming.worst_response(scenario, allocation)
    storage = "free" if allocation.storage == "free" else "psd"
    signal = witness(scenario, worst.working, worst.attack, storage)
    if naming.units_of(scenario):
        # Energies are mean squares there, so the signal is shown at the size that the user gave.
        signal = replace(signal, signal=signal.signal * math.sqrt(signal.time[-1]))
    if not state_space_of(scenario.dynamics).poles.imag.any():
        return Findings(exposure, signal, {}, None)
    tones = {
        size: tones_of(AttackedPlant(scenario, nodes(found.working), nodes(found.attack)))
        for size, found in allocation.responses.items()
    }
    deadline = Deadline.after(_TABLE_SECONDS)
    response = state_space_of(scenario.dynamics).frequency_response(nodes(worst.working), deadline)
    return Findings(exposure, signal, tones, response)
