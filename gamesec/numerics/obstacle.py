"""The obstacle problem: the greatest x with `L x <= √E·1_A` and `x_m <= √δ_m` on M."""

import numpy as np

from gamesec.numerics.compiled import kernel
from gamesec.numerics.lapack import solve_transposed


@kernel
def reactions(gains: np.ndarray, excess: np.ndarray, reaction: np.ndarray) -> bool:
    """Write into `reaction` the λ >= 0 of `x = G (√E·1_A - Σ λ_m e_m)`; False if it is all 0.

    `gains` is `G[M, M]`, and `excess` is how far the unchecked attack overshoots each `√δ_m`.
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
                matrix[j, i] = gains[clamped[i], clamped[j]]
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
    reaction[clamped[0]] = excess[clamped[0]] / gains[clamped[0], clamped[0]]
    return True
