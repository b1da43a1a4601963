"""The game's data: a plant, what monitors cost and see, and what attackers can do."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy import sparse

from gamesec import checks
from gamesec.dynamics.models import graph as graphs
from gamesec.dynamics.models.graph import DEFAULTS, PerNode
from gamesec.dynamics.models.linear_model import LinearModel
from gamesec.dynamics.models.positive_model import PositiveModel
from gamesec.dynamics.models.second_order import SecondOrderModel, second_order
from gamesec.errors import InputError
from gamesec.game.arguments import (
    ATTACK_ENERGY,
    BUDGET,
    assumed_of,
    checked_attack_types,
    checked_attackable,
    frozen,
    one_if_equal,
    threshold_fraction,
)
from gamesec.game.limits import Limits, checked_limits

if TYPE_CHECKING:
    import networkx as nx
    import pandas as pd

    from gamesec.dynamics.interface import Dynamics

# Changing only these keeps the plant, and all that has been worked out about it.
_BESIDE_THE_PLANT = {
    *("sensor_cost", "budget", "attack_types", "required", "forbidden", "groups", "cost_cap"),
    "lost_monitors",
}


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

    Each attacker may also silence up to `lost_monitors` monitors of its choice. `assumed` holds the
    defaults that stand in for values that were not given.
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
    assumed: Mapping[str, Any] = field(default_factory=dict)

    @classmethod
    def from_graph(
        cls,
        graph: nx.Graph | Any,
        *,
        self_loop: PerNode | None = None,
        performance_weight: PerNode | None = None,
        threshold: PerNode | None = None,
        sensor_cost: PerNode | None = None,
        budget: int = BUDGET,
        attack_energy: PerNode = ATTACK_ENERGY,
        attack_types: Mapping[Any, float] | None = None,
        relative_threshold: PerNode | None = None,
        required: Iterable[Hashable] = (),
        forbidden: Iterable[Hashable] = (),
        attackable: Iterable[Hashable] | None = None,
        groups: Sequence[Mapping[str, Any]] = (),
        cost_cap: float | None = None,
        lost_monitors: int = 0,
    ) -> Scenario:
        """Check a network and the game's parameters, and freeze them.

        An edge u → v means that u influences v, with the edge's "weight" (1 if absent). An
        undirected edge acts both ways, parallel edges add up, and an edge from a node to itself
        cancels out of L. In a NumPy, sparse or pandas matrix, entry [v, u] is the weight of u → v,
        as in the paper; the nodes are 0, 1, ..., or a DataFrame's labels.

        A per-node value is a number, an array in the nodes' order, a Series, or {label: number}
        with "default" for the rest. One of the first four that is left out comes from the node
        attribute of the same name, or else is the paper's.

        `attack_types` maps a number of attacked nodes to its probability. `relative_threshold`
        replaces `threshold`: it is a fraction of the energy that a full attack on a node causes
        at that node. Each of `groups` is {"nodes": labels, "at_least": n, "at_most": n}, with an
        optional "name". The attacker may silence up to `lost_monitors` monitors, which are paid for
        all the same.

        Raises `InputError` for anything that cannot be used.
        """
        index, adjacency = graphs.read_graph(graph := graphs.as_graph(graph))
        self_loops = graphs.node_values(graph, index, "self_loop", self_loop)
        graphs.check_damped(tuple(index), adjacency, self_loops)
        energy = checks.per_node(index, attack_energy, "attack_energy")
        targets = checked_attackable(index, attackable, range(len(index)))
        if (fraction := threshold_fraction(index, threshold, relative_threshold)) is None:
            thresholds = graphs.node_values(graph, index, "threshold", threshold)
        else:
            thresholds = frozen(fraction * energy * _own_gain(adjacency, self_loops) ** 2)
        costs = graphs.node_values(graph, index, "sensor_cost", sensor_cost)
        weights = graphs.node_values(graph, index, "performance_weight", performance_weight)
        graphs.check_reachable(adjacency, targets, weights)
        types = checked_attack_types(attack_types, len(targets))
        assumed = graphs.assumed_values(
            graph,
            self_loop=self_loop,
            performance_weight=performance_weight,
            threshold=threshold if fraction is None else fraction,
            sensor_cost=sensor_cost,
        )
        return cls(
            nodes=tuple(index),
            adjacency=adjacency,
            self_loop=self_loops,
            performance_weight=weights,
            threshold=thresholds,
            attack_energy=one_if_equal(energy),
            attack_types=types,
            attackable=targets,
            limits=checked_limits(index, costs, budget, required, forbidden, groups, cost_cap),
            assumed=assumed | assumed_of(budget, attack_energy, attack_types, types),
            lost_monitors=checks.count(lost_monitors, "lost_monitors", zero=True),
        )

    @classmethod
    def from_model(
        cls,
        model: Any,
        *,
        threshold: PerNode | None = None,
        sensor_cost: PerNode | None = None,
        budget: int = BUDGET,
        attack_energy: PerNode = ATTACK_ENERGY,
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
        from gamesec.dynamics.state_space.linear import peaks

        model = model if isinstance(model, LinearModel) else LinearModel(model)
        index = {label: position for position, label in enumerate(model.nodes)}
        inputs = {label: place for place, label in enumerate(model.inputs)}
        outputs = {label: place for place, label in enumerate(model.outputs)}
        sites, sources = np.arange(len(outputs)), model.input_nodes

        def spread(values: np.ndarray, places: np.ndarray, elsewhere: float) -> np.ndarray:
            full = np.full(len(index), elsewhere)
            full[places] = values
            return frozen(full)

        energy = checks.per_node(inputs, attack_energy, "attack_energy", among="input")
        targets = checked_attackable(index, attackable, sources.tolist())
        amplitude = np.sqrt(energy) * np.isin(sources, targets)
        if isinstance(model, PositiveModel):
            graphs.check_reachable(model.adjacency, targets, model.performance_weight)
            own = {"self_loop": model.self_loop, "performance_weight": model.performance_weight}
        elif peaks.surveyed(model)[1].damage @ amplitude:
            own = {"self_loop": np.empty(0), "performance_weight": np.empty(0)}
        else:
            raise InputError("no attack can do any damage: no attackable input moves performance")
        if (
            fraction := threshold_fraction(outputs, threshold, relative_threshold, "output")
        ) is None:
            given = DEFAULTS["threshold"] if threshold is None else threshold
            thresholds = checks.per_node(outputs, given, "threshold", among="output")
        elif isinstance(model, PositiveModel):
            full = model.input_gain * spread(np.sqrt(energy), sources, 0.0)
            loudest = _own_gain(model.adjacency, model.self_loop) * full
            # An output that no attack moves never fires, whatever its threshold.
            thresholds = fraction * np.where(loudest > 0, loudest, loudest.max() or 1.0) ** 2
        else:
            thresholds = peaks.relative_thresholds(model, amplitude, fraction)
        given = DEFAULTS["sensor_cost"] if sensor_cost is None else sensor_cost
        costs = checks.per_node(outputs, given, "sensor_cost", zero=True, among="output")
        adjacency = model.adjacency
        if adjacency is None:
            loudness = peaks.surveyed(model)[1].readings * np.sqrt(energy / thresholds[:, None])
            adjacency = peaks.strongest_links(loudness, sites, sources, len(index))
        costs = spread(costs, sites, costs.max())
        types = checked_attack_types(attack_types, len(targets))
        left = {
            "threshold": threshold if fraction is None else fraction,
            "sensor_cost": sensor_cost,
        }
        assumed = {name: DEFAULTS[name] for name, value in left.items() if value is None}
        assumed |= getattr(model, "assumed", {})
        return cls(
            nodes=model.nodes,
            adjacency=adjacency,
            **own,
            threshold=spread(thresholds, sites, thresholds.max()),
            attack_energy=one_if_equal(spread(energy, sources, energy.max())),
            attack_types=types,
            assumed=assumed | assumed_of(budget, attack_energy, attack_types, types),
            attackable=targets,
            limits=checked_limits(
                index, costs, budget, required, forbidden, groups, cost_cap, len(outputs)
            ),
            model=model,
            lost_monitors=checks.count(lost_monitors, "lost_monitors", zero=True),
        )

    def replace(self, **changes: Any) -> Scenario:
        """A checked copy, with these arguments of `from_graph`, `from_model` or `second_order`.

        Thresholds are kept as numbers. Pass `relative_threshold` to derive them anew.
        """
        model, arguments = self.model, self._arguments()
        plant: dict[str, Any] = self.parameters if model is None else {}
        if isinstance(model, SecondOrderModel):
            plant = {**self.parameters, "measure": model.measure}
        if unknown := changes.keys() - {*arguments, *plant, "relative_threshold"}:
            known = ", ".join([*plant, *arguments, "relative_threshold"])
            raise InputError(f"this scenario has no {min(unknown)!r} to change, only {known}")
        kept = {name: value for name, value in self.assumed.items() if name not in changes}
        if changes.get("relative_threshold") is not None:
            arguments.pop("threshold")
            kept.pop("threshold", None)
        arguments |= changes
        own = {name: arguments.pop(name, value) for name, value in plant.items()}
        if model is None:
            copy = self.from_graph(graphs.graph_of(self.nodes, self.adjacency), **own, **arguments)
        elif changes.keys() & plant.keys():
            model = second_order(graphs.graph_of(self.nodes, self.adjacency), **own)
            copy = self.from_model(model, **arguments)
        else:
            copy = self.from_model(model, **arguments)
        vars(copy)["assumed"] = {**kept, **copy.assumed}
        if changes.keys() <= _BESIDE_THE_PLANT and "dynamics" in vars(self):
            vars(copy)["dynamics"] = self.dynamics
        return copy

    def _arguments(self) -> dict[str, Any]:
        model, limits = self.model, self.limits
        inputs = slice(None) if model is None else model.input_nodes
        outputs = len(model.outputs if model else self.nodes)
        return {
            "threshold": self.threshold[:outputs],
            "sensor_cost": self.sensor_cost[:outputs],
            "budget": self.budget,
            "attack_energy": np.full(len(self.nodes), self.attack_energy)[inputs],
            "attack_types": self.attack_types,
            "required": self.labels(limits.required),
            "forbidden": self.labels(self.forbidden_outputs),
            "attackable": self.labels(self.attackable),
            "groups": [{**vars(g), "nodes": self.labels(g.nodes)} for g in limits.groups],
            "cost_cap": limits.cost_cap,
            "lost_monitors": self.lost_monitors,
        }

    def to_frame(self) -> pd.DataFrame:
        """One row for each node. A value that has no meaning at a node is NaN."""
        import pandas as pd

        nodes = np.arange(len(self.nodes))
        output = nodes < len(self.model.outputs if self.model else self.nodes)
        attackable = np.isin(nodes, self.attackable)
        columns = {
            **self.parameters,
            "threshold": np.where(output, self.threshold, np.nan),
            "sensor_cost": np.where(output, self.sensor_cost, np.nan),
            "attack_energy": np.where(attackable, self.attack_energy, np.nan),
            "attackable": attackable,
            "required": np.isin(nodes, self.limits.required),
            "forbidden": np.isin(nodes, self.limits.forbidden),
        }
        return pd.DataFrame(columns, pd.Index(self.nodes, name="node", tupleize_cols=False))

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

    @property
    def _is_positive(self) -> bool:
        return self.model is None or isinstance(self.model, PositiveModel)

    @cached_property
    def laplacian(self) -> sparse.csc_array:
        """`L = diag(self_loop) + diag(A·1) - A`, a non-singular M-matrix."""
        if not self._is_positive:
            raise InputError("only the paper's dynamics have a Laplacian: see scenario.model")
        return graphs.laplacian_of(self.adjacency, self.self_loop)

    @cached_property
    def dynamics(self) -> Dynamics:
        """The plant as the solvers see it, with all that they have worked out about it."""
        game = self.threshold, np.full(len(self.nodes), self.attack_energy), self.attackable
        if self.model is not None and not self._is_positive:
            from gamesec.dynamics.state_space.linear.dynamics import LinearDynamics

            return LinearDynamics(self.model, *game)
        from gamesec.dynamics.state_space.positive.dynamics import PositiveDynamics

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


def check_thresholds(scenario: Scenario, sites: Iterable[int]) -> None:
    """Refuse a threshold so small that rounding would decide whether its monitor fires.

    The solvers call this, and the constructors do not, so that every stored scenario opens.

    Parameters
    ----------
    scenario : Scenario
        The game.
    sites : iterable of int
        The positions of the nodes that may carry a monitor.

    Raises
    ------
    InputError
        It names the nodes.
    """
    least = scenario.dynamics.least_threshold
    asked = np.fromiter(sites, int)
    faint = asked[scenario.threshold[asked] < least[asked]]
    if len(faint):
        first = faint[0]
        raise InputError(
            "rounding would decide the answer, as the threshold is too small at node "
            f"{checks.shortlist(scenario.labels(faint))}: at {scenario.nodes[first]!r} it is "
            f"{scenario.threshold[first]:.2g}, and must be above {least[first]:.2g}; raise it, or "
            "forbid a monitor there"
        )


def _own_gain(adjacency: sparse.csr_array, self_loop: np.ndarray) -> np.ndarray:
    from gamesec.dynamics.state_space.positive.inverse_diagonal import inverse_diagonal

    return inverse_diagonal(graphs.laplacian_of(adjacency, self_loop))
