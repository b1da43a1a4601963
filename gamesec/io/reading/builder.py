"""The one place where nodes and links, from any format, are checked and become a graph."""

import math
import unicodedata
from array import array
from collections.abc import Collection, Sequence
from typing import TYPE_CHECKING

import networkx as nx
import numpy as np

from gamesec.errors import InputError
from gamesec.io.reading import limits
from gamesec.io.reading.messages import listing, quote

if TYPE_CHECKING:
    from scipy.sparse import csr_array

NODE_VALUES = ("self_loop", "performance_weight", "threshold", "sensor_cost")

# Text pasted from a page brings no-break spaces, zero-width spaces and direction marks.
_INVISIBLE = str.maketrans("\u00a0\u202f", "  ", "\u200b\u200e\u200f\u2060")


def clean_label(text: str) -> str:
    """A label without outer spaces, in the Unicode form (NFC) that a keyboard produces."""
    label = text.strip()
    if label.isascii():
        return label
    return unicodedata.normalize("NFC", label.translate(_INVISIBLE).strip())


class NetworkBuilder:
    """Collects what a reader finds.

    Links wait in flat arrays, so that a file over the limits is refused long before networkx
    would have spent 400 bytes on each.
    """

    def __init__(self) -> None:
        self.format: str | None = None  # set by a reader that tells formats apart by content
        self.notes: list[str] = []
        self.warnings: list[str] = []
        self.positions: dict[str, int] = {}
        self.node_values: dict[str, dict[str, float]] = {}
        self._out_of_service: list[str] = []
        self._ends = array("q")
        self._weights = array("d")
        self._one_way = array("b")

    def note(self, sentence: str) -> None:
        """Record something that was merged, dropped or assumed."""
        if sentence not in self.notes:
            self.notes.append(sentence)

    def note_each(self, what: str, items: Collection[object]) -> None:
        """Record a rule with the items that it applied to, if there are any."""
        if items:
            self.note(f"{what} ({len(items):,}): {listing(items)}.")

    def warn(self, sentence: str) -> None:
        """Record an assumption that may well be wrong, so that the user must see it."""
        if sentence not in self.notes:
            self.notes.append(sentence)
            self.warnings.append(sentence)

    def report_unit_weights(self, candidates: Collection[str]) -> None:
        """Say that no weights were found, loudly if other numbers could be meant for them."""
        if candidates:
            self.warn(
                "Nothing is named weight, so every link has weight 1. Set weight to one of "
                f"{listing(candidates)} to use it, or to none."
            )
        else:
            self.note("No weights are given, so every link has weight 1.")

    def add_node(self, label: str) -> int:
        """Add the node if it is new, and return its position."""
        position = self.positions.get(label)
        if position is None:
            if not label:
                raise InputError("a node has an empty label")
            limits.check_limit(len(label), limits.MAX_LABEL_LENGTH, "characters in a label")
            if not label.isprintable() and any(unicodedata.category(c) == "Cc" for c in label):
                raise InputError(f"the label {quote(label)} holds a control character")
            position = self.positions[label] = len(self.positions)
            limits.check_limit(position + 1, limits.MAX_NODES, "nodes")
        return position

    def add_link(self, source: str, target: str, weight: float, *, directed: bool) -> None:
        """Add a link by which source influences target, and the reverse unless it is directed."""
        if not 0 <= weight < math.inf:
            raise InputError(
                f"the link from {quote(source)} to {quote(target)} has weight {weight:g}; "
                "a weight must be finite and not negative"
            )
        limits.check_limit(len(self._weights) + 1, limits.MAX_LINKS, "links")
        self._ends.extend((self.add_node(source), self.add_node(target)))
        self._weights.append(weight)
        self._one_way.append(directed)

    def leave_out(self, source: str, target: str) -> None:
        """Record a link that is out of service. Its ends are still nodes."""
        self.add_node(source)
        self.add_node(target)
        self._out_of_service.append(f"{source} to {target}")

    def set_value(self, label: str, name: str, value: float) -> None:
        """Give a node one of NODE_VALUES."""
        if not 0 <= value < math.inf:
            raise InputError(
                f"node {quote(label)} has {name} {value:g}; it must be finite and not negative"
            )
        self.node_values.setdefault(name, {})[label] = value

    def rename(self, labels: Sequence[str]) -> None:
        """Give the nodes, in order, new labels that all differ."""
        renamed = dict(zip(self.positions, labels, strict=True))
        self.positions = {}
        for label in labels:
            self.add_node(label)
        for name, values in self.node_values.items():
            self.node_values[name] = {renamed[old]: value for old, value in values.items()}

    def direct_all(self, directed: bool) -> None:
        """Make every link so far act only as written, or both ways."""
        self._one_way = array("b", [directed]) * len(self._one_way)

    @property
    def link_count(self) -> int:
        """The number of links added so far, which is the position of the next one."""
        return len(self._weights)

    def direct_link(self, link: int, directed: bool) -> None:
        """Set the direction of one link.

        Parameters
        ----------
        link : int
            Its position, in the order in which links were added.
        directed : bool
            True if it acts only as written, and False if it acts both ways.
        """
        self._one_way[link] = directed

    def has_direction(self, links: Sequence[int], *, directed: bool) -> bool:
        """Tell whether some links are all one-way, or all act both ways.

        Parameters
        ----------
        links : sequence of int
            Their positions, in the order in which links were added.
        directed : bool
            Which to ask. A one-way link acts both ways too if its reverse is listed.

        Returns
        -------
        bool
        """
        chosen = np.array(links)
        one_way = np.array(self._one_way, dtype=bool)[chosen]
        if directed:
            return bool(one_way.all())
        sources, targets = np.array(self._ends).reshape(-1, 2).T
        size = len(self.positions)
        reverses = (targets * size + sources)[chosen[one_way]]
        return bool(np.isin(reverses, sources * size + targets).all())

    def override_direction(self, directed: bool | None) -> None:
        """Apply the option ``directed``, which outranks what the file says."""
        if directed is False and any(self._one_way):
            if all(self._one_way) and self.is_symmetric():
                return  # both directions are written out, and mirroring would double them
            weights = self._one_way_weights()
            if weights.multiply(weights.T).nnz:
                self.warn(
                    "Some links are listed in both directions and others are not, or with another "
                    "weight. As directed is false, the two directions were summed."
                )
        if directed is not None:
            self.direct_all(directed)

    def is_symmetric(self) -> bool:
        """Whether every one-way link has a reverse of the same weight."""
        weights = self._one_way_weights()
        return (weights != weights.T).nnz == 0

    def looks_undirected(self) -> bool:
        """Whether no link has a reverse and, as written, some node cannot reach another."""
        from scipy.sparse.csgraph import connected_components

        weights = self._one_way_weights()
        return (
            weights.nnz > 0
            and weights.multiply(weights.T).nnz == 0
            and connected_components(weights, connection="strong", return_labels=False) > 1
        )

    def _one_way_weights(self) -> "csr_array":
        from scipy.sparse import csr_array

        sources, targets = np.array(self._ends).reshape(-1, 2).T
        weights = np.array(self._weights)
        kept = np.array(self._one_way, dtype=bool) & (sources != targets) & (weights > 0)
        size = len(self.positions)
        return csr_array((weights[kept], (sources[kept], targets[kept])), shape=(size, size))

    def build(self) -> nx.DiGraph:
        """The graph: parallel links summed, loops and links of weight 0 left out."""
        if not self.positions:
            raise InputError("no nodes found")
        labels = list(self.positions)
        graph = nx.DiGraph(notes=self.notes)
        graph.add_nodes_from(labels)
        loops, weightless, parallel = [], [], []
        for k, weight in enumerate(self._weights):
            source, target = labels[self._ends[2 * k]], labels[self._ends[2 * k + 1]]
            if source == target:
                loops.append(source)
            elif weight == 0:
                weightless.append(f"{source} to {target}")
            else:
                if _add_weight(graph, source, target, weight):
                    parallel.append(f"{source} to {target}")
                if not self._one_way[k]:
                    _add_weight(graph, target, source, weight)
        self.note_each("Links out of service were left out", self._out_of_service)
        self.note_each("Links from a node to itself were left out; self_loop sets that gain", loops)
        self.note_each("Links of weight 0 were left out", weightless)
        self.note_each("Parallel links were summed", parallel)
        graph.graph["directed"] = any(
            graph.get_edge_data(target, source) != edge
            for source, target, edge in graph.edges(data=True)
        )
        self._attach_values(graph)
        if not graph.number_of_edges():
            self.warn("The network has no links.")
        parts = nx.number_weakly_connected_components(graph)
        if parts > 1:
            self.note(f"The network has {parts:,} separate parts, all kept.")
        return graph

    def _attach_values(self, graph: nx.DiGraph) -> None:
        for name, values in self.node_values.items():
            missing = [label for label in self.positions if label not in values]
            if missing:
                raise InputError(f"{name} is given for some nodes but not for {listing(missing)}")
            nx.set_node_attributes(graph, values, name)


def _add_weight(graph: nx.DiGraph, source: str, target: str, weight: float) -> bool:
    """Add to an edge's weight, and tell whether the edge was there already."""
    edge = graph.get_edge_data(source, target)
    if edge is None:
        graph.add_edge(source, target, weight=weight)
        return False
    edge["weight"] += weight
    if math.isinf(edge["weight"]):
        raise InputError(f"the weights from {quote(source)} to {quote(target)} sum to infinity")
    return True
