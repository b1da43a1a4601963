"""A baseline: monitors on the most central nodes.

`scenario.adjacency[i, j]` is the weight with which node j influences node i.
"""

from itertools import pairwise

import networkx as nx
import numpy as np

from gamesec.dynamics.evaluation import Nodes
from gamesec.errors import InputError
from gamesec.game.game import Defender, Game
from gamesec.strategies._common import take_in_order

# PageRank's usual damping, and the steps after which its error, DAMPING**steps, is below 1e-10.
DAMPING = 0.85
PAGERANK_STEPS = 150
# Betweenness may take this share of the time. The rest is for working out the set's cost.
BETWEENNESS_TIME_SHARE = 0.5


class Centrality(Defender):
    """Takes nodes from the most central down, as many as the limits allow, whatever they cost.

    Parameters
    ----------
    measure : {"degree", "pagerank", "betweenness"}
        What ranks a node: the sum of its edge weights in and out, its weighted PageRank along the
        direction of influence, or the share of the fewest-edge paths that pass through it.

    Examples
    --------
    >>> import gamesec
    >>> scenario = gamesec.Scenario.from_graph(nx.path_graph(5), budget=1, attack_types={1: 1})
    >>> gamesec.allocate(scenario, {"name": "centrality", "measure": "betweenness"}).monitors
    (2,)
    """

    def __init__(self, measure: str = "degree") -> None:
        if not isinstance(measure, str) or measure not in MEASURES:
            raise InputError(f"measure must be one of {', '.join(MEASURES)}, not {measure!r}")
        self.measure = measure

    def choose(self, game: Game) -> Nodes:
        """Take the most central nodes. Of equal ones, the earlier goes first."""
        candidates = game.limits.candidates
        scores = MEASURES[self.measure](game)[candidates]
        return take_in_order(game, candidates[np.argsort(-scores, kind="stable")].tolist())


def _degree(game: Game) -> np.ndarray:
    adjacency = game.scenario.adjacency
    return adjacency.sum(axis=0) + adjacency.sum(axis=1)


def _pagerank(game: Game) -> np.ndarray:
    """Run the power iteration on the sparse matrix, as networkx is slow to copy a large one."""
    adjacency = game.scenario.adjacency
    outgoing = adjacency.sum(axis=0)
    scores = np.ones(len(outgoing))
    for _ in range(PAGERANK_STEPS):
        game.deadline.check()
        # What dead ends would spread evenly scales all scores alike, so it is left out.
        scores = 1 + DAMPING * (adjacency @ (scores / np.where(outgoing > 0, outgoing, 1)))
    return scores


def _betweenness(game: Game) -> np.ndarray:
    """Count the paths from one source at a time, so that the deadline can stop the count."""
    graph = _influence_graph(game)
    deadline = game.deadline.share(BETWEENNESS_TIME_SHARE)
    scores = np.zeros(len(graph))
    for done, source in enumerate(graph):
        if deadline.expired:
            game.notes.append(
                f"For lack of time, betweenness counts paths from {done} of {len(graph)} nodes."
            )
            break
        through = nx.betweenness_centrality_subset(graph, [source], graph)
        scores[list(through)] += list(through.values())
    return scores


def _influence_graph(game: Game) -> nx.DiGraph:
    """Copy the links into networkx row by row, so that the deadline can stop the copy."""
    adjacency = game.scenario.adjacency
    graph = nx.empty_graph(adjacency.shape[0], nx.DiGraph)
    for target, (start, end) in enumerate(pairwise(adjacency.indptr.tolist())):
        game.deadline.check()
        graph.add_edges_from((source, target) for source in adjacency.indices[start:end].tolist())
    return graph


MEASURES = {"degree": _degree, "pagerank": _pagerank, "betweenness": _betweenness}
