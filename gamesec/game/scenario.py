"""The game's data: a network, what monitors cost and see, and what attackers can do."""

from __future__ import annotations

import math
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy import sparse

from gamesec import checks, tolerances
from gamesec.errors import InputError
from gamesec.game.limits import Limits, checked_limits

if TYPE_CHECKING:
    import networkx as nx

    from gamesec.dynamics.interface import Dynamics

PerNode = float | Mapping[Any, float]

# The paper's values, for whatever neither an argument nor the graph gives.
DEFAULTS = {"self_loop": 0.7, "performance_weight": 1.0, "threshold": 0.5, "sensor_cost": 0.3}
DEFAULT_ATTACK_TYPES = {1: 0.5, 2: 0.35, 3: 0.15}


@dataclass(frozen=True, eq=False, repr=False)
class Scenario:
    """A checked instance of the game on `x' = -L x + B ζ`. Build one with `from_graph`.

    Arrays follow the order of `nodes`, and `attackable` and `limits` hold positions in it.
    `adjacency[v, u]` is the weight with which u influences v.
    """

    nodes: tuple[Hashable, ...]
    adjacency: sparse.csr_array
    self_loop: np.ndarray
    performance_weight: np.ndarray
    threshold: np.ndarray
    attack_energy: float | np.ndarray
    attack_types: Mapping[int, float]
    attackable: tuple[int, ...]
    limits: Limits

    @classmethod
    def from_graph(
        cls,
        graph: nx.Graph,
        *,
        self_loop: PerNode | None = None,
        performance_weight: PerNode | None = None,
        threshold: PerNode | None = None,
        sensor_cost: PerNode | None = None,
        budget: int = 3,
        attack_energy: float = 10.0,
        attack_types: Mapping[Any, float] | None = None,
        relative_threshold: PerNode | None = None,
        required: Iterable[Hashable] = (),
        forbidden: Iterable[Hashable] = (),
        attackable: Iterable[Hashable] | None = None,
        groups: Sequence[Mapping[str, Any]] = (),
        cost_cap: float | None = None,
    ) -> Scenario:
        """Check a networkx graph and the game's parameters, and freeze them.

        An edge u → v means that u influences v, with the edge's "weight" (1 if absent). An
        undirected edge acts both ways, parallel edges add up, and an edge from a node to itself
        cancels out of L. Per-node values are a number or {label: number}; one that is left out
        comes from the node attribute of the same name, or else is the paper's.

        `attack_types` maps a number of attacked nodes to its probability. `relative_threshold`
        replaces `threshold`: it is a fraction of the energy that a full attack on a node causes
        at that node. Each of `groups` is {"nodes": labels, "at_least": n, "at_most": n}, with an
        optional "name".

        Raises `InputError` for anything that cannot be used.
        """
        index, adjacency = _read_graph(graph)

        def values(name: str, given: PerNode | None, zero: bool = False) -> np.ndarray:
            if given is None:
                stored = {node: data[name] for node, data in graph.nodes.items() if name in data}
                given = stored or DEFAULTS[name]
            return checks.per_node(index, given, name, zero=zero)

        self_loops = values("self_loop", self_loop, zero=True)
        _check_damped(tuple(index), adjacency, self_loops)
        energy = checks.number(attack_energy, "attack_energy")
        targets = range(len(index))
        open_to_attack = tuple(
            targets if attackable is None else checks.positions(index, attackable, "attackable")
        )
        if relative_threshold is None:
            thresholds = values("threshold", threshold)
        elif threshold is None:
            from gamesec.dynamics.positive.inverse_diagonal import inverse_diagonal

            fraction = checks.per_node(index, relative_threshold, "relative_threshold")
            thresholds = (
                fraction * energy * inverse_diagonal(_laplacian(adjacency, self_loops)) ** 2
            )
            thresholds.flags.writeable = False
        else:
            raise InputError("give threshold or relative_threshold, not both")
        costs = values("sensor_cost", sensor_cost, zero=True)
        return cls(
            nodes=tuple(index),
            adjacency=adjacency,
            self_loop=self_loops,
            performance_weight=values("performance_weight", performance_weight),
            threshold=thresholds,
            attack_energy=energy,
            attack_types=_attack_types(attack_types, len(open_to_attack)),
            attackable=tuple(sorted(open_to_attack)),
            limits=checked_limits(index, costs, budget, required, forbidden, groups, cost_cap),
        )

    @property
    def budget(self) -> int:
        return self.limits.budget

    @property
    def sensor_cost(self) -> np.ndarray:
        return self.limits.sensor_cost

    @cached_property
    def laplacian(self) -> sparse.csc_array:
        """`L = diag(self_loop) + diag(A·1) - A`, a non-singular M-matrix."""
        return _laplacian(self.adjacency, self.self_loop)

    @cached_property
    def dynamics(self) -> Dynamics:
        """The plant as the solvers see it, with all that they have worked out about it."""
        from gamesec.dynamics.positive.dynamics import PositiveDynamics

        energy = np.full(len(self.nodes), self.attack_energy)
        return PositiveDynamics(
            self.laplacian, self.performance_weight, self.threshold, energy, self.attackable
        )

    def __getstate__(self) -> dict[str, Any]:
        # Factorisations cannot be sent to another process, which makes its own.
        return {name: value for name, value in vars(self).items() if name != "dynamics"}

    @cached_property
    def _index(self) -> dict[Hashable, int]:
        return {label: position for position, label in enumerate(self.nodes)}

    def positions(self, labels: Iterable[Hashable], what: str = "nodes") -> tuple[int, ...]:
        """Labels to positions, in the order given. `what` names the list in an error."""
        return checks.positions(self._index, labels, what)

    def labels(self, positions: Iterable[int]) -> tuple[Hashable, ...]:
        return tuple(self.nodes[position] for position in positions)

    def __repr__(self) -> str:
        return (
            f"Scenario({len(self.nodes)} nodes, {self.adjacency.nnz} edges, "
            f"budget={self.budget}, attack_types={self.attack_types})"
        )


