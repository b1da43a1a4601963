"""What GraphML and GML share: nodes known by id, with labels and values as attributes."""

from collections import Counter
from collections.abc import Mapping

from gamesec.errors import InputError
from gamesec.io.reading import cells, limits
from gamesec.io.reading.builder import NODE_VALUES, NetworkBuilder, clean_label
from gamesec.io.reading.messages import listing, quote
from gamesec.io.reading.options import Options

MAX_ATTRIBUTES = 1_000  # kinds of attribute in a file

_NEVER_WEIGHTS = ("id", "key", "label", "name", "source", "target")


class AttributedGraph:
    """Takes nodes and edges in any order. Attributes are text, keyed by ``cells.heading``."""

    def __init__(self, options: Options, network: NetworkBuilder) -> None:
        self._options = options
        self._network = network
        self._weight = cells.heading(options.weight or "weight")
        self._values = {cells.heading(name): name for name in NODE_VALUES}
        self._number = cells.NumberReader(None, tuple, point_is_usual=True)
        self._labels: dict[str, str] = {}
        self._weighted = self._unweighted = 0
        self._other_numbers: dict[str, None] = {}

    def add_node(self, node: str, label: str, attributes: Mapping[str, str]) -> None:
        """Add a node by its id. The label may be empty."""
        if node in self._labels:
            raise InputError(f"two nodes have the id {quote(node)}")
        self._network.add_node(node)
        self._labels[node] = clean_label(label)
        for key, name in self._values.items():
            if key in attributes:
                self._network.set_value(node, name, self._number(attributes[key].strip(), name))

    def add_edge(
        self, source: str, target: str, directed: bool, attributes: Mapping[str, str]
    ) -> None:
        """Add an edge between two ids."""
        weight = 1.0
        if self._weight in attributes and not self._options.unweighted:
            weight = self._number(attributes[self._weight].strip(), "weight")
            self._weighted += 1
        else:
            self._unweighted += 1
            for key, value in attributes.items():
                if (
                    key not in _NEVER_WEIGHTS
                    and key not in self._other_numbers
                    and cells.is_number(value.strip())
                ):
                    self._other_numbers[key] = None
                    limits.check_limit(len(self._other_numbers), MAX_ATTRIBUTES, "attributes")
        self._network.add_link(source, target, weight, directed=directed)

    def finish(self) -> None:
        """Check that the edges fit the nodes, and put labels in place of ids."""
        unknown = [node for node in self._network.positions if node not in self._labels]
        if unknown:
            raise InputError(f"edges name nodes that are not declared: {listing(unknown)}")
        self._report_weights()
        self._network.override_direction(self._options.directed)
        self._network.rename(self._unique_labels())

    def _report_weights(self) -> None:
        if self._options.unweighted or not self._unweighted:
            return
        if self._weighted:
            self._network.warn(f"Edges without a weight ({self._unweighted:,}) have weight 1.")
        elif self._options.weight is None:
            self._network.report_unit_weights(self._other_numbers)
        else:
            raise InputError(
                f"no edge has the attribute {quote(self._options.weight)}; the numeric ones are: "
                f"{listing(self._other_numbers) or 'none'}"
            )

    def _unique_labels(self) -> list[str]:
        ids = list(self._network.positions)
        if any(self._labels.values()):
            unlabelled = [node for node in ids if not self._labels[node]]
            self._network.note_each("Nodes without a label go by their id", unlabelled)
        labels = [self._labels[node] or clean_label(node) for node in ids]
        repeated = {label: None for label, count in Counter(labels).items() if count > 1}
        if repeated:
            labels = [
                f"{label} ({node})" if label in repeated else label
                for label, node in zip(labels, ids, strict=True)
            ]
            if len(set(labels)) < len(labels):
                raise InputError(f"several nodes have the same label: {listing(repeated)}")
            self._network.warn(
                "Nodes that share a label were kept apart by adding their id in brackets: "
                f"{listing(repeated)}."
            )
        return labels
