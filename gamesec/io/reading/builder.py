"""Checks the nodes and links that any reader finds, and builds the graph from them.

The rules that hold for every format are here. Labels are text. Weights are finite and not
negative. Parallel links are summed, and loops and links of weight 0 are left out.
"""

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

# The parameters of a scenario that a file may give for each node.
NODE_VALUES = ("self_loop", "performance_weight", "threshold", "sensor_cost")

# Text pasted from a page brings no-break spaces, zero-width spaces and direction marks.
_INVISIBLE = str.maketrans("\u00a0\u202f", "  ", "\u200b\u200e\u200f\u2060")


def clean_label(text: str) -> str:
    """Return `text` without outer spaces or invisible characters, in Unicode's form NFC."""
    label = text.strip()
    if label.isascii():
        return label
    return unicodedata.normalize("NFC", label.translate(_INVISIBLE).strip())


class NetworkBuilder:
    """Collects the nodes, links and notes that a reader finds, until `build` makes the graph.

    Links wait in flat arrays, so that a file over the limits is refused long before networkx
    would have spent 400 bytes on each. A link is known by its position in the order of adding.

    Attributes
    ----------
    format : str or None
        The file's format, if its reader has told it from the content.
    notes : list of str
        Sentences on what was merged, dropped or assumed.
    warnings : list of str
        Those of the notes that the user must see.
    positions : dict
        The position of each node, by its label.
    """

    def __init__(self) -> None:
        self.format: str | None = None
        self.notes: list[str] = []
        self.warnings: list[str] = []
        self.positions: dict[str, int] = {}
        self._node_values: dict[str, dict[str, float]] = {}
        self._out_of_service: list[str] = []
        self._sources = array("q")
        self._targets = array("q")
        self._weights = array("d")
        self._one_way = array("b")

    def note(self, sentence: str) -> None:
        """Record a `sentence` on something that was merged, dropped or assumed, once."""
        if sentence not in self.notes:
            self.notes.append(sentence)

    def note_each(self, what: str, items: Collection[object]) -> None:
        """Record the rule `what` with the `items` that it applied to, if there are any."""
        if items:
            self.note(f"{what} ({len(items):,}): {listing(items)}.")

    def warn(self, sentence: str) -> None:
        """Record a `sentence` on an assumption that may well be wrong, which the user must see."""
        if sentence not in self.notes:
            self.notes.append(sentence)
            self.warnings.append(sentence)

    def report_unit_weights(self, candidates: Collection[str]) -> None:
        """Note that no weights were found, or warn if `candidates` names other numeric columns."""
        if candidates:
            self.warn(
                "Nothing is named weight, so every link has weight 1. Set weight to one of "
                f"{listing(candidates)} to use it, or to none."
            )
        else:
            self.note("No weights are given, so every link has weight 1.")

    def add_node(self, label: str) -> int:
        """Add the node `label` if it is new, and return its position.

        Raises
        ------
        InputError
            If the label is empty, too long or has a control character, or one node too many.
        """
        position = self.positions.get(label)
        if position is None:
            if not label:
                raise InputError("a node has an empty label")
            limits.check_limit(len(label), limits.MAX_LABEL_LENGTH, "characters in a label")
            if not label.isprintable() and any(unicodedata.category(c) == "Cc" for c in label):
                raise InputError(f"the label {quote(label)} holds a control character")
            position = len(self.positions)
            self.positions[label] = position
            limits.check_nodes(position + 1)
        return position

    def add_link(self, source: str, target: str, weight: float, *, directed: bool) -> None:
        """Add a link, and its ends if they are new.

        Parameters
        ----------
        source, target : str
            The labels of its ends. The source influences the target.
        weight : float
            The strength of that influence.
        directed : bool
            False if the target influences the source too, with the same weight.

        Raises
        ------
        InputError
            If the weight is negative or not finite, a label is faulty, or a limit is passed.
        """
        if not 0 <= weight < math.inf:
            raise InputError(
                f"the link from {quote(source)} to {quote(target)} has weight {weight:g}; "
                "a weight must be finite and not negative"
            )
        limits.check_links(len(self._weights) + 1)
        self._sources.append(self.add_node(source))
        self._targets.append(self.add_node(target))
        self._weights.append(weight)
        self._one_way.append(directed)

    def leave_out(self, source: str, target: str) -> None:
        """Record that the link from `source` to `target` is out of service. Its ends are nodes."""
        self.add_node(source)
        self.add_node(target)
        self._out_of_service.append(f"{source} to {target}")

    def set_value(self, label: str, name: str, value: float) -> None:
        """Give the node `label` a finite `value` of 0 or more for `name`, one of `NODE_VALUES`."""
        if not 0 <= value < math.inf:
            raise InputError(
                f"node {quote(label)} has {name} {value:g}; it must be finite and not negative"
            )
        self._node_values.setdefault(name, {})[label] = value

    def rename(self, labels: Sequence[str]) -> None:
        """Give the nodes, in order, new `labels` that all differ."""
        renamed = dict(zip(self.positions, labels, strict=True))
        self.positions = {}
        for label in labels:
            self.add_node(label)
        for name, values in self._node_values.items():
            self._node_values[name] = {renamed[old]: value for old, value in values.items()}

    def direct_all(self, directed: bool) -> None:
        """Make every link so far one-way if `directed`, and act both ways if not."""
        self._one_way = array("b", [directed]) * len(self._one_way)

    @property
    def link_count(self) -> int:
        """The number of links added so far, which is the position of the next one."""
        return len(self._weights)

    def direct_link(self, link: int, directed: bool) -> None:
        """Make the link at position `link` one-way if `directed`, and act both ways if not."""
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
        sources, targets = np.array([self._sources, self._targets])
        size = len(self.positions)
        # Each ordered pair of nodes is coded as one number, so that numpy can look it up.
        reverses = (targets * size + sources)[chosen[one_way]]
        return bool(np.isin(reverses, sources * size + targets).all())

    def override_direction(self, directed: bool | None) -> None:
        """Apply the user's option `directed` to all links. None leaves them as the file says."""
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
        """Tell whether every one-way link has a reverse of the same weight."""
        weights = self._one_way_weights()
        return (weights != weights.T).nnz == 0

    def looks_undirected(self) -> bool:
        """Tell whether no link has a reverse and, as written, some node cannot reach another.

        That is what an undirected network looks like when each of its links is listed once.
        """
        from scipy.sparse.csgraph import connected_components

        weights = self._one_way_weights()
        return (
            weights.nnz > 0
            and weights.multiply(weights.T).nnz == 0
            and connected_components(weights, connection="strong", return_labels=False) > 1
        )

    def _one_way_weights(self) -> "csr_array":
        """Return the weights of the one-way links, with a row for each source, without loops."""
        from scipy.sparse import csr_array

        sources, targets = np.array([self._sources, self._targets])
        weights = np.array(self._weights)
        kept = np.array(self._one_way, dtype=bool) & (sources != targets) & (weights > 0)
        size = len(self.positions)
        return csr_array((weights[kept], (sources[kept], targets[kept])), shape=(size, size))

    def build(self) -> nx.DiGraph:
        """Build the graph, with parallel links summed, and without loops or links of weight 0.

        Returns
        -------
        networkx.DiGraph
            Each edge has a "weight", and each node its values. The graph's "notes" are those of
            this builder, and "directed" says whether some edge lacks an equal reverse.

        Raises
        ------
        InputError
            If there are no nodes, if only some nodes have a value, or if a sum overflows.
        """
        if not self.positions:
            raise InputError("no nodes found")
        graph = nx.DiGraph(notes=self.notes)
        graph.add_nodes_from(self.positions)
        self.note_each("Links out of service were left out", self._out_of_service)
        self._add_edges(graph)
        graph.graph["directed"] = any(
            graph.get_edge_data(target, source) != edge
            for source, target, edge in graph.edges(data=True)
        )
        for name, values in self._node_values.items():
            if missing := [label for label in self.positions if label not in values]:
                raise InputError(f"{name} is given for some nodes but not for {listing(missing)}")
            nx.set_node_attributes(graph, values, name)
        if not graph.number_of_edges():
            self.warn("The network has no links.")
        parts = nx.number_weakly_connected_components(graph)
        if parts > 1:
            self.note(f"The network has {parts:,} separate parts, all kept.")
        return graph

    def _add_edges(self, graph: nx.DiGraph) -> None:
        labels = list(self.positions)
        loops = []
        weightless = []
        parallel = []
        for link, weight in enumerate(self._weights):
            source = labels[self._sources[link]]
            target = labels[self._targets[link]]
            if source == target:
                loops.append(source)
            elif weight == 0:
                weightless.append(f"{source} to {target}")
            else:
                if graph.has_edge(source, target):
                    parallel.append(f"{source} to {target}")
                _add_weight(graph, source, target, weight)
                if not self._one_way[link]:
                    _add_weight(graph, target, source, weight)
        self.note_each("Links from a node to itself were left out; self_loop sets that gain", loops)
        self.note_each("Links of weight 0 were left out", weightless)
        self.note_each("Parallel links were summed", parallel)


def _add_weight(graph: nx.DiGraph, source: str, target: str, weight: float) -> None:
    if graph.has_edge(source, target):
        weight += graph[source][target]["weight"]
    if math.isinf(weight):
        raise InputError(f"the weights from {quote(source)} to {quote(target)} sum to infinity")
    graph.add_edge(source, target, weight=weight)
