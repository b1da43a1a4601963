"""The game's data: a plant, what monitors cost and see, and what attackers can do."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy import sparse

from gamesec import checks
from gamesec.dynamics.interface import Dynamics
from gamesec.dynamics.models import graph as graphs
from gamesec.dynamics.models.graph import DEFAULTS, PerNode
from gamesec.dynamics.models.linear_model import LinearModel
from gamesec.dynamics.models.model import Model
from gamesec.dynamics.models.positive_model import PositiveModel
from gamesec.dynamics.models.second_order import SecondOrderModel, second_order
from gamesec.errors import InputError
from gamesec.game import plant_kinds
from gamesec.game.arguments import (
    ATTACK_ENERGY,
    BUDGET,
    assumed_defaults,
    checked_attack_types,
    checked_attackable,
    threshold_fraction,
)
from gamesec.game.limit_checks import checked_limits
from gamesec.game.limits import Limits

if TYPE_CHECKING:
    import networkx as nx
    import pandas as pd

# A copy that changes only these shares the plant, and all that has been worked out about it.
_NOT_OF_THE_PLANT = {
    "sensor_cost",
    "budget",
    "attack_types",
    "required",
    "forbidden",
    "groups",
    "cost_cap",
    "lost_monitors",
}


@dataclass(frozen=True, eq=False, repr=False)
class Scenario:
    """A checked instance of the game. Build one with `from_graph` or `from_model`.

    Attributes
    ----------
    nodes : tuple
        The user's labels. Arrays follow this order, and a node elsewhere is its position here.
    adjacency : sparse array
        Entry [v, u] is the weight with which u influences v. A model that has no network gets one
        of its strongest gains from inputs to outputs.
    self_loop, performance_weight : ndarray
        Each node's own gain, and its weight in the damage. Only a positive plant has them, and
        they are empty on any other: `parameters` has the values of every plant.
    threshold : ndarray
        The energy above which a monitor at each node fires.
    attack_energy : float or ndarray
        The most energy that an attacker injects at a node. It is an array only if nodes differ.
    attack_types : mapping of int to float
        The probability of each number of attacked nodes.
    attackable : tuple of int
        The nodes that an attacker may choose from.
    limits : Limits
        Which monitor sets are allowed. A node that is no output of the model is forbidden.
    model : Model or None
        None on the paper's network, `x' = -L x + B ζ`.
    lost_monitors : int
        How many monitors of its choice each attacker may silence.
    assumed : mapping
        The defaults that were taken for values that were not given.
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
    model: Model | None = None
    lost_monitors: int = 0
    assumed: Mapping[str, Any] = field(default_factory=dict)

    @classmethod
    def from_graph(  # noqa: PLR0913 - each parameter is a released keyword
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
        """Set up the game on the paper's network, `x' = -L x + B ζ`, with the damage `‖W x‖²`.

        A *per-node* value is a number, an array in the nodes' order, a Series, or {label: number}
        with "default" for the rest. One of the first four that is left out comes from the node
        attribute of the same name, or else is the paper's.

        Parameters
        ----------
        graph : networkx graph, or NumPy, sparse or pandas matrix
            An edge u → v means that u influences v, with the edge's "weight" (1 if absent). An
            undirected edge acts both ways, parallel edges add up, and an edge from a node to itself
            cancels out of L. In a matrix, entry [v, u] is the weight of u → v, as in the paper. Its
            nodes are 0, 1, ..., or a DataFrame's labels.
        self_loop : per-node, default 0.7
            The gain of the node's own controller, on the diagonal of L.
        performance_weight : per-node, default 1
            The diagonal of W.
        threshold : per-node, default 0.5
            The energy above which a monitor fires.
        sensor_cost : per-node, default 0.3
            The cost of a monitor, in units of damage.
        budget : int
            The most monitors.
        attack_energy : per-node
            The most energy that an attacker injects.
        attack_types : mapping of int to float, default {1: 0.5, 2: 0.35, 3: 0.15}
            The probability of each number of attacked nodes.
        relative_threshold : per-node, optional
            Replaces `threshold`, as a fraction of the energy that a full attack on a node causes
            at that node.
        required, forbidden : iterable of labels
            The nodes that must, and must not, carry a monitor.
        attackable : iterable of labels, optional
            The nodes that an attacker can reach. By default, all.
        groups : sequence of mappings
            Each is {"nodes": labels, "at_least": n, "at_most": n}, with an optional "name", and
            limits the number of monitors on those nodes.
        cost_cap : float, optional
            The most that the sensors may cost in all.
        lost_monitors : int
            How many monitors the attacker may silence. They are paid for all the same.

        Returns
        -------
        Scenario

        Raises
        ------
        InputError
            For anything that cannot be used. It names the argument and the node.

        Examples
        --------
        >>> import networkx as nx
        >>> Scenario.from_graph(nx.path_graph("abc"), budget=1, attack_types={1: 1})
        Scenario(3 nodes, 4 edges, budget=1, attack_types={1: 1.0})
        """
        graph = graphs.as_graph(graph)
        index, adjacency = graphs.read_graph(graph)
        self_loops = graphs.node_values(graph, index, "self_loop", self_loop)
        graphs.check_damped(tuple(index), adjacency, self_loops)
        energy = checks.per_node(index, attack_energy, "attack_energy")
        targets = checked_attackable(index, attackable, range(len(index)))
        fraction = threshold_fraction(index, threshold, relative_threshold)
        if fraction is None:
            thresholds = graphs.node_values(graph, index, "threshold", threshold)
        else:
            thresholds = fraction * energy * plant_kinds.own_gain(adjacency, self_loops) ** 2
            thresholds.flags.writeable = False
        costs = graphs.node_values(graph, index, "sensor_cost", sensor_cost)
        weights = graphs.node_values(graph, index, "performance_weight", performance_weight)
        graphs.check_reachable(adjacency, targets, weights)
        types = checked_attack_types(attack_types, len(targets))
        limits = checked_limits(
            index,
            costs,
            len(index),
            budget=budget,
            required=required,
            forbidden=forbidden,
            groups=groups,
            cost_cap=cost_cap,
        )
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
            attack_energy=_one_if_equal(energy),
            attack_types=types,
            attackable=targets,
            limits=limits,
            lost_monitors=checks.count(lost_monitors, "lost_monitors", zero=True),
            assumed=assumed | assumed_defaults(budget, attack_energy, attack_types, types),
        )

    @classmethod
    def from_model(  # noqa: PLR0913 - each parameter is a released keyword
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
        """Set up the game on a model, whose inputs can be attacked and whose outputs monitored.

        Parameters
        ----------
        model : LinearModel, a model from `load_water`, or a python-control or SciPy StateSpace
        threshold, sensor_cost : per-output, default 0.5 and 0.3
            The energy above which a monitor fires, and its cost in units of damage.
        attack_energy : per-input
            The most energy that an attacker injects.
        relative_threshold : per-output, optional
            Replaces `threshold`, as a fraction of the most energy that a full attack on one
            attackable input causes there.
        budget, attack_types, required, forbidden, attackable, groups, cost_cap, lost_monitors
            As in `from_graph`, which also says what form a value for each node may take.

        Returns
        -------
        Scenario

        Raises
        ------
        InputError
            For anything that cannot be used. It names the argument and the node.

        Examples
        --------
        >>> import networkx as nx
        >>> model = second_order(nx.path_graph(3), inertia=1, damping=0.5)
        >>> Scenario.from_model(model, threshold=0.1).threshold
        array([0.1, 0.1, 0.1])
        """
        model = model if isinstance(model, Model) else LinearModel(model)
        index = _index_of(model.nodes)
        outputs = _index_of(model.outputs)
        energy = checks.per_node(
            _index_of(model.inputs), attack_energy, "attack_energy", among="input"
        )
        targets = checked_attackable(index, attackable, model.input_nodes.tolist())
        types = checked_attack_types(attack_types, len(targets))
        plant_kinds.check_playable(model, targets, max(types))

        assumed: dict[str, Any] = {}
        if threshold is None and relative_threshold is None:
            threshold = assumed["threshold"] = DEFAULTS["threshold"]
        if sensor_cost is None:
            sensor_cost = assumed["sensor_cost"] = DEFAULTS["sensor_cost"]
        assumed |= getattr(model, "assumed", {})
        fraction = threshold_fraction(outputs, threshold, relative_threshold, "output")
        if fraction is None:
            thresholds = checks.per_node(outputs, threshold, "threshold", among="output")
        else:
            thresholds = plant_kinds.relative_thresholds(model, fraction, energy, targets)
        costs = checks.per_node(outputs, sensor_cost, "sensor_cost", zero=True, among="output")
        output_nodes = np.arange(len(outputs))
        limits = checked_limits(
            index,
            _at_every_node(costs, output_nodes, len(index)),
            len(outputs),
            budget=budget,
            required=required,
            forbidden=forbidden,
            groups=groups,
            cost_cap=cost_cap,
        )
        positive = isinstance(model, PositiveModel)
        return cls(
            nodes=model.nodes,
            adjacency=plant_kinds.network_of(model, energy, thresholds),
            self_loop=model.self_loop if positive else np.empty(0),
            performance_weight=model.performance_weight if positive else np.empty(0),
            threshold=_at_every_node(thresholds, output_nodes, len(index)),
            attack_energy=_one_if_equal(_at_every_node(energy, model.input_nodes, len(index))),
            attack_types=types,
            attackable=targets,
            limits=limits,
            model=model,
            lost_monitors=checks.count(lost_monitors, "lost_monitors", zero=True),
            assumed=assumed | assumed_defaults(budget, attack_energy, attack_types, types),
        )

    def replace(self, **changes: Any) -> Scenario:
        """Return a checked copy with some arguments changed.

        Parameters
        ----------
        **changes
            Arguments of whichever built this scenario: `from_graph`, `from_model` and
            `second_order`. Thresholds are kept as numbers, so pass `relative_threshold` to derive
            them anew.

        Examples
        --------
        >>> import networkx as nx
        >>> Scenario.from_graph(nx.path_graph(5)).replace(budget=2).budget
        2
        """
        game = self._game_arguments()
        plant = self._plant_arguments()
        unknown = changes.keys() - {*plant, *game, "relative_threshold"}
        if unknown:
            known = ", ".join([*plant, *game, "relative_threshold"])
            raise InputError(f"this scenario has no {min(unknown)!r} to change, only {known}")
        assumed = {name: value for name, value in self.assumed.items() if name not in changes}
        if changes.get("relative_threshold") is not None:
            del game["threshold"]
            assumed.pop("threshold", None)
        for name, value in changes.items():
            (plant if name in plant else game)[name] = value

        if self.model is None:
            copy = self.from_graph(graphs.graph_of(self.nodes, self.adjacency), **plant, **game)
        elif changes.keys() & plant.keys():
            model = second_order(graphs.graph_of(self.nodes, self.adjacency), **plant)
            copy = self.from_model(model, **game)
        else:
            copy = self.from_model(self.model, **game)
        # The copy is frozen, but nobody else has seen it yet.
        vars(copy)["assumed"] = assumed | dict(copy.assumed)
        if changes.keys() <= _NOT_OF_THE_PLANT and "dynamics" in vars(self):
            vars(copy)["dynamics"] = self.dynamics
        return copy

    def to_frame(self) -> pd.DataFrame:
        """Return a table with one row for each node. A value that has no meaning there is NaN."""
        import pandas as pd

        nodes = np.arange(len(self.nodes))
        output = nodes < self._outputs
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
        """The most monitors."""
        return self.limits.budget

    @property
    def sensor_cost(self) -> np.ndarray:
        """The cost of a monitor at each node."""
        return self.limits.sensor_cost

    @property
    def forbidden_outputs(self) -> tuple[int, ...]:
        """The nodes that the user forbade, without those that a monitor could not read anyway."""
        return tuple(node for node in self.limits.forbidden if node < self._outputs)

    @property
    def parameters(self) -> dict[str, np.ndarray]:
        """The plant's own per-node values, by the name of their argument."""
        if self.model is not None:
            return self.model.parameters
        return {"self_loop": self.self_loop, "performance_weight": self.performance_weight}

    @cached_property
    def laplacian(self) -> sparse.csc_array:
        """`L = diag(self_loop) + diag(A·1) - A`, for the adjacency A of a positive plant."""
        if self.model is not None and not isinstance(self.model, PositiveModel):
            raise InputError("only a positive plant has a Laplacian: see scenario.model")
        return graphs.laplacian_of(self.adjacency, self.self_loop)

    @cached_property
    def dynamics(self) -> Dynamics:
        """The plant as the solvers see it, with all that they have worked out about it."""
        game = self.threshold, np.full(len(self.nodes), self.attack_energy), self.attackable
        if self.model is not None:
            return plant_kinds.model_dynamics(self.model, *game)
        return plant_kinds.graph_dynamics(
            self.nodes, self.laplacian, self.performance_weight, *game
        )

    def positions(self, labels: Iterable[Hashable], what: str = "nodes") -> tuple[int, ...]:
        """Turn labels into positions, in the order given. `what` names the list in an error."""
        return checks.positions(self._index, labels, what)

    def sorted_positions(self, labels: Iterable[Hashable]) -> tuple[int, ...]:
        """Turn labels into a set of nodes, in the form that evaluators and oracles take."""
        return tuple(sorted(self.positions(labels)))

    def labels(self, positions: Iterable[int]) -> tuple[Hashable, ...]:
        """Turn positions into the user's labels."""
        return tuple(self.nodes[position] for position in positions)

    def __repr__(self) -> str:
        plant = self.model or f"{len(self.nodes)} nodes, {self.adjacency.nnz} edges"
        lost = f", lost_monitors={self.lost_monitors}" if self.lost_monitors else ""
        return f"Scenario({plant}, budget={self.budget}, attack_types={self.attack_types}{lost})"

    def __getstate__(self) -> dict[str, Any]:
        # Factorisations cannot be sent to another process, which makes its own.
        return {name: value for name, value in vars(self).items() if name != "dynamics"}

    @cached_property
    def _index(self) -> dict[Hashable, int]:
        return _index_of(self.nodes)

    @property
    def _outputs(self) -> int:
        """How many nodes a monitor can read. They come first."""
        return len(self.model.outputs if self.model else self.nodes)

    def _plant_arguments(self) -> dict[str, Any]:
        """Return the arguments that built the plant from a graph, if any did."""
        if isinstance(self.model, SecondOrderModel):
            return {**self.parameters, "measure": self.model.measure}
        return self.parameters if self.model is None else {}

    def _game_arguments(self) -> dict[str, Any]:
        """Return the arguments that give this game on the same plant."""
        limits = self.limits
        inputs = slice(None) if self.model is None else self.model.input_nodes
        return {
            "threshold": self.threshold[: self._outputs],
            "sensor_cost": self.sensor_cost[: self._outputs],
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
        floor = f"{least[first]:.2g}"
        if scenario.model and scenario.model.physical:
            floor += f" ({least[first] ** 0.5:.2g} {scenario.model.physical.units.reading} rms)"
        raise InputError(
            "rounding would decide the answer, as the threshold is too small at node "
            f"{checks.shortlist(scenario.labels(faint))}: at {scenario.nodes[first]!r} it is "
            f"{scenario.threshold[first]:.2g}, and must be above {floor}; raise it, or "
            "forbid a monitor there"
        )


def _index_of(labels: Iterable[Hashable]) -> dict[Hashable, int]:
    return {label: position for position, label in enumerate(labels)}


def _at_every_node(values: np.ndarray, nodes: np.ndarray, count: int) -> np.ndarray:
    """Place `values` at these of `count` nodes. The rest get the greatest, which is never used."""
    full = np.full(count, values.max())
    full[nodes] = values
    full.flags.writeable = False
    return full


def _one_if_equal(values: np.ndarray) -> float | np.ndarray:
    return float(values[0]) if np.all(values == values[0]) else values
