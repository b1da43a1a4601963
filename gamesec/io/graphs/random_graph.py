"""Draws the paper's random networks: Erdős–Rényi digraphs that are strongly connected.

The method is rejection sampling from G(N, p). A draw first takes the number of edges from the
binomial distribution, and then which ordered pairs they are, so its time is in proportion to the
edges and not to N².
"""

from numbers import Integral, Real

import networkx as nx
import numpy as np

from gamesec.errors import InputError
from gamesec.io.reading import limits

_MAX_DRAWS = 10_000
_MAX_WORK = 50_000_000  # nodes and edges over all draws, which take a few seconds
# With this many nodes expected to have no way in or none out, about one draw in e^25 has no such
# node, so none is tried.
_MAX_CUT_OFF = 25


def erdos_renyi(nodes: int, probability: float = 0.25, seed: int = 0) -> nx.DiGraph:
    """Draw an Erdős–Rényi digraph, again and again until it is strongly connected.

    Parameters
    ----------
    nodes : int
        The number of nodes, N.
    probability : float
        The chance that an ordered pair of nodes is an edge. A strongly connected graph is likely
        once this passes ln(N)/N.
    seed : int
        The same seed gives the same graph.

    Returns
    -------
    networkx.DiGraph
        The labels are "1" to "N", and each edge has the "weight" 1.

    Raises
    ------
    InputError
        If an argument is out of range, or the probability is too low for any draw to succeed.

    Examples
    --------
    >>> list(erdos_renyi(4, 0.5, seed=3))
    ['1', '2', '3', '4']
    """
    for name, value, least in (("nodes", nodes, 1), ("seed", seed, 0)):
        if isinstance(value, bool) or not isinstance(value, Integral) or value < least:
            raise InputError(f"{name} must be a whole number of at least {least}, not {value!r}")
    if not isinstance(probability, Real) or not 0 < probability <= 1:
        raise InputError(f"probability must be above 0 and at most 1, not {probability!r}")
    nodes = int(nodes)
    sources, targets = _connected_edges(nodes, probability, np.random.default_rng(int(seed)))
    name = f"erdos_renyi({nodes}, {probability:g}, seed={seed})"
    graph = nx.DiGraph(name=name, format="generated", directed=True, notes=[])
    labels = np.array([str(number + 1) for number in range(nodes)], dtype=object)
    graph.add_nodes_from(labels)
    graph.add_edges_from(zip(labels[sources], labels[targets], strict=True), weight=1.0)
    return graph


def _connected_edges(
    nodes: int, probability: float, random: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """Return the sources and targets of the first draw that is strongly connected."""
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import connected_components

    pairs = nodes * (nodes - 1)
    limits.check_nodes(nodes)
    limits.check_limit(pairs * probability, limits.MAX_LINKS, "links; lower the probability")
    expected_cut_off = 2 * nodes * (1 - probability) ** (nodes - 1)
    draws = min(_MAX_DRAWS, int(_MAX_WORK / (nodes + pairs * probability)))
    for _ in range(draws if expected_cut_off < _MAX_CUT_OFF else 0):
        edge_count = random.binomial(pairs, probability)
        chosen = np.sort(random.choice(pairs, size=edge_count, replace=False))
        # The pairs are numbered source by source. Each source counts the other nodes, so from its
        # own place on, the target is one further.
        sources, others = np.divmod(chosen, max(nodes - 1, 1))
        targets = others + (others >= sources)
        pattern = csr_array((np.ones(edge_count), (sources, targets)), shape=(nodes, nodes))
        if connected_components(pattern, connection="strong", return_labels=False) == 1:
            return sources, targets
    enough = min(1.0, (np.log(nodes) + 2) / nodes)
    raise InputError(
        f"a random digraph on {nodes} nodes with probability {probability:g} is almost never "
        f"strongly connected; use a probability of about {enough:.2g} or more"
    )
