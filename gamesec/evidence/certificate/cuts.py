"""The cuts of a certificate: lower bounds on the damage that hold for every monitor set.

An attack with the damage D and the energy `e_m` at node m stays under a monitor's threshold `δ_m`
once it is scaled down to the damage `c_m = min(D, D·δ_m / e_m)`. Against a set M it does the least
`c_m` in M, or the next after the k least if it may silence k monitors. Each type of attacker does
at least as well as its best attack, so every set costs at least

    sensor_cost(M) + Σ over types t of  probability_t · level_t(M),

where `level_t(M)` is the most that an attack of the type t does against M. See "The master
problem" in docs/theory/proofs.md.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from gamesec.dynamics.evaluation import Nodes
from gamesec.evidence.effect import Effect
from gamesec.game.limits import LimitRows, Limits
from gamesec.game.scenario import Scenario

Array = np.ndarray

# The MILPs count costs in shares of the most that a set may cost. Any share above 1 rules a choice
# out, so this one stands for them all, and keeps huge coefficients from the solver.
PROHIBITIVE = 2.0


class Cut(NamedTuple):
    """One attack within its energy limits.

    Attributes
    ----------
    damage : float
        D, its damage with no monitor.
    damage_if_monitored : ndarray
        c, its damage against a monitor at each node.
    """

    damage: float
    damage_if_monitored: Array


class Decision(NamedTuple):
    """What came of the claim that no allowed set costs less than a target against the cuts.

    Attributes
    ----------
    bound : float
        No allowed set costs less than this. The claim holds if it reaches the target.
    cheaper : tuple of int, or None
        A set that refutes the claim. If there is none and the bound is short, time ran out.
    """

    bound: float
    cheaper: Nodes | None = None


def cut_of(scenario: Scenario, attack: Nodes, effect: Effect) -> Cut:
    """Scale an attack on these nodes down to its energy limits, and to each monitor's threshold."""
    limits = np.broadcast_to(scenario.attack_energy, len(scenario.nodes))[list(attack)]
    excess = max(1.0, float(np.max(effect.inputs / limits)))
    damage = effect.damage / excess
    share_of_threshold = effect.readings / excess / scenario.threshold
    return Cut(damage, damage / np.maximum(share_of_threshold, 1.0))


@dataclass(frozen=True, eq=False)
class Cuts:
    """The cuts of all types of attacker, and the operator's limits, on the sites that matter.

    A set of monitors, `chosen`, is a boolean array over `sites`.

    Attributes
    ----------
    sites : ndarray
        The nodes that may carry a monitor, but for those where it would lower no attack's damage
        and help to meet no rule.
    damage : ndarray
        Each attack's D.
    damage_if_monitored : ndarray
        Each attack's c, with a column for each site.
    types : ndarray
        Each attack's type, as a place in `probability`.
    probability : ndarray
        That of each type.
    limits : Limits
        The operator's rules, over all nodes.
    lost : int
        How many monitors an attacker may silence.
    """

    sites: Array
    damage: Array
    damage_if_monitored: Array
    types: Array
    probability: Array
    limits: Limits
    lost: int

    @classmethod
    def gathered(
        cls,
        scenario: Scenario,
        cuts: Sequence[Cut],
        types: Sequence[int],
        probability: Sequence[float],
    ) -> "Cuts":
        """Stack the cuts. `types` gives each one's type, as a place in `probability`."""
        limits = scenario.limits
        damage = np.array([cut.damage for cut in cuts])
        if_monitored = np.array([cut.damage_if_monitored for cut in cuts])
        # A certificate may be empty.
        if_monitored = if_monitored.reshape(len(cuts), len(scenario.nodes))
        useful = np.count_nonzero(if_monitored < damage[:, None], axis=0) > 0
        useful[list(limits.required)] = True
        for group in limits.groups:
            useful[list(group.nodes)] |= group.at_least > 0
        sites = limits.candidates[useful[limits.candidates]]
        return cls(
            sites=sites,
            damage=damage,
            damage_if_monitored=if_monitored[:, sites],
            types=np.array(types, dtype=int),
            probability=np.array(probability),
            limits=limits,
            lost=scenario.lost_monitors,
        )

    @property
    def sensor_cost(self) -> Array:
        """The cost of a monitor at each site."""
        return self.limits.sensor_cost[self.sites]

    @property
    def required(self) -> Array:
        """The sites that must carry a monitor."""
        return np.isin(self.sites, self.limits.required)

    @property
    def rules(self) -> LimitRows:
        """The budget, the groups and the cost cap, as `lower <= matrix @ chosen <= upper`."""
        rows = self.limits.rows
        return LimitRows(rows.matrix[:, self.sites], rows.lower, rows.upper)

    def possible_levels(self, attacker: int) -> Array:
        """List the values that the level of the type `attacker` can take, in rising order."""
        own = self.types == attacker
        return np.union1d(self.damage[own], self.damage_if_monitored[own])

    def levels(self, chosen: Array) -> Array:
        """Find the most that an attack of each type does against these monitors."""
        ranked = np.sort(self.damage_if_monitored[:, chosen], axis=1)
        # The attacker silences the monitors that hold it back most.
        damage = ranked[:, self.lost] if ranked.shape[1] > self.lost else self.damage
        levels = np.zeros(len(self.probability))
        np.maximum.at(levels, self.types, damage)
        return levels

    def cost(self, chosen: Array) -> float:
        """Bound the expected cost of these monitors from below."""
        return float(self.sensor_cost[chosen].sum() + self.probability @ self.levels(chosen))

    def nodes(self, chosen: Array) -> Nodes:
        """Give these monitors as positions in the scenario."""
        return tuple(self.sites[chosen].tolist())
