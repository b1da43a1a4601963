"""What the graph formats share: nodes known by id, with labels and values as attributes."""

from collections import Counter
from collections.abc import Iterable, Mapping

from gamesec.errors import InputError
from gamesec.io.reading import cells, limits, service
from gamesec.io.reading.builder import NODE_VALUES, NetworkBuilder, clean_label
from gamesec.io.reading.direction import UnusedDirections
from gamesec.io.reading.messages import listing, quote
from gamesec.io.reading.options import Options

MAX_ATTRIBUTES = 1_000  # kinds of attribute in a file

_NEVER_WEIGHTS = (
    *("id", "suid", "key", "label", "name", "source", "target", "directed"),
    *map(cells.heading, service.FLAGS),
)


class AttributedGraph:
    """Takes nodes and edges in any order. Attributes are text.

    They are keyed by the names that `declare` was given, or else by ``cells.heading``.
    """

    def __init__(self, options: Options, network: NetworkBuilder) -> None:
        self._options = options
        self._network = network
        self._spellings: dict[tuple[str, str], dict[str, None]] = {}  # by kind and heading
        weight = cells.heading(options.weight or "")
        self._flags = [flag for flag in service.FLAGS if cells.heading(flag) != weight]
        self._number = cells.NumberReader(None, tuple, point_is_usual=True)
        self._labels: dict[str, str] = {}
        self._weighted = self._unweighted = 0
        self._other_numbers: dict[str, None] = {}
        self._unused_directions = UnusedDirections(network)

    def declare(self, kind: str, names: Iterable[str]) -> None:
        """Say how the file spells attributes of a "node" or an "edge", before any is added."""
        for name in names:
            self._spellings.setdefault((kind, cells.heading(name)), {})[name] = None
            limits.check_limit(len(self._spellings), 2 * MAX_ATTRIBUTES, "attributes")

    def find(self, kind: str, name: str, attributes: Mapping[str, str]) -> str | None:
        """An attribute's value. Case and punctuation count only where they tell two apart."""
        key = cells.heading(name)
        spellings = self._spellings.get((kind, key), {key: None})
        if len(spellings) == 1:
            return attributes.get(next(iter(spellings)))
        advice = "set weight to one" if name == (self._options.weight or "weight") else "keep one"
        if name not in spellings:
            raise InputError(f"the {kind}s' {name} could be any of {listing(spellings)}; {advice}")
        if name != self._options.weight:
            self._network.warn(f"Of the attributes {listing(spellings)}, {quote(name)} was read.")
        return attributes.get(name)

    def add_node(self, node: str, label: str, attributes: Mapping[str, str]) -> None:
        """Add a node by its id. The label may be empty."""
        if node in self._labels:
            raise InputError(f"two nodes have the id {quote(node)}")
        self._network.add_node(node)
        self._labels[node] = clean_label(label)
        for name in NODE_VALUES:
            if (value := self.find("node", name, attributes)) is not None:
                self._network.set_value(node, name, self._number(value.strip(), name))

    def add_edge(
        self, source: str, target: str, directed: bool, attributes: Mapping[str, str]
    ) -> None:
        """Add an edge between two ids."""
        name = self._options.weight or "weight"
        for flag in self._flags if attributes else ():
            state = self.find("edge", flag, attributes)
            if state is not None and not service.in_service(flag, state, self._network):
                self._network.leave_out(source, target)
                return
        weight = 1.0
        given = None if self._options.unweighted else self.find("edge", name, attributes)
        if given is not None:
            weight = self._number(given.strip(), "weight")
            self._weighted += 1
        else:
            self._unweighted += 1
            for key, value in attributes.items():
                if (
                    cells.heading(key) not in _NEVER_WEIGHTS
                    and key not in self._other_numbers
                    and cells.is_number(value.strip())
                ):
                    self._other_numbers[key] = None
                    limits.check_limit(len(self._other_numbers), MAX_ATTRIBUTES, "attributes")
        self._network.add_link(source, target, weight, directed=directed)
        self._unused_directions.add(attributes)

    def finish(self) -> None:
        """Check that the edges fit the nodes, and put labels in place of ids."""
        unknown = [node for node in self._network.positions if node not in self._labels]
        if unknown:
            raise InputError(f"edges name nodes that are not declared: {listing(unknown)}")
        self._report_weights()
        if self._options.directed is None:
            self._unused_directions.warn_of_conflicts(
                "The format's own mark of direction outranks an attribute: correct it, or set "
                "directed to true or false for all links."
            )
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
