"""The game's data: a plant, what monitors cost and see, and what attackers can do."""

from __future__ import annotations

import math
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy import sparse

from gamesec import checks, tolerances
from gamesec.dynamics.models import graph as graphs
from gamesec.dynamics.models.graph import DEFAULTS, PerNode
from gamesec.dynamics.models.linear_model import LinearModel
from gamesec.dynamics.models.positive_model import PositiveModel
from gamesec.errors import InputError
from gamesec.game.limits import Limits, checked_limits

if TYPE_CHECKING:
    import networkx as nx

    from gamesec.dynamics.interface import Dynamics

DEFAULT_ATTACK_TYPES = {1: 0.5, 2: 0.35, 3: 0.15}


@dataclass(frozen=True, eq=False, repr=False)
class Scenario:
    """A checked instance of the game. Build one with `from_graph` or `from_model`.

    Arrays follow the order of `nodes`, and `attackable` and `limits` hold positions in it.
    `adjacency[v, u]` is the weight with which u influences v. `attack_energy` is an array only if
    the nodes differ in it.

    `model` is None on the paper's dynamics, `x' = -L x + B ζ`. With a model, nodes that are not
    outputs are among `limits.forbidden`, and `adjacency` is its network, or else its strongest
    gains from inputs to outputs. `self_loop` and `performance_weight` are then empty, unless it is
    a positive system, as a water network is.

    Each attacker may also silence up to `lost_monitors` monitors of its choice.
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
    model: LinearModel | None = None
    lost_monitors: int = 0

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
        attack_energy: PerNode = 10.0,
        attack_types: Mapping[Any, float] | None = None,
        relative_threshold: PerNode | None = None,
        required: Iterable[Hashable] = (),
        forbidden: Iterable[Hashable] = (),
        attackable: Iterable[Hashable] | None = None,
        groups: Sequence[Mapping[str, Any]] = (),
        cost_cap: float | None = None,
        lost_monitors: int = 0,
    ) -> Scenario:
        """Check a networkx graph and the game's parameters, and freeze them.

        An edge u → v means that u influences v, with the edge's "weight" (1 if absent). An
        undirected edge acts both ways, parallel edges add up, and an edge from a node to itself
        cancels out of L. Per-node values are a number or {label: number}; one of the first four
        that is left out comes from the node attribute of the same name, or else is the paper's.

        `attack_types` maps a number of attacked nodes to its probability. `relative_threshold`
        replaces `threshold`: it is a fraction of the energy that a full attack on a node causes
        at that node. Each of `groups` is {"nodes": labels, "at_least": n, "at_most": n}, with an
        optional "name". The attacker may silence up to `lost_monitors` monitors, which are paid for
        all the same.

        Raises `InputError` for anything that cannot be used.
        """
        index, adjacency = graphs.read_graph(graph)
        self_loops = graphs.node_values(graph, index, "self_loop", self_loop)
        graphs.check_damped(tuple(index), adjacency, self_loops)
        energy = checks.per_node(index, attack_energy, "attack_energy")
        targets = _attackable(index, attackable, range(len(index)))
        if (fraction := _fraction(index, threshold, relative_threshold)) is None:
            thresholds = graphs.node_values(graph, index, "threshold", threshold)
        else:
            thresholds = _frozen(fraction * energy * _own_gain(adjacency, self_loops) ** 2)
        costs = graphs.node_values(graph, index, "sensor_cost", sensor_cost)
        weights = graphs.node_values(graph, index, "performance_weight", performance_weight)
        graphs.check_reachable(adjacency, targets, weights)
        return cls(
            nodes=tuple(index),
            adjacency=adjacency,
            self_loop=self_loops,
            performance_weight=weights,
            threshold=thresholds,
            attack_energy=_one_if_equal(energy),
            attack_types=_attack_types(attack_types, len(targets)),
            attackable=targets,
            limits=checked_limits(index, costs, budget, required, forbidden, groups, cost_cap),
            lost_monitors=checks.count(lost_monitors, "lost_monitors", zero=True),
        )

    @classmethod
    def from_model(
        cls,
        model: Any,
        *,
        threshold: PerNode | None = None,
        sensor_cost: PerNode | None = None,
        budget: int = 3,
        attack_energy: PerNode = 10.0,
        attack_types: Mapping[Any, float] | None = None,
        relative_threshold: PerNode | None = None,
        required: Iterable[Hashable] = (),
        forbidden: Iterable[Hashable] = (),
        attackable: Iterable[Hashable] | None = None,
        groups: Sequence[Mapping[str, Any]] = (),
        cost_cap: float | None = None,
        lost_monitors: int = 0,
    ) -> Scenario:
        """The game on a `LinearModel`, or on a python-control or SciPy `StateSpace`.

        The arguments and their defaults are those of `from_graph`. `threshold` and `sensor_cost`
        are given for the outputs, and `attack_energy` for the inputs. `relative_threshold` is a
        fraction of the most energy that a full attack on one attackable input causes there.
        """
        from gamesec.dynamics.linear import peaks

        model = model if isinstance(model, LinearModel) else LinearModel(model)
        index = {label: position for position, label in enumerate(model.nodes)}
        inputs = {label: place for place, label in enumerate(model.inputs)}
        outputs = {label: place for place, label in enumerate(model.outputs)}
        sites, sources = np.arange(len(outputs)), model.input_nodes

        def spread(values: np.ndarray, places: np.ndarray, elsewhere: float) -> np.ndarray:
            full = np.full(len(index), elsewhere)
            full[places] = values
            return _frozen(full)

        energy = checks.per_node(inputs, attack_energy, "attack_energy", among="input")
        targets = _attackable(index, attackable, sources.tolist())
        amplitude = np.sqrt(energy) * np.isin(sources, targets)
        if isinstance(model, PositiveModel):
            graphs.check_reachable(model.adjacency, targets, model.performance_weight)
            own = {"self_loop": model.self_loop, "performance_weight": model.performance_weight}
        elif peaks.surveyed(model)[1].damage @ amplitude:
            own = {"self_loop": np.empty(0), "performance_weight": np.empty(0)}
        else:
            raise InputError("no attack can do any damage: no attackable input moves performance")
        if (fraction := _fraction(outputs, threshold, relative_threshold, "output")) is None:
            given = DEFAULTS["threshold"] if threshold is None else threshold
            thresholds = checks.per_node(outputs, given, "threshold", among="output")
        else:
            if isinstance(model, PositiveModel):
                full = model.input_gain * spread(np.sqrt(energy), sources, 0.0)
                loudest = _own_gain(model.adjacency, model.self_loop) * full
            else:
                loudest = peaks.reading_peaks(model, amplitude)
            # An output that no attack moves never fires, whatever its threshold.
            thresholds = fraction * np.where(loudest > 0, loudest, loudest.max() or 1.0) ** 2
        given = DEFAULTS["sensor_cost"] if sensor_cost is None else sensor_cost
        costs = checks.per_node(outputs, given, "sensor_cost", zero=True, among="output")
        adjacency = model.adjacency
        if adjacency is None:
            loudness = peaks.surveyed(model)[1].readings * np.sqrt(energy / thresholds[:, None])
            adjacency = peaks.strongest_links(loudness, sites, sources, len(index))
        costs = spread(costs, sites, costs.max())
        return cls(
            nodes=model.nodes,
            adjacency=adjacency,
            **own,
            threshold=spread(thresholds, sites, thresholds.max()),
            attack_energy=_one_if_equal(spread(energy, sources, energy.max())),
            attack_types=_attack_types(attack_types, len(targets)),
            attackable=targets,
            limits=checked_limits(
                index, costs, budget, required, forbidden, groups, cost_cap, len(outputs)
            ),
            model=model,
            lost_monitors=checks.count(lost_monitors, "lost_monitors", zero=True),
        )

    @property
    def budget(self) -> int:
        return self.limits.budget

    @property
    def sensor_cost(self) -> np.ndarray:
        return self.limits.sensor_cost

    @property
    def forbidden_outputs(self) -> tuple[int, ...]:
        """The nodes that the user forbade, without those that a monitor could not read anyway."""
        outputs = len(self.model.outputs if self.model else self.nodes)
        return tuple(node for node in self.limits.forbidden if node < outputs)

    @property
    def parameters(self) -> dict[str, np.ndarray]:
        """The plant's own per-node values, by the name of their argument."""
        if self.model is not None:
            return self.model.parameters
        return {"self_loop": self.self_loop, "performance_weight": self.performance_weight}

    @cached_property
    def laplacian(self) -> sparse.csc_array:
        """`L = diag(self_loop) + diag(A·1) - A`, a non-singular M-matrix."""
        if not len(self.self_loop):
            raise InputError("only the paper's dynamics have a Laplacian: see scenario.model")
        return graphs.laplacian_of(self.adjacency, self.self_loop)

    @cached_property
    def dynamics(self) -> Dynamics:
        """The plant as the solvers see it, with all that they have worked out about it."""
        game = self.threshold, np.full(len(self.nodes), self.attack_energy), self.attackable
        if self.model is not None and not len(self.self_loop):
            from gamesec.dynamics.linear.dynamics import LinearDynamics

            return LinearDynamics(self.model, *game)
        from gamesec.dynamics.positive.dynamics import PositiveDynamics

        gain = getattr(self.model, "input_gain", np.ones(len(self.nodes)))
        return PositiveDynamics(self.nodes, self.laplacian, self.performance_weight, gain, *game)

    def __getstate__(self) -> dict[str, Any]:
        # Factorisations cannot be sent to another process, which makes its own.
        return {name: value for name, value in vars(self).items() if name != "dynamics"}

    @cached_property
    def _index(self) -> dict[Hashable, int]:
        return {label: position for position, label in enumerate(self.nodes)}

    def positions(self, labels: Iterable[Hashable], what: str = "nodes") -> tuple[int, ...]:
        """Labels to positions, in the order given. `what` names the list in an error."""
        return checks.positions(self._index, labels, what)

    def sorted_positions(self, labels: Iterable[Hashable]) -> tuple[int, ...]:
        """A set of nodes, in the form that evaluators and oracles take."""
        return tuple(sorted(self.positions(labels)))

    def labels(self, positions: Iterable[int]) -> tuple[Hashable, ...]:
        return tuple(self.nodes[position] for position in positions)

    def __repr__(self) -> str:
        plant = self.model or f"{len(self.nodes)} nodes, {self.adjacency.nnz} edges"
        lost = f", lost_monitors={self.lost_monitors}" * bool(self.lost_monitors)
        return f"Scenario({plant}, budget={self.budget}, attack_types={self.attack_types}{lost})"


