"""The obstacle problem, which bounds V from above in every storage and equals it for "diagonal".

L is an M-matrix, so the root energies `s_i = ‖x_i‖` of any stealthy attack on the nodes A satisfy

    L s <= √E·1_A,    and    s_m <= √δ_m at each monitor m.

These inequalities have a greatest solution x, so `V <= ‖W x‖²`. It solves a linear complementarity
problem: with `G = L⁻¹`, it is `x = G (√E·1_A - Σ λ_m e_m)`, where the *reaction* `λ_m >= 0` is 0
unless monitor m is *clamped* at its limit. See "Positive plants" in docs/theory/proofs.md.
"""

from typing import NamedTuple

import numpy as np

from gamesec.linalg.lapack import solve_transposed
from gamesec.runtime.compiled import kernel, subroutine

Array = np.ndarray


class Solution(NamedTuple):
    """The obstacle problem's answer. Each array runs over the monitors and then the attacked nodes.

    Attributes
    ----------
    value : float
        `‖W x‖²`.
    inputs : ndarray
        The constant inputs that make x: -λ at the monitors, and √E at the attacked nodes.
    multipliers : ndarray
        γ and then ψ, with `Σ γ δ + Σ ψ E = value`.
    attack_damage : float
        The damage of a stealthy constant attack near x, which bounds V from below.
    attack_inputs : ndarray
        That attack, which is 0 at the monitors.
    excess : ndarray
        For the monitors alone: how far the full constant attack would overshoot each √δ.
    """

    value: float
    inputs: Array
    multipliers: Array
    attack_damage: float
    attack_inputs: Array
    excess: Array


@kernel
def solve(
    columns: Array, nodes: Array, squared_weight: Array, amplitude_limit: Array, amplitude: Array
) -> Solution:
    """Solve the obstacle problem for one monitor set and one attack set.

    Parameters
    ----------
    columns : ndarray
        For each of `nodes`, its column of G as a row.
    nodes : ndarray of int
        The monitors, and then the attacked nodes. A node may be both.
    squared_weight : ndarray
        The diagonal of W².
    amplitude_limit : ndarray
        √δ for each monitor.
    amplitude : ndarray
        √E for each of `nodes`.

    Raises
    ------
    FloatingPointError
        If `G[M, M]` is singular to working precision.
    """
    monitors = len(amplitude_limit)
    among_monitors = np.empty((monitors, monitors))
    excess = np.empty(monitors)
    for m in range(monitors):
        excess[m] = -amplitude_limit[m]
        for a in range(monitors, len(nodes)):
            excess[m] += amplitude[a] * columns[a, nodes[m]]
        for k in range(monitors):
            among_monitors[m, k] = columns[k, nodes[m]]
    reaction = np.empty(monitors)
    reactions(among_monitors, excess, reaction)

    inputs = amplitude.copy()
    for m in range(monitors):
        inputs[m] = -reaction[m]
    state = _combination(inputs, columns)
    value = _inner(squared_weight, state, state)

    multipliers = _adjoint(columns, nodes, squared_weight, state, reaction)
    for i in range(len(nodes)):
        limit = amplitude_limit[i] if i < monitors else amplitude[i]
        multipliers[i] = max(multipliers[i], 0.0) / limit

    attack_inputs = _nearest_attack(nodes, amplitude, reaction)
    reached = _combination(attack_inputs, columns)
    overshoot = 1.0
    for m in range(monitors):
        overshoot = max(overshoot, abs(reached[nodes[m]]) / amplitude_limit[m])
    for a in range(monitors, len(nodes)):
        attack_inputs[a] /= overshoot
    attack_damage = _inner(squared_weight, reached, reached) / overshoot**2
    return Solution(value, inputs, multipliers, attack_damage, attack_inputs, excess)


