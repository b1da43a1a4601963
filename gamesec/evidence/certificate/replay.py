"""All that the checker needs of a plant: what a stored attack does to it.

A new kind of plant needs its own way to an `Effect` here, and nothing else in this package.
"""

import numpy as np

from gamesec.dynamics.gram.model import DoseModel
from gamesec.dynamics.signals import Burst, Doses, Part, Sinusoid, SteadyState
from gamesec.errors import InputError
from gamesec.evidence.effect import Effect
from gamesec.evidence.plug_flow.playback import effect_of
from gamesec.evidence.state_space.plant import AttackedPlant
from gamesec.game.certificate import Attack
from gamesec.game.scenario import Scenario

# The parts that bound the worst damage from below, for each cone of the KYP lemma's storage matrix.
# "free" lets the plant return to rest, so it has no burst, which is cut off at a horizon. Only
# "diagonal" counts a steady state from which some nodes are drained, which is no real signal.
_PARTS_OF_STORAGE = {
    "free": (Sinusoid,),
    "psd": (Sinusoid, Burst),
    "diagonal": (Sinusoid, Burst, SteadyState),
}


def replay(scenario: Scenario, storage: str, attack: Attack) -> Effect:
    """Play an attack on the full plant, with no reduced model, table or Gram matrix.

    Parameters
    ----------
    scenario : Scenario
        The plant.
    storage : str
        It decides which signals count.
    attack : Attack
        Its nodes are distinct inputs of the plant. Its signal is not to be trusted.

    Returns
    -------
    Effect
        It has a reading for every node, which is 0 where the node is no output.

    Raises
    ------
    InputError
        If the signal is not one that the game allows.
    """
    if isinstance(scenario.model, DoseModel):
        if len(attack.parts) != 1 or not isinstance(attack.parts[0], Doses):
            raise InputError("under plug flow it must have one part, of doses")
        return effect_of(scenario.model, attack.nodes, attack.parts[0])
    for part in attack.parts:
        _check_part(part, storage)
    every_node = tuple(range(len(scenario.nodes)))
    return AttackedPlant(scenario, every_node, attack.nodes).effect(*attack.parts)


def _check_part(part: Part, storage: str) -> None:
    if isinstance(part, Doses):
        raise InputError("it holds doses, which only plug flow takes")
    if not isinstance(part, _PARTS_OF_STORAGE[storage]):
        kind = "a burst" if isinstance(part, Burst) else "a steady state"
        raise InputError(f"it holds {kind}, which storage {storage} does not allow")
    if isinstance(part, Burst) and not np.linalg.eigvals(part.generator).real.max() < 0:
        raise InputError("its burst has a generator that is not stable")
    if isinstance(part, SteadyState) and not np.all(part.drains >= 0):
        raise InputError("its steady state has a negative drain")
