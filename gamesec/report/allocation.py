"""What the report shows of a fixed set."""

from typing import Any

import gamesec.plots as plots
from gamesec.evidence.exposure import EXACT_NODES
from gamesec.evidence.findings import Findings
from gamesec.evidence.witness.result import signal_csv
from gamesec.game import naming
from gamesec.game.results import Allocation, Frontier
from gamesec.game.scenario import Scenario
from gamesec.plots import maps
from gamesec.plots.attack_history import draw_attack
from gamesec.plots.spectrum import draw_spectrum
from gamesec.report import wording
from gamesec.report.rendering import data_address, picture, picture_style

# A longer signal would make up most of the file.
_MOST_EMBEDDED_VALUES = 30_000


def contents(
    scenario: Scenario, allocation: Allocation, findings: Findings, frontier: Frontier | None
) -> dict[str, Any]:
    (exposure, signal, tones, response), units = findings, naming.units_of(scenario)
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
        "worst": naming.worst_response(scenario, allocation),
        "witness": signal,
        "pictures": pictures,
        "download": data_address("text/csv", signal_csv(signal)) if small else None,
    }
