"""The game's plant on a linearised grid: load in MW goes in, and frequency in mHz comes out.

With the states x, the algebraic variables y and the attack ζ, the linearised grid is

    T x' = fx x + fy y,    0 = gx x + gy y + (ζ / MVA base, in each load bus's active power).

With Δf_i the frequency deviation of machine i, M_i its inertia and δ_i its rotor angle:

- the damage is `Σ M_i Δf_i² / Σ M_i`;
- a monitor at bus b reads `Σ (∂θ_b/∂δ_i) Δf_i`. The bus's angle θ_b follows the rotor angles at
  once, through `∂y/∂x = -gy⁻¹ gx`, so its frequency follows their speeds with the same weights.

Nothing here depends on the program that gave the Jacobians.
"""

from typing import Any, NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import SuperLU, splu

from gamesec.dynamics.models.linear_model import LinearModel
from gamesec.dynamics.models.matrices import MAX_STATES, Matrices
from gamesec.dynamics.models.physical import Physical
from gamesec.errors import InputError
from gamesec.plants.grid.case import Case
from gamesec.plants.grid.descriptor import StablePart, in_hertz, is_unstable, stable_part
from gamesec.plants.grid.topology import checked_adjacency

# A bus's weights sum to 1 if machines are the only sources. The user is told of a larger miss.
_WEIGHTS_TOLERANCE = 1e-3
# An equation does not feel a common turn of the angles if its terms cancel to this share.
_TURN_TOLERANCE = 1e-5
# A mode that decays more slowly than this, per second, may be the angle reference's.
_LEAST_TRUE_DECAY = 1e-4


class Machines(NamedTuple):
    """The synchronous machines that are running, with one entry for each in every array.

    Attributes
    ----------
    angles, speeds : ndarray of int
        The positions in x of the rotor angle, in radians, and of the speed, per unit.
    inertias : ndarray
        M = 2H, in seconds on the case's MVA base. It is 0 for an infinite bus.
    nominal_mhz : ndarray
        The frequency at a speed of 1 pu, in mHz.
    """

    angles: np.ndarray
    speeds: np.ndarray
    inertias: np.ndarray
    nominal_mhz: np.ndarray


class Linearisation(NamedTuple):
    """A grid's equations `T x' = f(x, y)` and `0 = g(x, y)`, linearised about its power flow.

    Attributes
    ----------
    time_constants : ndarray
        The diagonal of T. An entry may be 0.
    fx, fy, gx, gy : sparse array
        The Jacobians of f and g.
    buses : list
        The buses' numbers, in the order of the case's table.
    bus_angles : ndarray of int
        The position in y of each bus's angle. The equation at the same position in g sums the
        active power that leaves the bus, per unit.
    machines : Machines
        Where the machines are in x.
    angle_filters : tuple of int
        The positions in x of the lags on a bus's angle, as far as the engine knows them.
    """

    time_constants: np.ndarray
    fx: sparse.csc_array
    fy: sparse.csc_array
    gx: sparse.csc_array
    gy: sparse.csc_array
    buses: list[Any]
    bus_angles: np.ndarray
    machines: Machines
    angle_filters: tuple[int, ...] = ()


class _OversizedModel(LinearModel):
    """A grid with more states than a `Scenario` takes. Its matrices can still be studied."""

    def _checked(self, given: Matrices) -> Matrices:
        return given

    def _check_stable(self) -> None:
        """Trust `stable_part`, as a second Schur form would take minutes."""


