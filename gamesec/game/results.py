"""What the public functions return. Nodes carry the user's labels."""

import math
import reprlib
from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Literal

if TYPE_CHECKING:
    import pandas as pd

    from gamesec.game.certificate import Certificate

Labels = tuple[Hashable, ...]
Status = Literal["optimal", "feasible", "time_limit"]

UNGUARDED_IS_BOUND = "The cost with no monitors is an upper bound: its search was cut short."

_SHORT = reprlib.Repr()
_SHORT.maxtuple = _SHORT.maxdict = 10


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


def frame(index: str, rows: Mapping[Any, Mapping[str, Any]]) -> "pd.DataFrame":
    import pandas as pd

    return pd.DataFrame(rows.values(), pd.Index(list(rows), name=index, tupleize_cols=False))


@dataclass(frozen=True, repr=False)
class Allocation:
    """A monitor set and its expected cost: sensors plus expected worst disruption.

    `status` is "optimal" if `lower_bound` closes the gap to `cost`, "time_limit" if time ran out
    first, and "feasible" otherwise. After a time limit or Ctrl-C (`interrupted`), `cost` is a
    proved upper bound, and `no_monitor_cost` may be one too (`notes` says so). `responses` maps
    each attack size to the adversary's best response. `details` holds what the defender, oracle
    and evaluator recorded, such as the solver that ran. `certificate` holds the attacks from which
    `verify` proves `lower_bound`, or is None if the defender keeps none.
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
    certificate: "Certificate | None" = field(default=None, repr=False)

    @property
    def gap(self) -> float:
        """The most, as a share of `cost`, that the optimum can lie below it."""
        return 1 - self.lower_bound / self.cost

    def to_frame(self) -> "pd.DataFrame":
        """The best response of each attack size."""
        columns = ("attack", "value", "lower", "silenced")
        rows = {
            size: {c: getattr(found, c) for c in columns} for size, found in self.responses.items()
        }
        return frame("size", rows)

    def __repr__(self) -> str:
        return (
            f"Allocation(monitors={_SHORT.repr(self.monitors)}, cost={self.cost:.6g}, "
            f"status={self.status!r}, gap={self.gap:.2g}, defender={self.defender!r})"
        )


@dataclass(frozen=True, repr=False)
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
    certificate: "Certificate | None" = field(default=None, repr=False)

    @property
    def gap(self) -> float:
        return 1 - self.lower_bound / self.cost

    def to_frame(self) -> "pd.DataFrame":
        """Each set of monitors, with its probability."""
        rows = ({"monitors": nodes, "probability": share} for nodes, share in self.monitor_sets)
        return frame("set", dict(enumerate(rows, 1)))

    def __repr__(self) -> str:
        return (
            f"Equilibrium({len(self.monitor_sets)} sets, cost={self.cost:.6g}, "
            f"status={self.status!r}, gap={self.gap:.2g}, fixed={self.fixed.cost:.6g})"
        )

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


@dataclass(frozen=True, repr=False)
class Frontier:
    """What each sensor buys.

    `allocations` maps each budget, from the least that the limits allow, to its best allocation.
    `losses` maps each monitor of the full budget's set to that set's expected cost without it.
    After a time limit or Ctrl-C, both leave out what was not reached.
    """

    allocations: Mapping[int, Allocation]
    losses: Mapping[Hashable, float]

    def to_frame(self) -> "pd.DataFrame":
        """The best allocation of each budget."""
        columns = ("monitors", "cost", "lower_bound", "gap", "status")
        best = self.allocations.items()
        return frame(
            "budget", {size: {c: getattr(each, c) for c in columns} for size, each in best}
        )

    def __repr__(self) -> str:
        costs = {budget: float(f"{best.cost:.6g}") for budget, best in self.allocations.items()}
        return f"Frontier(cost by budget: {_SHORT.repr(costs)})"
