"""What the public functions return. Nodes carry the user's labels."""

import math
import reprlib
from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from gamesec.game.status import Status

if TYPE_CHECKING:
    import pandas as pd

    from gamesec.game.certificate import Certificate

Labels = tuple[Hashable, ...]

UNGUARDED_IS_BOUND = "The cost with no monitors is an upper bound: its search was cut short."

_SHORT = reprlib.Repr()
_SHORT.maxtuple = _SHORT.maxdict = 10


@dataclass(frozen=True)
class Disruption:
    """The worst stealthy damage, which lies between `lower` and `value`.

    Attributes
    ----------
    value : float
        The upper bound. In a best response it bounds every attack set of that size. Unless a
        search was cut short, it agrees with `lower` to the evaluator's accuracy.
    lower : float
        The damage that a stealthy attack on `attack` reaches. Under plug flow it is that of the
        relaxation which defines V, and a single signal may fall short of it.
    attack, monitors : tuple of labels
        The attacked and the monitored nodes.
    storage : str
        The storage under which the damage is measured.
    gamma, psi : tuple of float
        The Lagrange multipliers that bound `attack` itself: one for each monitor's threshold, and
        one for each attacked node's energy.
    silenced : tuple of labels
        The monitors that the attacker takes down first, if the scenario lets it. Their `gamma`
        is 0.
    real_damage : float or None
        Under plug flow, the damage of the real, stealthy signal `doses`. None on any other plant.
    doses : tuple of tuple of float
        Under plug flow, for each node of `attack`, its dose in each step of the day.
    """

    value: float
    lower: float
    attack: Labels
    monitors: Labels
    storage: str
    gamma: tuple[float, ...] = field(repr=False)
    psi: tuple[float, ...] = field(repr=False)
    silenced: Labels = ()
    real_damage: float | None = field(default=None, repr=False)
    doses: tuple[tuple[float, ...], ...] = field(default=(), repr=False)

    @property
    def working(self) -> Labels:
        """The monitors that the attack must evade."""
        return tuple(label for label in self.monitors if label not in self.silenced)


@dataclass(frozen=True)
class Progress:
    """The bounds on the optimal cost after one of them has moved.

    Attributes
    ----------
    round : int
        How many times they have moved.
    seconds : float
        The time since the search began.
    lower_bound, upper_bound : float
    """

    round: int
    seconds: float
    lower_bound: float
    upper_bound: float


def frame(index: str, rows: Mapping[Any, Mapping[str, Any]]) -> "pd.DataFrame":
    """Return a table of these `rows`, whose keys form an index called `index`."""
    import pandas as pd

    return pd.DataFrame(rows.values(), pd.Index(list(rows), name=index, tupleize_cols=False))


def _attributes(results: Mapping[int, Any], names: tuple[str, ...]) -> dict[int, dict[str, Any]]:
    return {key: {name: getattr(each, name) for name in names} for key, each in results.items()}


