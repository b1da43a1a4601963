"""The one place where nodes and links, from any format, are checked and become a graph."""

import math
import unicodedata
from array import array
from collections.abc import Collection

import networkx as nx

from gamesec.errors import InputError
from gamesec.networks import limits
from gamesec.networks.messages import listing, quote

NODE_VALUES = ("self_loop", "performance_weight", "threshold", "sensor_cost")


def clean_label(text: str) -> str:
    """A label without outer spaces, in the Unicode form (NFC) that a keyboard produces."""
    label = text.strip()
    return label if label.isascii() else unicodedata.normalize("NFC", label)


class NetworkBuilder:
    """Collects what a reader finds.

    Links wait in flat arrays, so that a file over the limits is refused long before networkx
    would have spent 400 bytes on each.
    """

    def __init__(self) -> None:
        self.notes: list[str] = []
        self.warnings: list[str] = []
        self.positions: dict[str, int] = {}
        self.node_values: dict[str, dict[str, float]] = {}
        self._ends = array("l")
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

    def set_value(self, label: str, name: str, value: float) -> None:
        """Give a node one of NODE_VALUES."""
        if not 0 <= value < math.inf:
            raise InputError(
                f"node {quote(label)} has {name} {value:g}; it must be finite and not negative"
            )
        self.node_values.setdefault(name, {})[label] = value

    def build(self) -> nx.DiGraph:
        """The graph: parallel links summed, loops and links of weight 0 left out."""
        if not self.positions:
            raise InputError("no nodes found")
        labels = list(self.positions)
        graph = nx.DiGraph(directed=any(self._one_way), notes=self.notes)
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
        self.note_each("Links from a node to itself were left out; self_loop sets that gain", loops)
        self.note_each("Links of weight 0 were left out", weightless)
        self.note_each("Parallel links were summed", parallel)
        self._attach_values(graph)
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
