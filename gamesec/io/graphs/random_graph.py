"""The paper's random networks."""

from numbers import Integral, Real

import networkx as nx
import numpy as np

from gamesec.errors import InputError
from gamesec.io.reading import limits

_MAX_DRAWS = 10_000
_MAX_WORK = 50_000_000  # nodes and edges over all draws: a few seconds
_HOPELESS = 25  # with this many stranded nodes expected, one draw in e^25 has none


def erdos_renyi(nodes: int, probability: float = 0.25, seed: int = 0) -> nx.DiGraph:
    """A strongly connected Erdős–Rényi digraph with unit weights and labels "1" to "N".

    Each ordered pair of nodes is an edge with the given probability. The graph is drawn again
    until it is strongly connected, which is likely once the probability passes ln(N)/N. A draw
    takes time in proportion to its edges.

    >>> erdos_renyi(10, seed=3).number_of_nodes()
    10
    """
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import connected_components

    for name, value, least in (("nodes", nodes, 1), ("seed", seed, 0)):
        if isinstance(value, bool) or not isinstance(value, Integral) or value < least:
            raise InputError(f"{name} must be a whole number of at least {least}, not {value!r}")
    if not isinstance(probability, Real) or not 0 < probability <= 1:
        raise InputError(f"probability must be above 0 and at most 1, not {probability!r}")
    nodes = int(nodes)
    pairs = nodes * (nodes - 1)
    limits.check_limit(nodes, limits.MAX_NODES, "nodes")
    limits.check_limit(pairs * probability, limits.MAX_LINKS, "links; lower the probability")

    stranded = 2 * nodes * (1 - probability) ** (nodes - 1)  # with no way in, or none out
    draws = min(_MAX_DRAWS, int(_MAX_WORK / (nodes + pairs * probability)))
    random = np.random.default_rng(int(seed))
    for _ in range(draws if stranded < _HOPELESS else 0):
        chosen = random.choice(pairs, size=random.binomial(pairs, probability), replace=False)
        sources, others = np.divmod(np.sort(chosen), max(nodes - 1, 1))
        targets = others + (others >= sources)
        pattern = csr_array((np.ones(len(chosen)), (sources, targets)), shape=(nodes, nodes))
        if connected_components(pattern, connection="strong", return_labels=False) == 1:
            graph = nx.DiGraph(
                name=f"erdos_renyi({nodes}, {probability:g}, seed={seed})",
                format="generated",
                directed=True,
                notes=[],
            )
            labels = np.array([str(number + 1) for number in range(nodes)], dtype=object)
            graph.add_nodes_from(labels)
            graph.add_edges_from(zip(labels[sources], labels[targets], strict=True), weight=1.0)
            return graph
    enough = min(1.0, (np.log(nodes) + 2) / nodes)
    raise InputError(
        f"a random digraph on {nodes} nodes with probability {probability:g} is almost never "
        f"strongly connected; use a probability of about {enough:.2g} or more"
    )
