"""What the public functions return. Nodes carry the user's labels."""

import math
from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

Labels = tuple[Hashable, ...]
Status = Literal["optimal", "feasible", "time_limit"]

UNGUARDED_IS_BOUND = "The cost with no monitors is an upper bound: its search was cut short."


@dataclass(frozen=True)
class Disruption:
    """The worst stealthy disruption, which lies between `lower` and `value`.

    `value` is the upper bound, and unless a search was cut short the two agree to the
    evaluator's accuracy. In a best response `value` bounds every attack set of that size, and
    `attack` reaches `lower`. `gamma` (one a monitor) and `psi` (one an attacked node) are the
    multipliers that bound `attack` itself. `silenced` are the monitors that the attacker takes
    down first, if the scenario lets it: their `gamma` is 0.
    """

    value: float
    lower: float
    attack: Labels
    monitors: Labels
    storage: str
    gamma: tuple[float, ...] = field(repr=False)
    psi: tuple[float, ...] = field(repr=False)
    silenced: Labels = ()

    @property
    def working(self) -> Labels:
        """The monitors that the attack must evade."""
        return tuple(label for label in self.monitors if label not in self.silenced)


@dataclass(frozen=True)
class Progress:
    """The bounds on the optimal cost after one round of a search."""

    round: int
    seconds: float
    lower_bound: float
    upper_bound: float


@dataclass(frozen=True)
class Allocation:
    """A monitor set and its expected cost: sensors plus expected worst disruption.

    `status` is "optimal" if `lower_bound` closes the gap to `cost`, "time_limit" if time ran out
    first, and "feasible" otherwise. After a time limit or Ctrl-C (`interrupted`), `cost` is a
    proved upper bound, and `no_monitor_cost` may be one too (`notes` says so). `responses` maps
    each attack size to the adversary's best response. `details` holds what the defender, oracle
    and evaluator recorded, such as the solver that ran.
    """

    monitors: Labels
    cost: float
    lower_bound: float
    status: Status
    responses: Mapping[int, Disruption]
    no_monitor_cost: float
    storage: str
    defender: str
    runtime_s: float
    interrupted: bool = False
    notes: tuple[str, ...] = field(default=(), repr=False)
    history: tuple[Progress, ...] = field(default=(), repr=False)
    details: Mapping[str, Any] = field(default_factory=dict, repr=False)


@dataclass(frozen=True)
class Equilibrium:
    """A distribution over monitor sets, and its expected cost.

    `monitor_sets` and `attacks[size]` are (nodes, probability), the likeliest first. Against
    `attacks`, no allowed set costs less than `lower_bound`. `disruptions[size]` bounds the expected
    damage of every attack set, and `responses[size]` is what the worst one does to each of
    `monitor_sets`. `fixed` is the best fixed set found. If `max_sets` capped the number of sets,
    `uncapped_cost` is the cost without that cap. The rest is as in `Allocation`.
    """

    cost: float
    lower_bound: float
    status: Status
    monitor_sets: tuple[tuple[Labels, float], ...]
    attacks: Mapping[int, tuple[tuple[Labels, float], ...]] = field(repr=False)
    disruptions: Mapping[int, float] = field(repr=False)
    responses: Mapping[int, tuple[Disruption, ...]] = field(repr=False)
    fixed: Allocation = field(repr=False)
    max_sets: int | None
    uncapped_cost: float = field(repr=False)
    runtime_s: float
    interrupted: bool = False
    notes: tuple[str, ...] = field(default=(), repr=False)
    history: tuple[Progress, ...] = field(default=(), repr=False)
    details: Mapping[str, Any] = field(default_factory=dict, repr=False)

    @property
    def storage(self) -> str:
        return self.fixed.storage

    @property
    def no_monitor_cost(self) -> float:
        return self.fixed.no_monitor_cost

    @property
    def shares(self) -> dict[Hashable, float]:
        """Each site that needs a sensor fitted, and the share of the time for which it is on."""
        sites = dict.fromkeys(label for monitors, _ in self.monitor_sets for label in monitors)
        shares = {
            site: math.fsum(share for monitors, share in self.monitor_sets if site in monitors)
            for site in sites
        }
        return dict(sorted(shares.items(), key=lambda site: -site[1]))


@dataclass(frozen=True)
class Frontier:
    """What each sensor buys.

    `allocations` maps each budget, from the least that the limits allow, to its best allocation.
    `losses` maps each monitor of the full budget's set to that set's expected cost without it.
    After a time limit or Ctrl-C, both leave out what was not reached.
    """

    allocations: Mapping[int, Allocation]
    losses: Mapping[Hashable, float]
