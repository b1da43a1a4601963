"""The steps of building a scenario that depend on the kind of plant.

A *positive* plant is `x' = -L x + diag(gain) ζ` with an M-matrix L: the paper's network, or a
`PositiveModel` such as the mixed water model. Every other `LinearModel` is *linear*. A `DoseModel`
has no state space, and is of the kind *plug_flow*. This is the only module that picks a kind, so no
solver or check can lean on a positive plant by accident. The solvers are imported only when they
are needed, as they load numba.
"""

from collections.abc import Hashable

import numpy as np
from scipy import sparse

from gamesec.dynamics.evaluation import Nodes
from gamesec.dynamics.gram.model import DoseModel
from gamesec.dynamics.interface import Dynamics
from gamesec.dynamics.models import graph as graphs
from gamesec.dynamics.models.linear_model import LinearModel
from gamesec.dynamics.models.matrices import check_states
from gamesec.dynamics.models.model import Model
from gamesec.dynamics.models.positive_model import PositiveModel
from gamesec.errors import InputError

Array = np.ndarray


def graph_dynamics(
    nodes: tuple[Hashable, ...],
    laplacian: sparse.csc_array,
    performance_weight: Array,
    threshold: Array,
    energy: Array,
    attackable: Nodes,
) -> Dynamics:
    """Return the paper's plant `x' = -L x + ζ`, as the solvers see it."""
    from gamesec.dynamics.state_space.positive.dynamics import PositiveDynamics

    gain = np.ones(len(nodes))
    return PositiveDynamics(
        nodes, laplacian, performance_weight, gain, threshold, energy, attackable
    )


def model_dynamics(model: Model, threshold: Array, energy: Array, attackable: Nodes) -> Dynamics:
    """Return the model as the solvers see it. The arrays have an entry for each of its nodes."""
    if isinstance(model, DoseModel):
        from gamesec.dynamics.gram.dynamics import GramDynamics

        return GramDynamics(model, threshold, energy, attackable)
    if isinstance(model, PositiveModel):
        from gamesec.dynamics.state_space.positive.dynamics import PositiveDynamics

        laplacian = graphs.laplacian_of(model.adjacency, model.self_loop)
        plant = model.nodes, laplacian, model.performance_weight, model.input_gain
        return PositiveDynamics(*plant, threshold, energy, attackable)
    from gamesec.dynamics.state_space.linear.dynamics import LinearDynamics

    assert isinstance(model, LinearModel)
    return LinearDynamics(model, threshold, energy, attackable)


def check_playable(model: Model, attackable: Nodes, size: int) -> None:
    """Raise `InputError` if no attack on the `attackable` nodes does any damage.

    A model that is too large for the dense methods, with attacks on up to `size` nodes, is refused
    too, before they start.
    """
    if isinstance(model, DoseModel):
        # Its damage takes a simulation, so its `Dynamics` checks that. A stored one opens at once.
        model.check_attack_size(size)
        return
    if isinstance(model, PositiveModel):
        graphs.check_reachable(model.adjacency, attackable, model.performance_weight)
        return
    from gamesec.dynamics.state_space.linear import peaks

    assert isinstance(model, LinearModel)
    check_states(model.states)
    gains = peaks.peak_gains(model)
    if not gains.damage[np.isin(model.input_nodes, attackable)].any():
        raise InputError("no attack can do any damage: no attackable input moves performance")


def relative_thresholds(model: Model, fraction: Array, energy: Array, attackable: Nodes) -> Array:
    """Work out each output's threshold as a fraction of the energy that a full attack causes there.

    On a positive plant the attack is on that node itself. On any other, it is on the attackable
    input that moves the output most.

    Parameters
    ----------
    model : Model
    fraction : ndarray
        For each output.
    energy : ndarray
        The attack energy of each input.
    attackable : tuple of int
        Positions in `model.nodes`.
    """
    if isinstance(model, DoseModel):
        from gamesec.dynamics.gram.matrices import greatest_readings

        # Every node is an input, so the energies are by node.
        readings = greatest_readings(model, energy, attackable)
        return fraction * np.where(readings > 0, readings, readings.max() or 1.0)
    if isinstance(model, PositiveModel):
        injected = np.zeros(len(model.nodes))
        injected[model.input_nodes] = np.sqrt(energy)
        amplitude = own_gain(model.adjacency, model.self_loop) * (model.input_gain * injected)
        # An output that no attack moves never fires, whatever its threshold.
        return fraction * np.where(amplitude > 0, amplitude, amplitude.max() or 1.0) ** 2
    from gamesec.dynamics.state_space.linear import thresholds

    assert isinstance(model, LinearModel)
    injected = np.sqrt(energy) * np.isin(model.input_nodes, attackable)
    return thresholds.relative_thresholds(model, injected, fraction)


def network_of(model: Model, energy: Array, threshold: Array) -> sparse.csr_array:
    """Return the model's own adjacency matrix, or else one of its strongest input-output gains.

    The gains are scaled by the `energy` of each input and the `threshold` of each output.
    """
    if model.adjacency is not None:
        return model.adjacency
    from gamesec.dynamics.state_space.linear import peaks

    assert isinstance(model, LinearModel)
    gains = peaks.peak_gains(model)
    scaled = gains.readings * np.sqrt(energy / threshold[:, None])
    outputs = np.arange(len(model.outputs))
    return peaks.strongest_links(scaled, outputs, model.input_nodes, len(model.nodes))


def own_gain(adjacency: sparse.csr_array, self_loop: Array) -> Array:
    """Return the diagonal of L⁻¹: each node's steady response to an input at that node."""
    from gamesec.dynamics.state_space.positive.inverse_diagonal import inverse_diagonal

    return inverse_diagonal(graphs.laplacian_of(adjacency, self_loop))
