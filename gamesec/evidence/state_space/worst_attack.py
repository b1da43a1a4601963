"""Asks an evaluator for the signal of a worst attack.

The evaluator only proposes it. What it does is then computed on the full plant.
"""

from typing import NamedTuple

from gamesec.dynamics.signals import Burst, Sinusoid
from gamesec.evidence.state_space.plant import AttackedPlant
from gamesec.game.interfaces import Evaluator


class WorstAttack(NamedTuple):
    """A stealthy signal, as parts whose energies add.

    Attributes
    ----------
    lower, upper : float
        The evaluator's bounds on V. By its account, the signal reaches the lower one.
    sinusoids : list of Sinusoid
        The parts after which the plant returns to rest.
    bursts : list of Burst
        The parts that are cut off at a horizon. Storage "free" has none.
    """

    lower: float
    upper: float
    sinusoids: list[Sinusoid]
    bursts: list[Burst]


def worst_attack(evaluator: Evaluator, plant: AttackedPlant) -> WorstAttack:
    """Evaluate V for the plant's monitors and attack set.

    Parameters
    ----------
    evaluator : Evaluator
        The fast evaluator, for storage "free" or "psd". Those count only real signals.
    plant : AttackedPlant
        It names the nodes.
    """
    evaluation = evaluator.evaluate(plant.monitors, plant.attack)
    assert evaluation.signal is not None, "the fast evaluator always gives one"
    parts = evaluation.signal()
    return WorstAttack(
        lower=float(evaluation.lower),
        upper=float(evaluation.upper),
        sinusoids=[part for part in parts if isinstance(part, Sinusoid)],
        bursts=[part for part in parts if isinstance(part, Burst)],
    )
