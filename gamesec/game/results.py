"""What the public functions return. Nodes carry the user's labels."""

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
    multipliers that bound `attack` itself.
    """

    value: float
    lower: float
    attack: Labels
    monitors: Labels
    storage: str
    gamma: tuple[float, ...] = field(repr=False)
    psi: tuple[float, ...] = field(repr=False)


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
class Frontier:
    """What each sensor buys.

    `allocations` maps each budget, from the least that the limits allow, to its best allocation.
    `losses` maps each monitor of the full budget's set to that set's expected cost without it.
    After a time limit or Ctrl-C, both leave out what was not reached.
    """

    allocations: Mapping[int, Allocation]
    losses: Mapping[Hashable, float]
