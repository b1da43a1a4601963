"""Replays a certificate, and decides whether it proves a lower bound.

A certificate is a list of attack signals. A replay gives each one's damage, and its energy at every
possible monitor. Scaled down until a monitor set raises no alarm, the signal is a real stealthy
attack on that set, and so a *cut*: a lower bound on the worst damage. If every allowed set costs
the bound or more against these signals alone, it does so against all attacks.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np

from gamesec.dynamics.evaluation import Nodes
from gamesec.errors import InputError
from gamesec.evidence.certificate.boxes import check_by_boxes
from gamesec.evidence.certificate.cuts import Cut, Cuts, Decision, cut_of
from gamesec.evidence.certificate.levels import check_by_levels
from gamesec.evidence.certificate.replay import replay
from gamesec.game.certificate import Attack, Certificate
from gamesec.game.scenario import Scenario
from gamesec.runtime.deadline import Deadline

# Up to this many types of attacker, boxes are the quicker method. With three types they take 0.7 s
# on `ieee118` with thresholds of 0.001, which the single MILP leaves 9% open after 15 s.
_FEW_TYPES = 4


class Checker:
    """Checks certificates on one plant. An attack that several of them share is replayed once.

    Parameters
    ----------
    scenario : Scenario
        The plant, its thresholds and its attackers.
    storage : str
        It decides which signals count.
    tolerance : float
        A bound counts as proved if the certificate comes within this share of it.
    time_limit : float or None
        The seconds that the MILPs of one bound may take. The replay comes on top.
    """

    def __init__(
        self, scenario: Scenario, storage: str, tolerance: float, time_limit: float | None
    ) -> None:
        self.tolerance = tolerance
        self.time_limit = time_limit
        self._scenario = scenario
        self._storage = storage
        self._cuts: dict[Attack, Cut] = {}

    def cuts(
        self, scenario: Scenario, certificate: Certificate, types: Mapping[Any, float]
    ) -> Cuts:
        """Replay a certificate's attacks, and sort them by the type of attacker that plays them.

        Parameters
        ----------
        scenario : Scenario
            The checker's own scenario, or the same with another budget.
        certificate : tuple of Attack
            The attacks.
        types : mapping
            The probability of each type of attacker. A type is a number of attacked nodes, or in
            the randomised game one sorted tuple of them.

        Returns
        -------
        Cuts

        Raises
        ------
        InputError
            It names an attack that the game does not allow.
        SolverError
            If rounding would decide what an attack does.
        """
        possible = [key for key, probability in types.items() if probability > 0]
        cuts = []
        owners = []
        for number, attack in enumerate(certificate, 1):
            try:
                owners.append(_type_of(attack, possible))
                cuts.append(self._cut(attack))
            except InputError as error:
                raise InputError(f"attack {number} of the certificate is void: {error}") from None
        return Cuts.gathered(scenario, cuts, owners, [types[key] for key in possible])

    def target(self, lower_bound: float) -> float:
        """Return what every set must cost for `lower_bound` to count as proved."""
        return lower_bound * (1 - self.tolerance)

    def decide(self, cuts: Cuts, lower_bound: float) -> Decision:
        """Decide whether every allowed set costs `target(lower_bound)` or more against the cuts."""
        target = self.target(lower_bound)
        if not len(cuts.sites):
            # No monitor helps, and none is demanded.
            cost = cuts.cost(cuts.required)
            return Decision(target) if cost >= target else Decision(cost, cheaper=())
        deadline = Deadline.after(self.time_limit)
        if len(cuts.probability) <= _FEW_TYPES:
            return check_by_boxes(cuts, target, deadline)
        # A true bound clears the target by the whole tolerance, so half of that is gap enough.
        return check_by_levels(cuts, target, self.tolerance / 2, deadline)

    def _cut(self, attack: Attack) -> Cut:
        if attack in self._cuts:
            return self._cuts[attack]
        nodes = set(attack.nodes)
        if len(nodes) < len(attack.nodes) or not nodes.issubset(self._scenario.attackable):
            raise InputError("its nodes must be attackable, and differ")
        with np.errstate(over="ignore", invalid="ignore"):
            effect = replay(self._scenario, self._storage, attack)
            cut = cut_of(self._scenario, attack.nodes, effect)
        if not all(np.isfinite(values).all() for values in (*effect, *cut)):
            raise InputError("its energies overflow")
        self._cuts[attack] = cut
        return cut


def _type_of(attack: Attack, types: list[int | Nodes]) -> int:
    """Find the place in `types` of the attacker that can play this attack."""
    for key in (tuple(sorted(attack.nodes)), len(attack.nodes)):
        if key in types:
            return types.index(key)
    raise InputError("no attacker of this game holds those nodes")
