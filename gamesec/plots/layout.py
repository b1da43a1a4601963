"""Place the nodes of a network in the plane, so that distances follow the number of hops.

The method is sparse stress majorisation. With `d_ij` the hops between two nodes, it lowers

    stress = Σ w_ij (|x_i - x_j| - d_ij)²,

summed over the edges, and over the pairs of a node and one of a few far-apart nodes, the pivots.
Each sweep moves every node to the weighted mean of the places where its terms would be 0. The start
is pivot MDS, which is classical multidimensional scaling on the distances to the pivots alone. On a
small network every node is a pivot. A large one gets fewer pivots and fewer sweeps.

Inside the method, a place (x, y) is the complex number `x + jy`.
"""

from collections.abc import Sequence

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components, dijkstra

# The stress gets about this many terms, which bounds the time of a sweep.
_TERMS = 100_000
_FEWEST_PIVOTS = 24
_FEWEST_SWEEPS = 5
_MOST_SWEEPS = 60
# A file's coordinates are used only if it places over this many nodes for each that it does not.
_PLACED_TO_UNPLACED = 4
_SPACING_SWEEPS = 20
# No distance counts as less, so that nodes on one spot cause no division by zero.
_LEAST_DISTANCE = 1e-9


def positions(adjacency: sparse.csr_array) -> np.ndarray:
    """Lay out a network. The same network always gets the same layout.

    Parameters
    ----------
    adjacency : sparse array of shape (nodes, nodes)
        The links. Their weights and directions are ignored.

    Returns
    -------
    ndarray of shape (nodes, 2)
        The coordinates in hops, with the longer extent along x.
    """
    size = adjacency.shape[0]
    if size < 3:
        return np.column_stack([np.arange(size, dtype=float), np.zeros(size)])
    links = _connected_links(adjacency)
    pivot_count = min(size, max(_FEWEST_PIVOTS, _TERMS // size))
    pivots, hops = _pivots(links, pivot_count)
    points = _pivot_mds(pivots, hops)
    # Nodes with the same neighbours start on one spot, and would never part.
    points += np.random.default_rng(0).normal(0, 0.1, (size, 2)) @ [1, 1j]
    points = _majorise_stress(points, links, pivots, hops)
    points -= points.mean()
    # Half the angle of Σ z² is that of the principal axis.
    points *= np.exp(-0.5j * np.angle(np.sum(points**2)))
    return np.column_stack([points.real, points.imag])


def completed(
    known: Sequence[Sequence[float] | None], adjacency: sparse.csr_array
) -> np.ndarray | None:
    """Fill in the gaps in a file's own coordinates.

    Parameters
    ----------
    known : sequence
        Each node's (x, y), or None. A node with none goes to the middle of its neighbours.
    adjacency : sparse array of shape (nodes, nodes)
        The links.

    Returns
    -------
    ndarray of shape (nodes, 2), or None
        The coordinates, scaled to an extent of 1,000. It is None if the file places too few
        nodes, or all on one spot.
    """
    points = np.array([place or (np.nan, np.nan) for place in known], float).reshape(-1, 2)
    placed = np.isfinite(points).all(axis=1)
    if placed.sum() <= _PLACED_TO_UNPLACED * (~placed).sum():
        return None
    if not np.ptp(points[placed], axis=0).any():
        return None
    links = _connected_links(adjacency).sign()
    while not placed.all():
        placed_neighbours = links @ placed
        sums = links @ np.where(placed[:, None], points, 0)
        reached = ~placed & (placed_neighbours > 0)
        points[reached] = sums[reached] / placed_neighbours[reached, None]
        placed |= reached
    return 1000 * points / np.ptp(points, axis=0).max()


def spaced(points: np.ndarray, distance: float, corner: np.ndarray) -> np.ndarray:
    """Push apart the nodes that are too close to each other.

    Parameters
    ----------
    points : ndarray of shape (nodes, 2)
        The coordinates. The time grows with the square of their number.
    distance : float
        Nodes that are closer than this repel each other.
    corner : ndarray of shape (2,)
        No node leaves the box from `-corner` to `corner`.

    Returns
    -------
    ndarray of shape (nodes, 2)
        The new coordinates. In a crowd, some nodes may still be closer than `distance`.
    """
    for _ in range(_SPACING_SWEEPS):
        apart = points[:, None] - points
        length = np.maximum(np.linalg.norm(apart, axis=2, keepdims=True), _LEAST_DISTANCE)
        push = np.sum(apart / length * np.maximum(distance - length, 0), axis=1)
        points = np.clip(points + push / 3, -corner, corner)
    return points


def _connected_links(adjacency: sparse.csr_array) -> sparse.csr_array:
    """Return the undirected links, with each component tied to the largest, for finite hops."""
    _, component = connected_components(adjacency, directed=False)
    _, first_nodes = np.unique(component, return_index=True)
    hub = first_nodes[np.bincount(component).argmax()]
    others = first_nodes[first_nodes != hub]
    ties = (others, np.full(len(others), hub))
    links = adjacency + sparse.csr_array((np.ones(len(others)), ties), adjacency.shape)
    return sparse.csr_array(links + links.T)


def _pivots(links: sparse.csr_array, count: int) -> tuple[np.ndarray, np.ndarray]:
    """Return pivots, each the farthest node from those before, and their hops to every node."""
    size = links.shape[0]
    if count == size:
        return np.arange(size), dijkstra(links, unweighted=True)
    pivots = np.empty(count, dtype=int)
    hops = np.empty((count, size))
    to_nearest_pivot = np.full(size, np.inf)
    for k in range(count):
        pivots[k] = to_nearest_pivot.argmax()
        hops[k] = dijkstra(links, indices=pivots[k], unweighted=True)
        to_nearest_pivot = np.minimum(to_nearest_pivot, hops[k])
    return pivots, hops


def _pivot_mds(pivots: np.ndarray, hops: np.ndarray) -> np.ndarray:
    """Project the doubly centred squared hops on their two leading singular directions."""
    centred = hops**2 - np.mean(hops**2, axis=0)
    centred -= centred.mean(axis=1, keepdims=True)
    leading = np.linalg.eigh(centred @ centred.T).eigenvectors[:, -2:]
    x, y = leading.T @ centred
    points = x + 1j * y
    # The projection's scale is arbitrary, so the mean distance to a pivot is matched to the hops.
    return points * (hops.mean() / abs(points - points[pivots, None]).mean())


def _majorise_stress(
    points: np.ndarray, links: sparse.csr_array, pivots: np.ndarray, hops: np.ndarray
) -> np.ndarray:
    """Return the points after the sweeps that this module's head describes."""
    # The usual weight is 1 / hops². A distant pivot also counts for the nodes that are nearest it.
    represented = np.bincount(hops.argmin(axis=0), minlength=len(pivots))[:, None]
    weights = np.minimum(represented, hops**2) / np.maximum(hops, 1) ** 2
    nodes, neighbours = links.nonzero()
    total_weight = weights.sum(axis=0) + np.bincount(nodes, minlength=len(points))
    affordable = 2 * _MOST_SWEEPS * _TERMS // (hops.size + len(nodes))
    for _ in range(np.clip(affordable, _FEWEST_SWEEPS, _MOST_SWEEPS)):
        wanted = np.sum(weights * _at_distance(points, points[pivots, None], hops), axis=0)
        np.add.at(wanted, nodes, _at_distance(points[nodes], points[neighbours], 1.0))
        points = wanted / total_weight
    return points


def _at_distance(points: np.ndarray, anchors: np.ndarray, wanted: np.ndarray | float) -> np.ndarray:
    """Move each point along the line from its anchor, until it is the wanted distance away."""
    apart = points - anchors
    return anchors + apart * (wanted / np.maximum(abs(apart), _LEAST_DISTANCE))
