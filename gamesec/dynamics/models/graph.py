"""From a networkx graph to the paper's L, and to values for each node."""

from __future__ import annotations

import math
from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy import sparse

from gamesec import checks
from gamesec.errors import InputError

if TYPE_CHECKING:
    import networkx as nx

PerNode = float | Mapping[Any, float] | Sequence[float] | np.ndarray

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


def assumed_values(graph: nx.Graph, **given: PerNode | None) -> dict[str, Any]:
    """The defaults that `node_values` takes."""
    left = (name for name, value in given.items() if value is None)
    return {name: DEFAULTS[name] for name in left if not node_attribute(graph, name)}


def as_graph(network: Any) -> nx.Graph:
    """A graph as it is, or that of a matrix whose entry [v, u] is the weight of u → v."""
    import networkx as nx

    if isinstance(network, nx.Graph):
        return network
    framed = hasattr(network, "columns") and hasattr(network, "index")
    if not (framed or isinstance(network, np.ndarray) or sparse.issparse(network)):
        raise InputError(
            f"the network must be a networkx graph or a matrix, not a {type(network).__name__}"
        )
    if len(shape := network.shape) != 2 or shape[0] != shape[1]:
        raise InputError(f"an adjacency matrix must be square, but the shape is {shape}")
    labels = network.index.tolist() if framed else range(shape[0])
    if framed:
        if len(set(labels)) < len(labels) or set(labels) != set(network.columns):
            raise InputError(
                "the rows and the columns of a DataFrame must name the same nodes, once"
            )
        network = network.reindex(columns=network.index).to_numpy()
    if network.dtype.kind not in "biuf" or np.ma.is_masked(network):
        raise InputError(f"an adjacency matrix must hold real numbers alone, not {network.dtype}")
    return graph_of(labels, sparse.csr_array(network.astype(float)))


def graph_of(labels: Sequence[Hashable], adjacency: sparse.csr_array) -> nx.DiGraph:
    import networkx as nx

    graph, links = nx.DiGraph(), adjacency.tocoo()
    graph.add_nodes_from(labels)
    links.sum_duplicates()
    ends = zip(links.col.tolist(), links.row.tolist(), links.data.tolist(), strict=True)
    graph.add_weighted_edges_from((labels[u], labels[v], weight) for u, v, weight in ends)
    return graph


def read_graph(graph: nx.Graph) -> tuple[dict[Hashable, int], sparse.csr_array]:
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
