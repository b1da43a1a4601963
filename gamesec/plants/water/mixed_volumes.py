"""Transport by completely mixed volumes under mean flows: a compartmental model.

Node i has the volume V_i, and takes in the flows q_ji from other nodes and the clean flow s_i from
reservoirs and wells. With its whole inflow `Q_i = s_i + Σ_j q_ji`, its concentration obeys

    c_i' = Σ_j (q_ji / V_i) (c_j - c_i) - (decay + s_i / V_i) c_i + (Q_i / V_i) ζ_i.

That is the paper's `x' = -L x + B ζ`: the three brackets are the edge weights, the self-loop gains
and the input gains. Damage is the mean of c², weighted by demand.
"""

import numpy as np
from scipy import sparse

from gamesec.dynamics.models.physical import Physical
from gamesec.dynamics.models.positive_model import PositiveModel
from gamesec.errors import InputError
from gamesec.io.reading.messages import listing
from gamesec.plants.water.mean_flows import MeanFlows

# A mean flow under this share of the greatest is what EPANET's iteration leaves in a dead end.
_LEAST_FLOW = 1e-6
# In hours: a node between two pumps or valves has no volume, and holds its water for a second.
_LEAST_RESIDENCE = 1 / 3600


def mixed_volumes(network: MeanFlows, decay: float) -> PositiveModel:
    """Build the model on a network's junctions and tanks.

    Parameters
    ----------
    network : MeanFlows
        The mean flows, volumes and demands.
    decay : float
        The first-order decay rate, per hour.

    Returns
    -------
    PositiveModel
        The concentrations' dynamics, with the network's notes and coordinates.

    Raises
    ------
    InputError
        If no water reaches a demand, or if `decay` is 0 and some water is never renewed.
    """
    layout = network.layout
    kept = np.flatnonzero(~layout.is_reservoir)
    labels = tuple(layout.labels[node] for node in kept)
    all_flows = _flow_matrix(network)
    flows = all_flows[kept][:, kept]
    clean_inflow = (all_flows @ layout.is_reservoir + network.supply)[kept]
    inflow = flows.sum(axis=1) + clean_inflow
    demand = network.demand[kept]
    if not demand @ inflow:
        raise InputError("no water reaches a junction with a demand, so nothing can be harmed")
    volume = np.maximum(network.volume[kept], _LEAST_RESIDENCE * inflow)
    # Where no water enters, c stays 0. Any volume and decay rate above 0 will do there.
    stagnant = inflow == 0
    volume[stagnant] += 1
    self_loop = decay + clean_inflow / volume
    self_loop[stagnant] = decay or 1.0
    try:
        model = PositiveModel(
            labels,
            adjacency=sparse.csr_array(sparse.diags_array(1 / volume) @ flows),
            self_loop=self_loop,
            performance_weight=np.sqrt(demand / demand.sum()),
            input_gain=inflow / volume,
        )
    except InputError:
        raise InputError(
            "some water circulates with no clean supply, so a contaminant would build up without "
            "bound: give a decay above 0"
        ) from None
    model.notes = (*network.notes, f"The contaminant decays at {decay:g} an hour.")
    if stagnant.any():
        names = listing([labels[node] for node in np.flatnonzero(stagnant)])
        model.notes += (f"No water flows into these nodes, so they cannot be attacked: {names}.",)
    places = {label: layout.coordinates[label] for label in labels if label in layout.coordinates}
    model.physical = Physical("water_quality", coordinates=places)
    return model


def _flow_matrix(network: MeanFlows) -> sparse.csr_array:
    """Return the matrix whose entry [i, j] is the mean flow from node j to node i."""
    flows = np.concatenate([network.forward_flow, network.backward_flow])
    flows[flows <= _LEAST_FLOW * flows.max()] = 0
    layout = network.layout
    sources = np.concatenate([layout.starts, layout.ends])
    targets = np.concatenate([layout.ends, layout.starts])
    size = len(layout.labels)
    matrix = sparse.csr_array((flows, (targets, sources)), (size, size))
    matrix.eliminate_zeros()
    return matrix
