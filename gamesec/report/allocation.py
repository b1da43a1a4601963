"""What the report shows of a fixed set."""

import math
from dataclasses import replace
from typing import Any

import gamesec.plots as plots
from gamesec.evidence.plant import AttackedPlant
from gamesec.evidence.tones import tones_of
from gamesec.evidence.witness import witness
from gamesec.evidence.witness.result import signal_csv
from gamesec.game import naming
from gamesec.game.results import Allocation, Frontier
from gamesec.game.scenario import Scenario
from gamesec.plots import maps
from gamesec.plots.attack_history import draw_attack
from gamesec.plots.node_exposure import EXACT_NODES, exposure_of
from gamesec.plots.spectrum import draw_spectrum
from gamesec.report import wording
from gamesec.report.rendering import data_address, picture, picture_style
from gamesec.runtime.deadline import Deadline

# A longer signal would make up most of the file.
_MOST_EMBEDDED_VALUES = 30_000
# A finished search has the frequency response already. Otherwise it is waited for this long.
_TABLE_SECONDS = 5.0


def findings(
    scenario: Scenario, allocation: Allocation, frontier: Frontier | None
) -> dict[str, Any]:
    exposure, nodes = exposure_of(scenario, allocation), scenario.sorted_positions
    worst = naming.worst_response(scenario, allocation)
    storage = "free" if allocation.storage == "free" else "psd"
    signal = witness(scenario, worst.working, worst.attack, storage)
    if units := naming.units_of(scenario):
        # Energies are mean squares there, so the signal is shown at the size that the user gave.
        signal = replace(signal, signal=signal.signal * math.sqrt(signal.time[-1]))
    tones, response = {}, None
    if scenario.dynamics.poles.imag.any():
        for size, found in allocation.responses.items():
            tones[size] = tones_of(
                AttackedPlant(scenario, nodes(found.working), nodes(found.attack))
            )
        deadline = Deadline.after(_TABLE_SECONDS)
        response = scenario.dynamics.frequency_response(nodes(worst.working), deadline)
    with picture_style():
        figures = {
            "network": maps.draw_network(scenario, allocation, exposure),
            "exposure": maps.draw_exposure(scenario, exposure),
            "attack": draw_attack(signal, units),
        }
        if response is not None:
            marked = [tone.wave.frequency for each in tones.values() for tone in each]
            figures["spectrum"] = draw_spectrum(response, marked, units)
        if frontier is not None:
            figures["frontier"] = plots.frontier(frontier)
        pictures = {key: picture(figure) for key, figure in figures.items()}
    small = signal.signal.size + signal.time.size <= _MOST_EMBEDDED_VALUES
    return {
        "method": f"defender {allocation.defender}",
        "recommendation": wording.recommendation(scenario, allocation),
        "standing": wording.standing(scenario, allocation),
        "frontier": frontier,
        "monitors": scenario.positions(allocation.monitors),
        "tones": tones,
        "mapped": maps.own_coordinates(scenario) is not None,
        "sensors": wording.sensor_rows(scenario, allocation.monitors, merge=frontier is None),
        "exposure": exposure,
        "exact_nodes": EXACT_NODES,
        "worst": worst,
        "witness": signal,
        "pictures": pictures,
        "download": data_address("text/csv", signal_csv(signal)) if small else None,
    }
