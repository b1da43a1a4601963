"""What a model takes from a user's graph: the weights for the Laplacian L, and per-node values.

An edge u → v means that u influences v. Its weight is entry [v, u] of the adjacency matrix, as in
the paper. An `index` maps each node's label to its position.
"""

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

# One number for all nodes, numbers by label, or numbers in the nodes' order.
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
_NEVER_ZERO = ("threshold", "inertia")
# A self-loop gain under this share of the node's edge weights counts as 0. Added to them in L's
# diagonal, it loses the digits that `tolerances.VALUE` needs.
_LEAST_SELF_LOOP = 1e-10


def as_graph(network: Any) -> nx.Graph:
    """Return a networkx graph as it is, or the graph of an adjacency matrix.

    Parameters
    ----------
    network : Graph, ndarray, sparse array or DataFrame
        A matrix's nodes are 0, 1, ..., or a DataFrame's labels.

    Raises
    ------
    InputError
        If it is of another type, or is not a square matrix of real numbers.
    """
    import networkx as nx

    if isinstance(network, nx.Graph):
        return network
    # Asking for the attributes saves importing pandas.
    is_frame = hasattr(network, "columns") and hasattr(network, "index")
    if not (is_frame or isinstance(network, np.ndarray) or sparse.issparse(network)):
        raise InputError(
            f"the network must be a networkx graph or a matrix, not a {type(network).__name__}"
        )
    shape = network.shape
    if len(shape) != 2 or shape[0] != shape[1]:
        raise InputError(f"an adjacency matrix must be square, but the shape is {shape}")
    labels: Sequence[Hashable] = range(shape[0])
    if is_frame:
        labels = network.index.tolist()
        if len(set(labels)) < len(labels) or set(labels) != set(network.columns):
            raise InputError(
                "the rows and the columns of a DataFrame must name the same nodes, once"
            )
        network = network.reindex(columns=network.index).to_numpy()
    if network.dtype.kind not in "biuf" or np.ma.is_masked(network):
        raise InputError(f"an adjacency matrix must hold real numbers alone, not {network.dtype}")
    return graph_of(labels, sparse.csr_array(network.astype(float)))


def graph_of(labels: Sequence[Hashable], adjacency: sparse.csr_array) -> nx.DiGraph:
    """Return the weighted graph of an adjacency matrix whose nodes have these labels."""
    import networkx as nx

    entries = adjacency.tocoo()
    entries.sum_duplicates()
    edges = zip(entries.col.tolist(), entries.row.tolist(), entries.data.tolist(), strict=True)
    graph = nx.DiGraph()
    graph.add_nodes_from(labels)
    graph.add_weighted_edges_from((labels[u], labels[v], weight) for u, v, weight in edges)
    return graph


def read_graph(graph: nx.Graph) -> tuple[dict[Hashable, int], sparse.csr_array]:
    """Return a graph's index and its adjacency matrix.

    An edge has its attribute "weight", or else 1. An undirected edge acts both ways, and parallel
    edges add up. An edge from a node to itself is left out, as it would cancel out of L.

    Raises
    ------
    InputError
        If the graph has no nodes, or a weight is not a finite number from 0 on.
    """
    if len(graph) == 0:
        raise InputError("the network has no nodes")
    index = {label: position for position, label in enumerate(graph)}
    sources = []
    targets = []
    weights = []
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
    if not graph.is_directed():
        adjacency = sparse.csr_array(adjacency + adjacency.T)
    return index, adjacency


def node_attribute(graph: nx.Graph, name: str) -> dict[Hashable, Any]:
    """Return the attribute `name` by label, for the nodes that have it."""
    return {node: data[name] for node, data in graph.nodes.items() if name in data}


def node_values(
    graph: nx.Graph, index: Mapping[Hashable, int], name: str, given: PerNode | None
) -> np.ndarray:
    """Return the parameter `name` for each node: as given, else the node attribute, else default.

    Raises
    ------
    InputError
        If a node has no value, or one that this parameter cannot take.
    """
    if given is None:
        given = node_attribute(graph, name) or DEFAULTS[name]
    values = checks.per_node(index, given, name, zero=name not in _NEVER_ZERO)
    if name == "performance_weight" and not values.any():
        raise InputError("performance_weight must be above 0 at some node, or nothing is damaged")
    return values


def assumed_values(graph: nx.Graph, **given: PerNode | None) -> dict[str, Any]:
    """Return the defaults that `node_values` takes for these arguments, by name."""
    left_out = (name for name, value in given.items() if value is None)
    return {name: DEFAULTS[name] for name in left_out if not node_attribute(graph, name)}


def laplacian_of(adjacency: sparse.csr_array, self_loop: np.ndarray) -> sparse.csc_array:
    """Return `L = diag(self_loop + adjacency @ 1) - adjacency`.

    Examples
    --------
    Node 0 influences node 1, with the weight 2.

    >>> laplacian_of(sparse.csr_array([[0.0, 0.0], [2.0, 0.0]]), np.array([0.5, 0.5])).toarray()
    array([[ 0.5,  0. ],
           [-2. ,  2.5]])
    """
    return sparse.csc_array(sparse.diags_array(self_loop + adjacency.sum(axis=1)) - adjacency)


def check_damped(
    nodes: tuple[Hashable, ...], adjacency: sparse.csr_array, self_loop: np.ndarray
) -> None:
    """Raise `InputError`, which names the nodes at fault, if L is singular.

    L is non-singular exactly if each node has a self-loop gain, or is influenced by one that has.
    """
    damped = self_loop > _LEAST_SELF_LOOP * adjacency.sum(axis=1)
    if damped.all():
        return
    undamped = np.flatnonzero(~_influenced(adjacency, np.flatnonzero(damped)))
    if len(undamped):
        raise InputError(
            "L is singular: self_loop is 0 (or negligible beside the edge weights) at node "
            f"{checks.shortlist(nodes[node] for node in undamped)}, and at every node that "
            "influences it"
        )


def check_reachable(
    adjacency: sparse.csr_array, attackable: Iterable[int], performance_weight: np.ndarray
) -> None:
    """Raise `InputError` unless an attackable node influences one with a performance weight."""
    if performance_weight.all():
        return
    if not performance_weight[_influenced(adjacency, attackable)].any():
        raise InputError(
            "no attack can do any damage: no attackable node influences a node whose "
            "performance_weight is above 0"
        )


def _influenced(adjacency: sparse.csr_array, sources: Iterable[int]) -> np.ndarray:
    """Return for each node whether it is one of `sources`, or a path leads to it from one."""
    from scipy.sparse.csgraph import dijkstra

    steps = dijkstra(adjacency.T, indices=list(sources), unweighted=True, min_only=True)
    return np.isfinite(steps)