@kernel
def reactions(among_monitors: Array, excess: Array, reaction: Array) -> bool:
    """Find the reactions λ by an active-set method, and return whether any monitor is clamped.

    Clamping the monitors that overshoot, and then releasing those that pull upwards, only ever
    lowers x. So this ends within one pass for each monitor.

    Parameters
    ----------
    among_monitors : ndarray
        `G[M, M]`.
    excess : ndarray
        How far the full constant attack would overshoot each √δ.
    reaction : ndarray
        Is filled with λ.

    Raises
    ------
    FloatingPointError
        If `G[M, M]` is singular to working precision.
    """
    count = 0
    for m in range(len(excess)):
        reaction[m] = 0.0
        count += excess[m] > 0
    if count == 0:
        return False
    clamped = _positive_places(excess)
    while count > 1:
        transposed = np.empty((count, count))
        pull = np.empty((1, count))
        for i in range(count):
            pull[0, i] = excess[clamped[i]]
            for j in range(count):
                transposed[j, i] = among_monitors[clamped[i], clamped[j]]
        _solve_in_place(transposed, pull)
        kept = 0
        for i in range(count):
            if pull[0, i] > 0:
                clamped[kept] = clamped[i]
                kept += 1
        if kept == count:
            for i in range(count):
                reaction[clamped[i]] = pull[0, i]
            return True
        count = kept
    only = clamped[0]
    reaction[only] = excess[only] / among_monitors[only, only]
    return True


@subroutine
def _adjoint(
    columns: Array, nodes: Array, squared_weight: Array, state: Array, reaction: Array
) -> Array:
    """Return `γ √δ` for each monitor, and then `ψ √E` for each attacked node.

    The adjoint state p solves `Lᵀ p = (W² - diag(γ)) x`, and is 0 at the clamped monitors, which
    fixes their γ. Then `P = diag(p / x)` satisfies the paper's LMI, with `ψ = p / √E`.
    """
    clamped = _positive_places(reaction)
    count = len(clamped)
    among_clamped = np.empty((count, count))
    force = np.empty((1, count))
    for i in range(count):
        force[0, i] = _inner(squared_weight, columns[clamped[i]], state)
        for j in range(count):
            among_clamped[i, j] = columns[clamped[j], nodes[clamped[i]]]
    if count:
        _solve_in_place(among_clamped, force)

    found = np.zeros(len(nodes))
    for i in range(count):
        found[clamped[i]] = force[0, i]
    for a in range(len(reaction), len(nodes)):
        found[a] = _inner(squared_weight, columns[a], state)
        for i in range(count):
            found[a] -= columns[a, nodes[clamped[i]]] * force[0, i]
    return found


@subroutine
def _nearest_attack(nodes: Array, amplitude: Array, reaction: Array) -> Array:
    """Return the full constant attack, less the reaction at each monitor that it attacks too."""
    inputs = np.zeros(len(nodes))
    for a in range(len(reaction), len(nodes)):
        inputs[a] = amplitude[a]
        for m in range(len(reaction)):
            if nodes[m] == nodes[a]:
                inputs[a] = max(amplitude[a] - reaction[m], -amplitude[a])
    return inputs


@subroutine
def _solve_in_place(transposed: Array, right_side: Array) -> None:
    """Solve with a block of `G[M, M]` or of its transpose, which LAPACK reads column by column."""
    if not solve_transposed(transposed, right_side):
        raise FloatingPointError("G[M, M] is singular to working precision")


# The three below are loops, as numba takes far longer to compile NumPy's own forms of them.


@subroutine
def _positive_places(values: Array) -> Array:
    places = np.empty(len(values), np.int64)
    count = 0
    for i in range(len(values)):
        if values[i] > 0:
            places[count] = i
            count += 1
    return places[:count]


@subroutine
def _combination(weights: Array, rows: Array) -> Array:
    """Return `weights @ rows`."""
    total = np.zeros(rows.shape[1])
    for k in range(len(weights)):
        if weights[k] != 0:
            for i in range(len(total)):
                total[i] += weights[k] * rows[k, i]
    return total


@subroutine
def _inner(weight: Array, left: Array, right: Array) -> float:
    """Return `Σ weight · left · right`."""
    total = 0.0
    for i in range(len(weight)):
        total += weight[i] * left[i] * right[i]
    return total
