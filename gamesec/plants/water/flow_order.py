"""The order in which the nodes are visited in one interval: upstream first.

Water can then cross several short pipes in one interval. Where a pump drives water round a loop,
no node of the loop is the most upstream. The place at which the loop is cut then decides which
link holds its water back for an interval, which on ky10 moves the damage by over 1%. So the
order is the very one that EPANET takes: Kahn's topological sort with a stack, and at a loop a
neighbour of the latest node visited.
"""

from typing import NamedTuple

import numpy as np

from gamesec.runtime.compiled import kernel, subroutine


class Incidence(NamedTuple):
    """The links at each node: those of node n are `links[first[n] : first[n + 1]]`.

    Attributes
    ----------
    first, links : ndarray of int
    neighbours : ndarray of int
        The node at the far end of each entry of `links`.
    is_start : ndarray of bool
        Whether the link starts at the node itself, so that a positive flow leaves it.
    """

    first: np.ndarray
    links: np.ndarray
    neighbours: np.ndarray
    is_start: np.ndarray


def incidence_of(starts: np.ndarray, ends: np.ndarray, nodes: int) -> Incidence:
    """List the links from `starts` to `ends` by node, the file's last link first as in EPANET."""
    links = np.tile(np.arange(len(starts)), 2)
    here = np.append(starts, ends)
    there = np.append(ends, starts)
    order = np.lexsort((-links, here))
    first = np.searchsorted(here[order], np.arange(nodes + 1))
    return Incidence(first, links[order], there[order], order < len(starts))


@kernel
def upstream_first(incidence: Incidence, direction: np.ndarray) -> np.ndarray:
    """Order the nodes, given the sign of each link's flow. It is 0 for a stagnant link."""
    nodes = len(incidence.first) - 1
    leaves = direction[incidence.links] * np.where(incidence.is_start, 1, -1) > 0
    # For each node, how many of the links that feed it come from nodes not yet visited.
    waiting = np.zeros(nodes, np.int64)
    for node in incidence.neighbours[leaves]:
        waiting[node] += 1

    stack = [node for node in range(nodes) if waiting[node] == 0]
    order = np.empty(nodes, np.int64)
    for visited in range(nodes):
        node = stack.pop() if stack else _cut_loop(incidence, order[:visited], waiting)
        waiting[node] = 0
        order[visited] = node
        for entry in range(incidence.first[node], incidence.first[node + 1]):
            fed = incidence.neighbours[entry]
            if leaves[entry] and waiting[fed] > 0:
                waiting[fed] -= 1
                if waiting[fed] == 0:
                    stack.append(fed)
    return order


@subroutine
def _cut_loop(incidence: Incidence, visited: np.ndarray, waiting: np.ndarray) -> int:
    """Choose the node to go on with, when all that are left still wait for water."""
    for node in visited[::-1]:
        for entry in range(incidence.first[node], incidence.first[node + 1]):
            if waiting[incidence.neighbours[entry]] > 0:
                return incidence.neighbours[entry]
    return np.flatnonzero(waiting)[0]
