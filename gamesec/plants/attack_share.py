"""An attack on a grid that is sized by each bus's own load.

With the share s and the load P_b in MW, the attack at bus b has the rms `s·|P_b|`, and so the
energy `E_b = (s·P_b)²`. A negative load is generation that the case nets off, or an infeed, and an
attacker can swing that just as well. A bus with no active load has nothing to swing.
"""

from collections.abc import Hashable, Mapping
from typing import Any

import numpy as np

from gamesec import checks, tolerances
from gamesec.dynamics.models.model import Model
from gamesec.errors import InputError
from gamesec.game.arguments import checked_attackable
from gamesec.game.scenario import Scenario


def attack_energies(load_mw: Mapping[Hashable, float], share: Any, what: str) -> dict[Any, float]:
    """Work out the attack's energy at each bus, in MW².

    Parameters
    ----------
    load_mw : mapping
        Each bus's active load, by label.
    share : float or mapping
        The attack's rms as a share of that load: one number, or one for each bus.
    what : str
        The user's name for the share.

    Raises
    ------
    InputError
        If a share is not above 0 and at most 1.

    Examples
    --------
    >>> attack_energies({"7": 40.0, "8": 0.0}, 0.25, "the share")
    {'7': 100.0, '8': 0.0}
    """
    index = {bus: position for position, bus in enumerate(load_mw)}
    shares = checks.per_node(index, share, what, among="input").tolist()
    if max(shares) > 1:
        raise InputError(
            f"{what} must be at most 1, which is the bus's whole load, not {max(shares):g} "
            "(write 10% as 0.1)"
        )
    return {bus: (shares[position] * load_mw[bus]) ** 2 for bus, position in index.items()}


def without_unloaded_buses(
    model: Model, arguments: dict[str, Any]
) -> tuple[dict[str, Any], list[Hashable]]:
    """Take out of `attackable` each bus that has no active load, and an attack energy of 0.

    Parameters
    ----------
    model : Model
        The grid.
    arguments : dict
        Those of `Scenario.from_model`. They are not changed.

    Returns
    -------
    arguments : dict
        Arguments that `Scenario.from_model` takes.
    left_out : list
        The labels of the buses that could be attacked before, and now cannot.

    Raises
    ------
    InputError
        If no bus is left to attack.
    """
    if "attack_energy" not in arguments:
        return arguments, []
    index = {bus: position for position, bus in enumerate(model.inputs)}
    given = arguments["attack_energy"]
    energies = checks.per_node(index, given, "attack_energy", zero=True, among="input")
    energy = dict(zip(index, energies.tolist(), strict=True))
    unloaded = [bus for bus, mw in model.load_mw.items() if not mw and not energy[bus]]
    if not unloaded:
        return arguments, []

    nodes = {label: position for position, label in enumerate(model.nodes)}
    places = checked_attackable(nodes, arguments.get("attackable"), model.input_nodes.tolist())
    wanted = [model.nodes[place] for place in places]
    attackable = [bus for bus in wanted if bus not in unloaded]
    if not attackable:
        raise InputError(
            f"no bus can be attacked, as there is no active load at {checks.shortlist(wanted)}"
        )
    # A scenario wants an energy above 0 at every input, even at one where it is never used.
    energy |= dict.fromkeys(unloaded, min(energy[bus] for bus in attackable))
    left_out = [bus for bus in wanted if bus in unloaded]
    return arguments | {"attack_energy": energy, "attackable": attackable}, left_out


def common_share(scenario: Scenario) -> float | None:
    """Return the one share of its own load that the attack has at every attackable bus.

    A scenario keeps only the energies, so the share is read back from those. The result is None if
    there is no such share, or if the attack has one size everywhere and is plainer in MW.
    """
    load_mw = scenario.model.load_mw if scenario.model else {}
    loads = np.array([abs(load_mw.get(bus, 0)) for bus in scenario.labels(scenario.attackable)])
    energies = np.full(len(scenario.nodes), scenario.attack_energy)[list(scenario.attackable)]
    if not loads.all() or energies.min() == energies.max():
        return None
    shares = np.sqrt(energies) / loads
    if np.ptp(shares) > tolerances.ROUNDING * shares.max():
        return None
    return float(shares.mean())