def _frozen(values: np.ndarray) -> np.ndarray:
    values.flags.writeable = False
    return values


def _own_gain(adjacency: sparse.csr_array, self_loop: np.ndarray) -> np.ndarray:
    from gamesec.dynamics.positive.inverse_diagonal import inverse_diagonal

    return inverse_diagonal(graphs.laplacian_of(adjacency, self_loop))


def _one_if_equal(values: np.ndarray) -> float | np.ndarray:
    return float(values[0]) if np.all(values == values[0]) else values


def _fraction(
    index: Mapping[Hashable, int], threshold: Any, relative_threshold: Any, among: str = "node"
) -> np.ndarray | None:
    if relative_threshold is None:
        return None
    if threshold is not None:
        raise InputError("give threshold or relative_threshold, not both")
    return checks.per_node(index, relative_threshold, "relative_threshold", among=among)


def _attackable(
    index: Mapping[Hashable, int], given: Any, inputs: Sequence[int]
) -> tuple[int, ...]:
    nodes = inputs if given is None else checks.positions(index, given, "attackable")
    if not nodes:
        raise InputError("attackable is empty: no node can be attacked")
    if len(inputs) < len(index) and (others := set(nodes).difference(inputs)):
        names = checks.shortlist(label for label, node in index.items() if node in others)
        raise InputError(f"attackable: the model's inputs do not include {names}")
    return tuple(sorted(nodes))


def _attack_types(given: Mapping[Any, float] | None, attackable: int) -> dict[int, float]:
    if given is None:
        kept = {
            size: probability
            for size, probability in DEFAULT_ATTACK_TYPES.items()
            if size <= attackable
        }
        given = {size: probability / math.fsum(kept.values()) for size, probability in kept.items()}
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
