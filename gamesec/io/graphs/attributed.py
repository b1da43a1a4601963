"""Gives the attributes in a graph file their meaning, by the same rules in every format.

Such a file knows each node by an id. A node's label and values, and an edge's weight and state,
are attributes. The network is built on the ids, and the labels take their place at the end.
"""

from collections import Counter
from collections.abc import Iterable, Mapping

from gamesec.errors import InputError
from gamesec.io.reading import cells, limits, service
from gamesec.io.reading.builder import NODE_VALUES, NetworkBuilder, clean_label
from gamesec.io.reading.direction import UnusedDirections
from gamesec.io.reading.messages import listing, quote
from gamesec.io.reading.options import Options

MAX_ATTRIBUTES = 1_000  # different names, of the nodes' attributes or of the edges'
SECOND_GRAPH = "a second graph; keep one in each file"

# Numeric attributes that are not worth suggesting as the weight.
_NEVER_WEIGHTS = (
    *("id", "suid", "key", "label", "name", "source", "target", "directed"),
    *map(cells.heading, service.FLAGS),
)

# The text of each attribute, by the name that was declared, or else by its `cells.heading`.
Attributes = Mapping[str, str]


class AttributedGraph:
    """Takes a file's nodes and edges in any order, until `finish` completes the network.

    Parameters
    ----------
    options : Options
        Its `weight` and `directed` are used.
    network : NetworkBuilder
        It gets the nodes, links and notes.
    """

    def __init__(self, options: Options, network: NetworkBuilder) -> None:
        self._options = options
        self._network = network
        self._weight_name = options.weight or "weight"
        weight_heading = cells.heading(self._weight_name)
        self._flags = [flag for flag in service.FLAGS if cells.heading(flag) != weight_heading]
        self._number = cells.NumberReader()
        self._unused_directions = UnusedDirections(network)
        self._labels: dict[str, str] = {}  # by id
        self._edges_without_weight = 0
        # A dict whose values are None stands for a set that keeps the file's order.
        self._spellings: dict[tuple[str, str], dict[str, None]] = {}  # by kind and heading
        self._possible_weights: dict[str, None] = {}

    def declare(self, kind: str, names: Iterable[str]) -> None:
        """Record the `names` of attributes as the file spells them. `kind` is "node" or "edge"."""
        for name in names:
            self._spellings.setdefault((kind, cells.heading(name)), {})[name] = None
            limits.check_limit(len(self._spellings), 2 * MAX_ATTRIBUTES, "attributes")

    def find(self, kind: str, name: str, attributes: Attributes) -> str | None:
        """Look up an attribute. Case and punctuation count only where they tell two apart.

        Parameters
        ----------
        kind : {"node", "edge"}
            What the attributes belong to.
        name : str
            The attribute that is wanted, such as "label".
        attributes : mapping
            Those of one node or edge.

        Returns
        -------
        str or None
            Its text, or None if this node or edge lacks it.

        Raises
        ------
        InputError
            If the file has several spellings of the name, and none is exactly `name`.
        """
        heading = cells.heading(name)
        spellings = self._spellings.get((kind, heading), {heading: None})
        if len(spellings) == 1:
            return attributes.get(next(iter(spellings)))
        if name not in spellings:
            advice = "set weight to one" if name == self._weight_name else "keep one"
            raise InputError(f"the {kind}s' {name} could be any of {listing(spellings)}; {advice}")
        if name != self._options.weight:
            self._network.warn(f"Of the attributes {listing(spellings)}, {quote(name)} was read.")
        return attributes.get(name)

    def add_node(self, node: str, label: str, attributes: Attributes) -> None:
        """Add the node whose id is `node`, with the values in its `attributes`.

        If `label` is empty, the id serves as the label. A repeated id raises `InputError`.
        """
        if node in self._labels:
            raise InputError(f"two nodes have the id {quote(node)}")
        self._network.add_node(node)
        self._labels[node] = clean_label(label)
        for name in NODE_VALUES:
            value = self.find("node", name, attributes)
            if value is not None:
                self._network.set_value(node, name, self._number(value.strip(), name))

    def add_edge(self, source: str, target: str, attributes: Attributes, *, directed: bool) -> None:
        """Add an edge as a link, unless it is out of service.

        Parameters
        ----------
        source, target : str
            The ids of its ends, which may be added later.
        attributes : mapping
            Its attributes.
        directed : bool
            Whether it is one-way, by the format's own mark of direction.
        """
        if attributes and not self._is_in_service(attributes):
            self._network.leave_out(source, target)
            return
        self._network.add_link(source, target, self._weight(attributes), directed=directed)
        self._unused_directions.add(attributes)

    def _is_in_service(self, attributes: Attributes) -> bool:
        for flag in self._flags:
            state = self.find("edge", flag, attributes)
            if state is not None and not service.in_service(flag, state, self._network):
                return False
        return True

    def _weight(self, attributes: Attributes) -> float:
        """Read an edge's weight. If it has none, remember what the user might have meant."""
        if not self._options.unweighted:
            given = self.find("edge", self._weight_name, attributes)
            if given is not None:
                return self._number(given.strip(), "weight")
        self._edges_without_weight += 1
        for name, value in attributes.items():
            is_new = name not in self._possible_weights
            if (
                is_new
                and cells.heading(name) not in _NEVER_WEIGHTS
                and cells.is_number(value.strip())
            ):
                self._possible_weights[name] = None
                limits.check_limit(len(self._possible_weights), MAX_ATTRIBUTES, "attributes")
        return 1.0

    def finish(self) -> None:
        """Apply the option `directed`, and put the labels in place of the ids.

        Raises
        ------
        InputError
            If an edge names an unknown node, or no edge has the weight that the user asked for.
        """
        unknown = [node for node in self._network.positions if node not in self._labels]
        if unknown:
            raise InputError(f"edges name nodes that are not declared: {listing(unknown)}")
        if self._edges_without_weight and not self._options.unweighted:
            self._report_missing_weights()
        if self._options.directed is None:
            self._unused_directions.warn_of_conflicts(
                "The format's own mark of direction outranks an attribute: correct it, or set "
                "directed to true or false for all links."
            )
        self._network.override_direction(self._options.directed)
        self._network.rename(self._unique_labels())

    def _report_missing_weights(self) -> None:
        missing = self._edges_without_weight
        if missing < self._network.link_count:
            self._network.warn(f"Edges without a weight ({missing:,}) have weight 1.")
        elif self._options.weight is None:
            self._network.report_unit_weights(self._possible_weights)
        else:
            raise InputError(
                f"no edge has the attribute {quote(self._options.weight)}; the numeric ones are: "
                f"{listing(self._possible_weights) or 'none'}"
            )

    def _unique_labels(self) -> list[str]:
        """List the labels in the nodes' order, with the id added to each that is shared."""
        ids = list(self._network.positions)
        if any(self._labels.values()):
            unlabelled = [node for node in ids if not self._labels[node]]
            self._network.note_each("Nodes without a label go by their id", unlabelled)
        labels = [self._labels[node] or clean_label(node) for node in ids]
        counts = Counter(labels)
        shared = [label for label, count in counts.items() if count > 1]
        if not shared:
            return labels
        labels = [
            f"{label} ({node})" if counts[label] > 1 else label
            for label, node in zip(labels, ids, strict=True)
        ]
        if len(set(labels)) < len(labels):
            raise InputError(f"several nodes have the same label: {listing(shared)}")
        self._network.warn(
            "Nodes that share a label were kept apart by adding their id in brackets: "
            f"{listing(shared)}."
        )
        return labels
