"""Tests the multipliers of an upper bound on V under plug flow.

With γ, ψ ≥ 0, put `P = Σ γ_m G_m + Σ ψ_a I_a`, where `uᵀ I_a u` is node a's mean u². A stealthy X
has `⟨P, X⟩ ≤ Σ γ_m δ_m + Σ ψ_a E_a`, which is the stated bound, for thresholds δ and energies E.
So the damage is at most t times that bound if some Z ⪰ 0 is nowhere above `t P - D`, as X is
semidefinite and has no negative entry.

The solver proposes t and Z. Whatever they miss of those two conditions is then added to t, so the
solver is not trusted. See "Plug flow" in docs/theory/proofs.md.
"""

import math

import numpy as np

from gamesec.dynamics.evaluation import Goal, Nodes
from gamesec.dynamics.gram.matrices import grams_of
from gamesec.dynamics.gram.model import DoseModel
from gamesec.dynamics.gram.relaxation import Relaxation
from gamesec.runtime.deadline import NEVER

Array = np.ndarray


def proved_factor(model: DoseModel, attack: Nodes, gamma: Array, psi: Array, aim: float) -> float:
    """Find a factor t with which the multipliers hold, and stop as soon as it is at most `aim`.

    Parameters
    ----------
    model : DoseModel
    attack : tuple of int
        The attacked nodes.
    gamma : ndarray
        The multiplier of every node's threshold, which is 0 where no monitor works.
    psi : ndarray
        The multiplier of each attacked node's energy. The caller has checked that none of either
        is negative.
    aim : float

    Returns
    -------
    float
        It is infinite if some dose does damage at no price.
    """
    grams = grams_of(model, attack)
    price = np.tensordot(gamma[grams.reached], grams.readings, axes=1)
    price += np.diag(np.repeat(psi / model.slots, model.slots))
    harmful = np.flatnonzero(grams.damage.diagonal())
    if not len(harmful):
        return 0.0
    if not price.diagonal()[harmful].all():
        return math.inf
    # In these units the diagonal of P is 1, so that the trace of X is at most ⟨P, X⟩.
    unit = 1 / np.sqrt(price.diagonal()[harmful])
    units = np.outer(unit, unit)
    price = price[np.ix_(harmful, harmful)] * units
    damage = grams.damage[np.ix_(harmful, harmful)] * units

    relaxation = Relaxation(damage, price[None], node_of_dose=harmful // model.slots)
    # Half of the room between 1 and the aim is left for what the solver's point may miss.
    relaxation.solved(Goal(cutoff=(1 + aim) / 2, enough=aim, tolerance=0.0), NEVER)
    factor = relaxation.upper
    proof = relaxation.proof
    not_definite = max(0.0, -np.linalg.eigvalsh(proof)[0])
    too_high = (proof - (factor * price - damage)).clip(0).sum(axis=1).max()
    return factor + not_definite + too_high
