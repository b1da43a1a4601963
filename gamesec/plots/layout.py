"""Places the nodes of a network in the plane, so that distances follow the number of hops.

This is stress majorisation against the edges and a few pivot nodes, started from pivot MDS. On a
small network every node is a pivot. A large one gets fewer pivots and fewer sweeps.
"""

from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components, dijkstra

_TERMS = 100_000
_FEWEST_PIVOTS = 24
_SWEEPS = 60
_PLACED_TO_UNPLACED = 4


def positions(adjacency: sparse.csr_array) -> np.ndarray:
    """One row (x, y) a node, with the longer extent along x. The same network gives the same."""
    size = adjacency.shape[0]
    if size < 3:
        return np.column_stack([np.arange(size, dtype=float), np.zeros(size)])
    links = _joined(adjacency)
    pivots, hops = _pivots(links, min(size, max(_FEWEST_PIVOTS, _TERMS // size)))
    squares = hops**2 - np.mean(hops**2, axis=0)
    squares -= squares.mean(axis=1, keepdims=True)
    plane = np.linalg.eigh(squares @ squares.T)[1][:, -2:].T @ squares
    points = plane[0] + 1j * plane[1]
    points *= hops.mean() / abs(points - points[pivots, None]).mean()
    # Nodes with the same neighbours start on one spot, and would never part.
    points += np.random.default_rng(0).normal(0, 0.1, (size, 2)) @ [1, 1j]

    # Each pivot stands in for the nodes that are nearest to it.
    crowd = np.bincount(hops.argmin(axis=0), minlength=len(pivots))[:, None]
    weights = np.minimum(crowd, hops**2) / np.maximum(hops, 1) ** 2
    ends, others = links.nonzero()
    total = weights.sum(axis=0) + np.bincount(ends, minlength=size)
    for _ in range(max(5, min(_SWEEPS, 2 * _SWEEPS * _TERMS // (hops.size + len(ends))))):
        wished = np.sum(weights * _at_distance(points, points[pivots, None], hops), axis=0)
        np.add.at(wished, ends, _at_distance(points[ends], points[others], 1.0))
        points = wished / total
    points -= points.mean()
    points *= np.exp(-0.5j * np.angle(np.sum(points**2)))
    return np.column_stack([points.real, points.imag])


def completed(known: list[Any], adjacency: sparse.csr_array) -> np.ndarray | None:
    """A file's own coordinates, scaled to an extent of 1,000, or None if it gives too few.

    A node that has none (None in `known`) goes to the middle of its neighbours.
    """
    points = np.array([place or (np.nan, np.nan) for place in known], float).reshape(-1, 2)
    placed = np.isfinite(points).all(axis=1)
    if (
        placed.sum() <= _PLACED_TO_UNPLACED * (~placed).sum()
        or not np.ptp(points[placed], axis=0).any()
    ):
        return None
    links = _joined(adjacency).sign()
    while not placed.all():
        counts = links @ placed
        fresh = ~placed & (counts > 0)
        points[fresh] = (links @ np.where(placed[:, None], points, 0))[fresh] / counts[fresh, None]
        placed |= fresh
    return 1000 * points / np.ptp(points, axis=0).max()


def spaced(points: np.ndarray, distance: float, corner: np.ndarray) -> np.ndarray:
    """Push apart nodes that are closer than `distance`, within ±`corner`."""
    for _ in range(20):
        apart = points[:, None] - points
        length = np.maximum(np.linalg.norm(apart, axis=2, keepdims=True), 1e-9)
        push = np.sum(apart / length * np.maximum(distance - length, 0), axis=1)
        points = np.clip(points + push / 3, -corner, corner)
    return points


def _at_distance(points: np.ndarray, anchors: np.ndarray, wanted: np.ndarray | float) -> np.ndarray:
    apart = points - anchors
    return anchors + apart * (wanted / np.maximum(abs(apart), 1e-9))


def _joined(adjacency: sparse.csr_array) -> sparse.csr_array:
    """The undirected links, with each island tied to the largest so that distances are finite."""
    _, island = connected_components(adjacency, directed=False)
    firsts = np.unique(island, return_index=True)[1]
    mainland = firsts[np.bincount(island).argmax()]
    others = firsts[firsts != mainland]
    ends = (others, np.full(len(others), mainland))
    links = adjacency + sparse.csr_array((np.ones(len(others)), ends), adjacency.shape)
    return sparse.csr_array(links + links.T)


def _pivots(links: sparse.csr_array, count: int) -> tuple[np.ndarray, np.ndarray]:
    """Nodes that lie far apart, and the hops from each to every node."""
    if count == links.shape[0]:
        return np.arange(count), dijkstra(links, unweighted=True)
    pivots, hops, nearest = [0], [], np.full(links.shape[0], np.inf)
    for _ in range(count):
        hops.append(dijkstra(links, indices=pivots[-1], unweighted=True))
        nearest = np.minimum(nearest, hops[-1])
        pivots.append(int(nearest.argmax()))
    return np.array(pivots[:-1]), np.array(hops)
