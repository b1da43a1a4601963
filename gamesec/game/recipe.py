"""A scenario that can still be changed: its plant, and the arguments that will be checked."""

from collections.abc import Hashable
from dataclasses import dataclass, field
from typing import Any

import networkx as nx

from gamesec.dynamics.models.graph import node_attribute
from gamesec.dynamics.models.linear_model import LinearModel
from gamesec.dynamics.models.second_order import second_order
from gamesec.errors import InputError
from gamesec.game.scenario import Scenario

# The arguments that build a plant from a graph, for each dynamics that does.
GRAPH_PARAMETERS = {
    "consensus": ("self_loop", "performance_weight"),
    "second_order": ("self_loop", "performance_weight", "inertia", "damping", "measure"),
}


@dataclass
class Recipe:
    """`plant` is a graph under the `dynamics` of `GRAPH_PARAMETERS`, and otherwise a model."""

    plant: Any
    dynamics: str
    arguments: dict[str, Any] = field(default_factory=dict)

    @property
    def nodes(self) -> tuple[Hashable, ...]:
        return tuple(self.plant.nodes)

    def given(self, name: str) -> bool:
        """Whether the arguments or the graph's nodes hold this value."""
        on_graph = isinstance(self.plant, nx.Graph) and node_attribute(self.plant, name)
        return name in self.arguments or bool(on_graph)

    def scenario(self) -> Scenario:
        arguments, own = dict(self.arguments), GRAPH_PARAMETERS.get(self.dynamics, ())
        for name in GRAPH_PARAMETERS["second_order"]:
            if name in arguments and name not in own:
                raise InputError(
                    f"{name} has no meaning for {self.dynamics} dynamics: leave it out"
                )
        if isinstance(self.plant, LinearModel):
            return Scenario.from_model(self.plant, **arguments)
        if self.dynamics == "consensus":
            return Scenario.from_graph(self.plant, **arguments)
        model = second_order(self.plant, **{n: arguments.pop(n) for n in own if n in arguments})
        for name in ("sensor_cost", *("threshold",) * ("relative_threshold" not in arguments)):
            arguments.setdefault(name, node_attribute(self.plant, name) or None)
        return Scenario.from_model(model, **arguments)
