"""The obstacle problem: the greatest x with `L x <= √E·1_A` and `x_m <= √δ_m` on M."""

import numpy as np

from gamesec.linalg.lapack import solve_transposed
from gamesec.runtime.compiled import kernel

Array = np.ndarray


@kernel
def reactions(dc_gain: Array, excess: Array, reaction: Array) -> bool:
    """Write into `reaction` the λ >= 0 of `x = G (√E·1_A - Σ λ_m e_m)`; False if it is all 0.

    `dc_gain` is `G[M, M]`, and `excess` is how far the unchecked attack overshoots each `√δ_m`.
    Clamping the overshooting monitors, then releasing those that pull upwards, only ever lowers
    x, so this ends within `len(M)` passes.
    """
    count = 0
    for m in range(len(excess)):
        reaction[m] = 0.0
        count += excess[m] > 0
    if count == 0:
        return False
    clamped, count = np.empty(count, np.int64), 0
    for m in range(len(excess)):
        if excess[m] > 0:
            clamped[count] = m
            count += 1
    while count > 1:
        matrix, pull = np.empty((count, count)), np.empty((1, count))
        for i in range(count):
            pull[0, i] = excess[clamped[i]]
            for j in range(count):
                matrix[j, i] = dc_gain[clamped[i], clamped[j]]
        if not solve_transposed(matrix, pull):
            raise FloatingPointError("G[M, M] is singular to working precision")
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
    reaction[clamped[0]] = excess[clamped[0]] / dc_gain[clamped[0], clamped[0]]
    return True


@kernel
def _combination(weights: Array, rows: Array) -> Array:
    total = np.zeros(rows.shape[1])
    for k in range(len(weights)):
        for i in range(len(total) if weights[k] else 0):
            total[i] += weights[k] * rows[k, i]
    return total


@kernel
def _inner(weight: Array, left: Array, right: Array) -> float:
    total = 0.0
    for i in range(len(weight)):
        total += weight[i] * left[i] * right[i]
    return total


@kernel
def solve(
    columns: Array, nodes: Array, weight: Array, amplitude_limit: Array, amplitude: Array
) -> tuple[float, float, Array]:
    """V for diagonal P, the damage of the nearest stealthy constant attack, and the evidence.

    `nodes` lists the monitors and then the attacked nodes, `columns` holds their columns of G,
    `amplitude` their √E, and `weight` is W². The evidence has a column for each of `nodes` and
    four rows: the inputs that make x, the constant attack's inputs, the multipliers γ and ψ, and
    the overshoot of the unchecked attack.

    The multipliers come from the adjoint state p, which solves `Lᵀ p = (W² - diag(γ)) x` and is 0
    at the clamped monitors: `P = diag(p / x)` then satisfies the paper's LMI, with `ψ = p / √E`.
    """
    monitors, total = len(amplitude_limit), len(nodes)
    evidence = np.zeros((4, total))
    inputs, real, multipliers, excess = evidence[0], evidence[1], evidence[2], evidence[3]
    dc_gain, reaction = np.empty((monitors, monitors)), np.empty(monitors)
    for m in range(monitors):
        excess[m] = -amplitude_limit[m]
        for a in range(monitors, total):
            excess[m] += amplitude[a] * columns[a, nodes[m]]
        for k in range(monitors):
            dc_gain[m, k] = columns[k, nodes[m]]
    reactions(dc_gain, excess[:monitors], reaction)
    clamped, count = np.empty(monitors, np.int64), 0
    for m in range(monitors):
        inputs[m], clamped[count] = -reaction[m], m
        count += reaction[m] > 0
    for a in range(monitors, total):
        inputs[a] = real[a] = amplitude[a]
    state = _combination(inputs, columns)

    among, force = np.empty((count, count)), np.empty((1, count))
    for i in range(count):
        force[0, i] = _inner(weight, columns[clamped[i]], state)
        for j in range(count):
            among[i, j] = dc_gain[clamped[i], clamped[j]]
    if count and not solve_transposed(among, force):
        raise FloatingPointError("G[M, M] is singular to working precision")
    for a in range(monitors, total):
        adjoint = _inner(weight, columns[a], state)
        for i in range(count):
            m = clamped[i]
            adjoint -= columns[a, nodes[m]] * force[0, i]
            multipliers[m] = max(force[0, i], 0.0) / amplitude_limit[m]
            if nodes[m] == nodes[a]:
                # An attacker who holds the monitor's own input can supply the reaction there.
                real[a] = max(amplitude[a] - reaction[m], -amplitude[a])
        multipliers[a] = max(adjoint, 0.0) / amplitude[a]

    reached, overshoot = _combination(real, columns), 1.0
    for m in range(monitors):
        overshoot = max(overshoot, abs(reached[nodes[m]]) / amplitude_limit[m])
    for a in range(monitors, total):
        real[a] /= overshoot
    return _inner(weight, state, state), _inner(weight, reached, reached) / overshoot**2, evidence
