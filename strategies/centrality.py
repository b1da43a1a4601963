"""A baseline: monitors on the most central nodes."""

from itertools import pairwise

import networkx as nx
import numpy as np

from gamesec.dynamics.evaluation import Nodes
from gamesec.errors import InputError
from gamesec.game.game import Defender, Game
from gamesec.strategies._common import first_allowed

# PageRank's usual damping, and the steps after which its error, DAMPING**steps, is below 1e-10.
DAMPING = 0.85
PAGERANK_STEPS = 150


def _degree(game: Game) -> np.ndarray:
    adjacency = game.scenario.adjacency
    return adjacency.sum(axis=0) + adjacency.sum(axis=1)


def _pagerank(game: Game) -> np.ndarray:
    # On the sparse matrix, because networkx takes seconds just to copy a large network.
    adjacency = game.scenario.adjacency
    outgoing = adjacency.sum(axis=0)
    scores = np.ones(len(outgoing))
    for _ in range(PAGERANK_STEPS):
        game.deadline.check()
        # What dead ends would spread evenly scales all scores alike, so it is left out.
        scores = 1 + DAMPING * (adjacency @ (scores / np.where(outgoing > 0, outgoing, 1)))
    return scores


def _betweenness(game: Game) -> np.ndarray:
    # One source at a time, which leaves half of the time for working out the set's cost.
    graph, deadline = _graph(game), game.deadline.share(0.5)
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


def _graph(game: Game) -> nx.DiGraph:
    adjacency = game.scenario.adjacency
    graph = nx.empty_graph(adjacency.shape[0], nx.DiGraph)
    for target, (start, end) in enumerate(pairwise(adjacency.indptr.tolist())):
        game.deadline.check()
        graph.add_edges_from((source, target) for source in adjacency.indices[start:end].tolist())
    return graph


MEASURES = {"degree": _degree, "pagerank": _pagerank, "betweenness": _betweenness}


class Centrality(Defender):
    """Takes nodes from the most central down, as many as the limits allow.

    `measure` is "degree" (the weights in and out), "pagerank" (along the direction of influence)
    or "betweenness" (of the paths with the fewest edges).
    """

    def __init__(self, measure: str = "degree") -> None:
        if not isinstance(measure, str) or measure not in MEASURES:
            raise InputError(f"measure must be one of {', '.join(MEASURES)}, not {measure!r}")
        self.measure = measure

    def choose(self, game: Game) -> Nodes:
        candidates = game.limits.candidates
        scores = MEASURES[self.measure](game)[candidates]
        return first_allowed(game, candidates[np.argsort(-scores, kind="stable")].tolist())
