"""A scenario that can still be changed: its plant, and the arguments that will be checked."""

from collections.abc import Hashable
from dataclasses import dataclass, field
from typing import Any

import networkx as nx

from gamesec.dynamics.models.graph import node_attribute
from gamesec.dynamics.models.model import Model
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
    """What a stored file or the command line says about a scenario.

    Attributes
    ----------
    plant : networkx graph or Model
        A graph under the dynamics of `GRAPH_PARAMETERS`, and otherwise a model.
    dynamics : str
        The name of the dynamics, as the command spells it.
    arguments : dict
        Those of `Scenario.from_graph`, `Scenario.from_model` and `second_order`.
    """

    plant: Any
    dynamics: str
    arguments: dict[str, Any] = field(default_factory=dict)

    @property
    def nodes(self) -> tuple[Hashable, ...]:
        """The plant's labels."""
        return tuple(self.plant.nodes)

    def given(self, name: str) -> bool:
        """Say whether the arguments, or the graph's nodes, hold the value called `name`."""
        on_graph = isinstance(self.plant, nx.Graph) and node_attribute(self.plant, name)
        return name in self.arguments or bool(on_graph)

    def scenario(self) -> Scenario:
        """Check the arguments, and build the scenario."""
        arguments = dict(self.arguments)
        of_the_plant = GRAPH_PARAMETERS.get(self.dynamics, ())
        for name in GRAPH_PARAMETERS["second_order"]:
            if name in arguments and name not in of_the_plant:
                raise InputError(
                    f"{name} has no meaning for {self.dynamics} dynamics: leave it out"
                )
        if isinstance(self.plant, Model):
            return Scenario.from_model(self.plant, **arguments)
        if self.dynamics == "consensus":
            return Scenario.from_graph(self.plant, **arguments)
        parameters = {name: arguments.pop(name) for name in of_the_plant if name in arguments}
        model = second_order(self.plant, **parameters)
        # The model does not keep the graph's node attributes, so they become arguments.
        arguments.setdefault("sensor_cost", node_attribute(self.plant, "sensor_cost") or None)
        if "relative_threshold" not in arguments:
            arguments.setdefault("threshold", node_attribute(self.plant, "threshold") or None)
        return Scenario.from_model(model, **arguments)
