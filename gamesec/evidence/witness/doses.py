"""The witness under plug flow: a response's own doses, played through the whole window."""

import numpy as np

from gamesec.evidence.plug_flow.playback import squared_concentrations
from gamesec.evidence.witness.result import MARGIN, Witness, by_label, energy_limits
from gamesec.game.results import Disruption, Labels
from gamesec.game.scenario import Scenario
from gamesec.plants.water.plug_flow import PlugFlowModel


def dose_witness(
    scenario: Scenario, response: Disruption, monitors: Labels, attack: Labels
) -> Witness:
    """Play the response's doses, with its working `monitors` and its `attack` in this order."""
    model = scenario.model
    assert isinstance(model, PlugFlowModel)
    watched = scenario.positions(monitors)
    attacked = scenario.positions(attack)
    doses = np.array([response.doses[response.attack.index(label)] for label in attack])
    doses *= np.sqrt(1 - MARGIN)
    squares = squared_concentrations(model, attacked, doses[:, :, None])
    damage = _running(np.sum(model.transport.taps * squares, axis=1))
    readings = _running(squares[:, list(watched)] / len(squares))
    # The last row only closes the last step.
    slots = np.append(model.slot_of_sample, model.slot_of_sample[-1])
    return Witness(
        attack=attack,
        monitors=monitors,
        damage=float(damage[-1]),
        free=response.value,
        psd=response.value,
        cut_off=False,
        monitor_energy=by_label(scenario, watched, readings[-1]),
        threshold=by_label(scenario, watched, scenario.threshold[list(watched)]),
        input_energy=by_label(scenario, attacked, np.mean(doses**2, axis=1)),
        attack_energy=energy_limits(scenario, attacked),
        time=model.sample_times,
        signal=doses.T[slots],
        running_damage=damage,
        running_monitor_energy=readings,
        held=True,
    )


def _running(terms: np.ndarray) -> np.ndarray:
    """Return the sums so far along the first axis, starting from 0."""
    return np.insert(terms.cumsum(axis=0), 0, 0, axis=0)
