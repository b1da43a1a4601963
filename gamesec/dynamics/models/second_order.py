"""Masses on a network: the paper's coupling, with inertia."""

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
from gamesec.dynamics.models.linear_model import LinearModel, check_states
from gamesec.errors import InputError

if TYPE_CHECKING:
    import networkx as nx

MEASURES = ("position", "velocity")


class SecondOrderModel(LinearModel):
    """It keeps what it was built from, so that a stored run can be changed and run again."""

    adjacency: sparse.csr_array
    assumed: dict[str, Any]

    def __init__(
        self,
        nodes: tuple[Hashable, ...],
        adjacency: sparse.csr_array,
        parameters: dict[str, np.ndarray],
        measure: str,
    ) -> None:
        self.adjacency, self._parameters, self.measure = adjacency, parameters, measure
        inertia, weight = parameters["inertia"], parameters["performance_weight"]
        stiffness = laplacian_of(adjacency, parameters["self_loop"]).toarray()
        forces = -np.hstack([stiffness, np.diag(parameters["damping"])]) / inertia[:, None]
        position, velocity = np.split(np.eye(2 * len(nodes)), 2)
        readings = position if measure == "position" else velocity
        super().__init__(
            np.vstack([velocity, forces]),
            velocity.T / inertia,
            readings,
            (weight[:, None] * readings)[weight > 0],
            nodes,
            nodes,
        )

    @property
    def description(self) -> str:
        return (
            "The network is a linear, second-order model: each node is a damped mass, with a "
            "spring to each neighbour and one to its operating point. An attack is a force, and "
            f"monitors and damage read the {self.measure}."
        )

    @property
    def parameters(self) -> dict[str, np.ndarray]:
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
    """`m_i x_i'' + d_i x_i' = -(L x)_i + ζ_i`, with the L of `Scenario.from_graph`.

    Every node is an input and an output. Monitors and damage both read `measure`: "position" or
    "velocity". The graph and per-node values are as there. A value that is left out comes from
    the node attribute of that name, or else is 1 for `inertia` and `performance_weight`, 0.3 for
    `damping` and 0.7 for `self_loop`.

    A directed network can be unstable with inertia, and is then refused like any such model.
    """
    if not isinstance(measure, str) or measure not in MEASURES:
        raise InputError(f"measure must be {' or '.join(MEASURES)}, not {measure!r}")
    index, adjacency = read_graph(graph := as_graph(graph))
    check_states(2 * len(index))
    given = {
        "inertia": inertia,
        "damping": damping,
        "self_loop": self_loop,
        "performance_weight": performance_weight,
    }
    values = {name: node_values(graph, index, name, value) for name, value in given.items()}
    check_damped(tuple(index), adjacency, values["self_loop"])
    model = SecondOrderModel(tuple(index), adjacency, values, measure)
    model.assumed = assumed_values(graph, **given)
    return model
