"""From a networkx graph to the paper's L, and to values for each node."""

from __future__ import annotations

import math
from collections.abc import Hashable, Iterable, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy import sparse

from gamesec import checks
from gamesec.errors import InputError

if TYPE_CHECKING:
    import networkx as nx

PerNode = float | Mapping[Any, float]

# For whatever neither an argument nor the graph gives. The first four are the paper's.
DEFAULTS = {
    "self_loop": 0.7,
    "performance_weight": 1.0,
    "threshold": 0.5,
    "sensor_cost": 0.3,
    "inertia": 1.0,
    "damping": 0.3,
}


def node_attribute(graph: nx.Graph, name: str) -> dict[Hashable, Any]:
    return {node: data[name] for node, data in graph.nodes.items() if name in data}


def node_values(
    graph: nx.Graph, index: Mapping[Hashable, int], name: str, given: PerNode | None
) -> np.ndarray:
    """The given values, or else the node attribute of that name, or else the default."""
    if given is None:
        given = node_attribute(graph, name) or DEFAULTS[name]
    values = checks.per_node(index, given, name, zero=name not in ("threshold", "inertia"))
    if name == "performance_weight" and not values.any():
        raise InputError("performance_weight must be above 0 at some node, or nothing is damaged")
    return values


def laplacian_of(adjacency: sparse.csr_array, self_loop: np.ndarray) -> sparse.csc_array:
    return sparse.csc_array(sparse.diags_array(self_loop + adjacency.sum(axis=1)) - adjacency)


def read_graph(graph: nx.Graph) -> tuple[dict[Hashable, int], sparse.csr_array]:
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


def check_damped(
    nodes: tuple[Hashable, ...], adjacency: sparse.csr_array, self_loop: np.ndarray
) -> None:
    """L is non-singular exactly if every node is reached from one with a self-loop gain."""
    # A gain this far below a node's edge weights loses, in L's diagonal, the digits that
    # `tolerances.VALUE` needs, so it cannot stand in for damping.
    damped = self_loop > 1e-10 * adjacency.sum(axis=1)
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


def check_reachable(
    adjacency: sparse.csr_array, sources: Iterable[int], weight: np.ndarray
) -> None:
    if weight.all():
        return
    from scipy.sparse.csgraph import dijkstra

    steps = dijkstra(adjacency.T, indices=list(sources), unweighted=True, min_only=True)
    if not weight[np.isfinite(steps)].any():
        raise InputError(
            "no attack can do any damage: no attackable node influences a node whose "
            "performance_weight is above 0"
        )