def swing_model(case: Case, grid: Linearisation) -> LinearModel:
    """Build the model whose inputs are the load buses, and whose outputs are all the real buses.

    Parameters
    ----------
    case : Case
        The grid's data. The model keeps them, and repeats their notes.
    grid : Linearisation
        The case's equations.

    Returns
    -------
    LinearModel
        The stable part of the grid's response, with time in seconds.

    Raises
    ------
    InputError
        If no bus has a load, or if a load can excite a mode that does not decay.
    """
    labels = [str(bus) for bus in grid.buses]
    sites = [place for place, bus in enumerate(grid.buses) if bus not in case.star_points]
    loaded = {row["bus"] for row in case.in_service("PQ")}
    loads = [place for place, bus in enumerate(grid.buses) if bus in loaded]
    if not loads:
        raise InputError("no bus has a load, so there is nothing to attack")

    try:
        network = splu(grid.gy)
    except RuntimeError:
        raise InputError("the network's equations are singular with the rotors held") from None
    machines = grid.machines
    plant = _speeds_by_loads(grid, network, loads, case.mva)
    notes = list(case.notes)
    for pole in filter(is_unstable, plant.dropped):
        notes.append(
            f"The case has an unstable mode {in_hertz(pole)}, which grows at {pole.real:.3g} a "
            "second. It plays no part in the response to a load, and was left out."
        )

    following = -network.solve(grid.gx[:, machines.angles].toarray())
    bus_weights = following[grid.bus_angles[sites]]
    totals = bus_weights.sum(axis=1, keepdims=True)
    # A load that measures the frequency also feels a step of the angle, but only for an instant.
    if abs(totals - 1).max() > _WEIGHTS_TOLERANCE and not grid.angle_filters:
        notes.append(
            "Some devices other than machines hold on to the voltage's angle. A bus's frequency "
            "follows the machines alone."
        )
    # An infinite bus has no part in the damage.
    turning = machines.inertias > 0
    damage_weights = np.sqrt(machines.inertias / machines.inertias.sum())
    model_class = LinearModel if len(plant.A) <= MAX_STATES else _OversizedModel
    model = model_class(
        plant.A,
        plant.B,
        C=bus_weights / totals @ plant.C,
        performance=(damage_weights[:, None] * plant.C)[turning],
        inputs=[labels[place] for place in loads],
        outputs=[labels[place] for place in sites],
    )
    model.adjacency = checked_adjacency(case)
    model.notes = tuple(notes)
    model.physical = _physical(case)
    return model


def _speeds_by_loads(
    grid: Linearisation, network: SuperLU, loads: list[int], mva: float
) -> StablePart:
    """Return the response of the machines' Δf to the loads at these places. `network` solves gy."""
    machines = grid.machines
    algebraic, states = grid.gx.shape
    inputs = np.zeros((states + algebraic, len(loads)))
    inputs[states + grid.bus_angles[loads], range(len(loads))] = 1 / mva
    outputs = np.zeros((len(machines.speeds), states + algebraic))
    outputs[range(len(machines.speeds)), machines.speeds] = machines.nominal_mhz
    time_constants = np.append(grid.time_constants, np.zeros(algebraic))
    jacobian = sparse.block_array([[grid.fx, grid.fy], [grid.gx, grid.gy]], format="csr")

    # If all angles turn together by 1, no equation changes.
    turn = np.zeros(states)
    turn[[*machines.angles, *grid.angle_filters]] = 1
    turn = np.append(turn, -network.solve(grid.gx @ turn))
    if (abs(jacobian @ turn) > _TURN_TOLERANCE * abs(jacobian).sum(axis=1)).any():
        # Some other state turns too. `stable_part` must then find the reference's mode at 0.
        plant = stable_part(time_constants, jacobian, inputs, outputs)
        is_found = (abs(plant.dropped) < _LEAST_TRUE_DECAY).any()
        if not is_found and np.linalg.eigvals(plant.A).real.max() > -_LEAST_TRUE_DECAY:
            raise InputError("rounding hides the angle reference: give each jumper a reactance")
        return plant

    # So the angles are measured from one rotor's, which removes that mode exactly. Left in, it
    # could be moved off 0 by the rounding beside a jumper, and would then cancel the steady gain.
    reference = machines.angles[0]
    its_rate = jacobian[[reference]] / time_constants[reference]
    jacobian = jacobian - sparse.csr_array((time_constants * turn)[:, None]) @ its_rate
    kept = np.delete(np.arange(len(turn)), reference)
    return stable_part(
        time_constants[kept], jacobian[kept][:, kept], inputs[kept], outputs[:, kept]
    )


def _physical(case: Case) -> Physical:
    """Collect the buses' names and coordinates, where the file has any worth showing."""
    names = {}
    coordinates = {}
    for row in case.rows("Bus"):
        if row["idx"] in case.star_points:
            continue
        label = str(row["idx"])
        name = str(row.get("name", label)).strip()
        if name not in ("", label):
            names[label] = name
        coordinates[label] = (row.get("xcoord", 0.0), row.get("ycoord", 0.0))
    # A file with no layout has most of its buses in one place.
    if len(set(coordinates.values())) <= len(coordinates) / 2:
        coordinates = {}
    return Physical("grid", names, coordinates, case.stored())
