"""Puts what a search found in the user's terms: labels for positions, and sentences."""

from gamesec import tolerances
from gamesec.dynamics.evaluation import Nodes, at_most
from gamesec.dynamics.gram.model import DoseModel
from gamesec.game.game import Game
from gamesec.game.interfaces import Evaluator, Response
from gamesec.game.lost_monitors import without
from gamesec.game.naming import physical_of
from gamesec.game.results import Disruption
from gamesec.game.scenario import Scenario

# Which attacks the proof covers, under each storage.
STORAGE_NOTES = {
    "psd": "Storage psd bounds the damage up to every finite horizon. It can exceed the worst "
    "attack that lets the network return to rest (storage free).",
    "free": "Storage free counts attacks that let the network return to rest. An attack that is "
    "cut off at a finite horizon can do more (storage psd).",
    "diagonal": "Storage diagonal is an upper bound on storage psd. Where monitors matter it is "
    "higher, and its best monitor set can differ.",
}
_MIXED_WATER = (
    "Warning: this model mixes the water under mean flows, so an attack that is timed to the pumps "
    'can exceed its bound. Use dynamics=plug_flow, or load_water(transport="plug_flow"), for a '
    "bound that holds in EPANET."
)


def caveat_of(scenario: Scenario) -> str | None:
    """Return the warning that every result on this plant must carry, if there is one."""
    physical = physical_of(scenario)
    return _MIXED_WATER if physical and physical.kind == "water_quality" else None


def standing_notes(game: Game) -> list[str]:
    """List the notes that hold of the game's result however the search ended."""
    scenario = game.scenario
    model = scenario.model
    coverage = model.coverage if isinstance(model, DoseModel) else STORAGE_NOTES[game.storage]
    notes = [*game.notes, *filter(None, [caveat_of(scenario)]), coverage]
    if model is not None:
        notes += model.notes
    if scenario.assumed:
        values = ", ".join(f"{name}={value}" for name, value in scenario.assumed.items())
        notes.append(f"These were not given, so their defaults are assumed: {values}.")
    return notes


def labelled(evaluator: Evaluator, monitors: Nodes, response: Response) -> Disruption:
    """Turn the response to `monitors` into a result, with the labels of the evaluator's scenario.

    Raises
    ------
    SolverError
        If its bounds cross by more than rounding and the evaluator's accuracy explain.
    """
    labels = evaluator.scenario.labels
    slack = tolerances.CROSSING + evaluator.accuracy
    working = without(monitors, response.silenced)
    real = evaluator.scenario.dynamics.real_signal(working, response.best)
    return Disruption(
        value=float(response.upper),
        lower=at_most(response.best.lower, response.upper, slack),
        attack=labels(response.best.attack),
        monitors=labels(monitors),
        storage=evaluator.storage,
        gamma=tuple(response.best.gamma.tolist()),
        psi=tuple(response.best.psi.tolist()),
        silenced=labels(response.silenced),
        real_damage=None if real is None else at_most(real.damage, response.upper, slack),
        doses=() if real is None else tuple(map(tuple, real.doses.tolist())),
    )