def _laplacian(adjacency: sparse.csr_array, self_loops: np.ndarray) -> sparse.csc_array:
    return sparse.csc_array(sparse.diags_array(self_loops + adjacency.sum(axis=1)) - adjacency)


def _read_graph(graph: nx.Graph) -> tuple[dict[Hashable, int], sparse.csr_array]:
    import networkx as nx

    if not isinstance(graph, nx.Graph):
        raise InputError(f"the network must be a networkx graph, not a {type(graph).__name__}")
    if len(graph) == 0:
        raise InputError("the network has no nodes")
    index = {label: position for position, label in enumerate(graph)}
    sources, targets, weights = [], [], []
    for source, target, weight in graph.edges(data="weight", default=1.0):
        # The plain test comes first because the full one is slow over a million edges.
        if not (type(weight) is float and 0 <= weight < math.inf):
            weight = checks.number(weight, f"weight of edge {source!r} -> {target!r}", zero=True)
        if weight and source != target:
            sources.append(index[source])
            targets.append(index[target])
            weights.append(weight)
    shape = (len(index), len(index))
    adjacency = sparse.csr_array((weights, (targets, sources)), shape, dtype=float)
    return index, adjacency if graph.is_directed() else sparse.csr_array(adjacency + adjacency.T)


def _check_damped(
    nodes: tuple[Hashable, ...], adjacency: sparse.csr_array, self_loops: np.ndarray
) -> None:
    """L is non-singular exactly if every node is reached from one with a self-loop gain."""
    # A gain this far below a node's edge weights loses, in L's diagonal, the digits that
    # `tolerances.VALUE` needs, so it cannot stand in for damping.
    damped = self_loops > 1e-10 * adjacency.sum(axis=1)
    if damped.all():
        return
    from scipy.sparse.csgraph import dijkstra

    undamped: Iterable[int] = range(len(nodes))
    if damped.any():
        steps = dijkstra(
            adjacency.T,
            indices=np.flatnonzero(damped),
            unweighted=True,
            min_only=True,
        )
        undamped = np.flatnonzero(np.isinf(steps)).tolist()
    if names := checks.shortlist(nodes[node] for node in undamped):
        raise InputError(
            f"L is singular: self_loop is 0 (or negligible beside the edge weights) at node "
            f"{names}, and at every node that influences it"
        )


def _attack_types(given: Mapping[Any, float] | None, attackable: int) -> dict[int, float]:
    if given is None:
        kept = {
            size: probability
            for size, probability in DEFAULT_ATTACK_TYPES.items()
            if size <= attackable
        }
        given = {size: probability / math.fsum(kept.values()) for size, probability in kept.items()}
    if not attackable:
        raise InputError("attackable is empty: no node can be attacked")
    if not isinstance(given, Mapping) or not given:
        raise InputError(f"attack_types must map attack sizes to probabilities, not {given!r}")
    types: dict[int, float] = {}
    for key, probability in given.items():
        # JSON and the command line can only spell a key as text.
        spelled = int(key) if isinstance(key, str) and key.isdecimal() else key
        size = checks.count(spelled, "each size in attack_types")
        if size > attackable:
            raise InputError(f"attack_types: size {size} exceeds the {attackable} attackable nodes")
        if size in types:
            raise InputError(f"attack_types: size {size} is listed twice")
        types[size] = checks.number(
            probability, f"the probability of attack size {size}", zero=True
        )
    if abs((total := math.fsum(types.values())) - 1) > tolerances.ROUNDING:
        raise InputError(f"the probabilities in attack_types must sum to 1, not {total:.12g}")
    return dict(sorted(types.items()))