@dataclass(frozen=True, repr=False)
class Allocation:
    """A monitor set and its expected cost: the sensors, plus the expected worst damage.

    Attributes
    ----------
    monitors : tuple of labels
    cost : float
        A proved upper bound on the set's cost, and that cost itself unless the search was cut
        short.
    lower_bound : float
        No allowed set costs less.
    status : {"optimal", "time_limit", "feasible"}
        "optimal" if `lower_bound` closes the gap to `cost`, "time_limit" if time ran out first,
        and "feasible" otherwise.
    responses : mapping of int to Disruption
        The attacker's best response, for each attack size.
    no_monitor_cost : float
        The cost of the empty set. If it is only an upper bound, `notes` says so.
    storage, defender : str
        The storage under which damage is measured, and the name of the strategy.
    runtime_s : float
    interrupted : bool
        Whether Ctrl-C stopped the search.
    notes : tuple of str
        What a reader of the result should know, such as the attacks that its proof covers.
    history : tuple of Progress
        How the bounds moved.
    details : mapping
        What the defender, oracle and evaluator recorded, such as the solver that ran.
    certificate : tuple or None
        The attacks from which `verify` proves `lower_bound`. None if the defender keeps none.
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
        """Return a table of the best response of each attack size."""
        columns: tuple[str, ...] = ("attack", "value", "lower", "silenced")
        if any(response.doses for response in self.responses.values()):
            columns += ("real_damage",)
        return frame("size", _attributes(self.responses, columns))

    def __repr__(self) -> str:
        return (
            f"Allocation(monitors={_SHORT.repr(self.monitors)}, cost={self.cost:.6g}, "
            f"status={self.status!r}, gap={self.gap:.2g}, defender={self.defender!r})"
        )


@dataclass(frozen=True, repr=False)
class Equilibrium:
    """A mixed strategy, which is a distribution over monitor sets, and its expected cost.

    Attributes
    ----------
    cost, lower_bound, status
        As in `Allocation`, over all mixed strategies.
    monitor_sets : tuple of (labels, probability)
        The defender's strategy, the likeliest set first.
    attacks : mapping of int to tuple of (labels, probability)
        The strategy of the attacker of each size. Against these, no allowed set costs less than
        `lower_bound`.
    disruptions : mapping of int to float
        For each size, a bound on the expected damage of every attack set.
    responses : mapping of int to tuple of Disruption
        For each size, what the worst attack set does to each of `monitor_sets`.
    fixed : Allocation
        The best fixed set that was found.
    max_sets : int or None
        The cap on the number of sets.
    uncapped_cost : float
        The cost without that cap.
    runtime_s, interrupted, notes, history, details, certificate
        As in `Allocation`.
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
        """The most, as a share of `cost`, that the optimum can lie below it."""
        return 1 - self.lower_bound / self.cost

    def to_frame(self) -> "pd.DataFrame":
        """Return a table of the monitor sets and their probabilities."""
        rows = ({"monitors": nodes, "probability": share} for nodes, share in self.monitor_sets)
        return frame("set", dict(enumerate(rows, 1)))

    def __repr__(self) -> str:
        return (
            f"Equilibrium({len(self.monitor_sets)} sets, cost={self.cost:.6g}, "
            f"status={self.status!r}, gap={self.gap:.2g}, fixed={self.fixed.cost:.6g})"
        )

    @property
    def storage(self) -> str:
        """The storage under which damage is measured."""
        return self.fixed.storage

    @property
    def no_monitor_cost(self) -> float:
        """The cost of the empty set."""
        return self.fixed.no_monitor_cost

    @property
    def shares(self) -> dict[Hashable, float]:
        """Each site that needs a sensor fitted, and the share of the time for which it is on."""
        sites = dict.fromkeys(label for monitors, _ in self.monitor_sets for label in monitors)
        shares = {
            site: math.fsum(share for monitors, share in self.monitor_sets if site in monitors)
            for site in sites
        }
        return {site: shares[site] for site in sorted(shares, key=shares.__getitem__, reverse=True)}


@dataclass(frozen=True, repr=False)
class Frontier:
    """What each sensor buys. What a time limit or Ctrl-C did not leave time for is left out.

    Attributes
    ----------
    allocations : mapping of int to Allocation
        The best allocation for each budget, from the least that the limits allow.
    losses : mapping of label to float
        For each monitor of the full budget's set, that set's expected cost without it.
    """

    allocations: Mapping[int, Allocation]
    losses: Mapping[Hashable, float]

    def to_frame(self) -> "pd.DataFrame":
        """Return a table of the best allocation of each budget."""
        columns = ("monitors", "cost", "lower_bound", "gap", "status")
        return frame("budget", _attributes(self.allocations, columns))

    def __repr__(self) -> str:
        costs = {budget: float(f"{best.cost:.6g}") for budget, best in self.allocations.items()}
        return f"Frontier(cost by budget: {_SHORT.repr(costs)})"
