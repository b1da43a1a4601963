"""Masses on a network: the paper's coupling, with inertia.

With the positions x, the diagonal matrices M and D of inertia and damping, and the Laplacian L,

    M x'' + D x' + L x = ζ.

The states are all the positions, followed by all the velocities.
"""

from __future__ import annotations

from collections.abc import Hashable
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy import sparse

from gamesec.dynamics.models.graph import (
    PerNode,
    as_graph,
    assumed_values,
    check_damped,
    laplacian_of,
    node_values,
    read_graph,
)
from gamesec.dynamics.models.linear_model import LinearModel
from gamesec.dynamics.models.matrices import check_states
from gamesec.errors import InputError

if TYPE_CHECKING:
    import networkx as nx

_MEASURES = ("position", "velocity")


class SecondOrderModel(LinearModel):
    """The model that `second_order` builds. It keeps its arguments, so that they can be changed.

    Parameters
    ----------
    nodes : tuple
        The labels. Each is both an input and an output.
    adjacency : sparse array
        Entry [v, u] is the stiffness with which u pulls on v.
    parameters : dict
        "inertia", "damping", "self_loop" and "performance_weight", each with a value for each node.
    measure : {"position", "velocity"}
        What the monitors and the damage read.
    assumed : dict
        The defaults that were taken for parameters that the user left out.
    """

    adjacency: sparse.csr_array

    def __init__(
        self,
        nodes: tuple[Hashable, ...],
        adjacency: sparse.csr_array,
        parameters: dict[str, np.ndarray],
        measure: str,
        assumed: dict[str, Any],
    ) -> None:
        self.adjacency = adjacency
        self._parameters = parameters
        self.measure = measure
        self.assumed = assumed
        inertia = parameters["inertia"]
        weight = parameters["performance_weight"]
        stiffness = laplacian_of(adjacency, parameters["self_loop"]).toarray()
        # Each of these three matrices gives that quantity at every node, from the states.
        position, velocity = np.split(np.eye(2 * len(nodes)), 2)
        acceleration = -np.hstack([stiffness, np.diag(parameters["damping"])]) / inertia[:, None]
        readings = position if measure == "position" else velocity
        super().__init__(
            A=np.vstack([velocity, acceleration]),
            B=velocity.T / inertia,
            C=readings,
            performance=(weight[:, None] * readings)[weight > 0],
            inputs=nodes,
            outputs=nodes,
        )

    @property
    def description(self) -> str:
        """A few sentences for the report, on what the model stands for."""
        return (
            "The network is a linear, second-order model: each node is a damped mass, with a "
            "spring to each neighbour and one to its operating point. An attack is a force, and "
            f"monitors and damage read the {self.measure}."
        )

    @property
    def parameters(self) -> dict[str, np.ndarray]:
        """The four per-node values, by the name of their argument in `second_order`."""
        return dict(self._parameters)


def second_order(
    graph: nx.Graph | Any,
    inertia: PerNode | None = None,
    damping: PerNode | None = None,
    self_loop: PerNode | None = None,
    measure: str = "position",
    *,
    performance_weight: PerNode | None = None,
) -> LinearModel:
    """Put a damped mass at each node of a network: `m_i x_i'' + d_i x_i' = -(L x)_i + ζ_i`.

    L is the Laplacian of `Scenario.from_graph`, and the attack ζ is a force. Every node is an input
    and an output.

    A per-node value is a number, an array in the nodes' order, a Series, or {label: number} with
    "default" for the rest. One that is left out comes from the node attribute of the same name, or
    else is the default below.

    Parameters
    ----------
    graph : Graph, ndarray, sparse array or DataFrame
        The network, as for `Scenario.from_graph`. An edge's weight is a spring's stiffness.
    inertia : per-node value, default 1
        The mass m.
    damping : per-node value, default 0.3
        The damping d.
    self_loop : per-node value, default 0.7
        The stiffness of the spring that holds a node to its operating point.
    measure : {"position", "velocity"}, default "position"
        What the monitors and the damage read.
    performance_weight : per-node value, default 1
        The damage is the energy of the readings times these weights.

    Returns
    -------
    LinearModel
        The model, with two states for each node.

    Raises
    ------
    InputError
        If a value cannot be used, if there are more than 1,000 nodes, or if a mode does not decay.
        With inertia, a directed network can be unstable.

    Examples
    --------
    >>> import networkx as nx
    >>> second_order(nx.path_graph(3), inertia={0: 5, "default": 1})
    LinearModel(6 states, 3 inputs, 3 outputs)
    """
    if not isinstance(measure, str) or measure not in _MEASURES:
        raise InputError(f"measure must be {' or '.join(_MEASURES)}, not {measure!r}")
    graph = as_graph(graph)
    index, adjacency = read_graph(graph)
    nodes = tuple(index)
    check_states(2 * len(nodes))
    given = {
        "inertia": inertia,
        "damping": damping,
        "self_loop": self_loop,
        "performance_weight": performance_weight,
    }
    values = {name: node_values(graph, index, name, value) for name, value in given.items()}
    check_damped(nodes, adjacency, values["self_loop"])
    return SecondOrderModel(nodes, adjacency, values, measure, assumed_values(graph, **given))
