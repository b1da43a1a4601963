"""Chooses how strongly to play each segment, and which to leave out.

Segments that are far apart in time or in frequency add their energies. So the best weights w solve
the linear program

    maximise Σ w_k damage_k  over w >= 0,  with  Σ w_k readings_k <= δ  and  Σ w_k inputs_k <= E.
"""

from collections.abc import Sequence

import numpy as np

from gamesec.evidence.state_space.plant import AttackedPlant
from gamesec.evidence.witness.segments import Segment
from gamesec.linalg import simplex

# The share of the damage that is given up for a shorter and plainer signal.
_SACRIFICE = 0.005

# Each segment that is played, with the factor on its energy.
Weights = dict[Segment, float]


def best_weights(plant: AttackedPlant, segments: Sequence[Segment]) -> Weights:
    """Weight a few slow segments so that they are stealthy, and do nearly all that all could."""
    kept = sorted(segments, key=lambda segment: segment.step)
    weights = _optimal_weights(plant, kept)
    enough = (1 - _SACRIFICE) * damage_of(weights)
    # The fastest segment sets the spacing of the time grid, so it is the first to go.
    for segment in list(kept):
        others = [other for other in kept if other is not segment]
        if not others:
            break
        without = _optimal_weights(plant, others)
        if damage_of(without) >= enough:
            kept = others
            weights = without
    return weights


def damage_of(weights: Weights) -> float:
    """Add up the damage that the weighted segments are expected to do."""
    return float(sum(weight * segment.effect.damage for segment, weight in weights.items()))


def _optimal_weights(plant: AttackedPlant, segments: Sequence[Segment]) -> Weights:
    """Solve the linear program."""
    damage = np.array([segment.effect.damage for segment in segments])
    shares = np.array([plant.shares_of_limits(segment.effect) for segment in segments])
    # Each segment is scaled to be just stealthy on its own, so that the program has no units.
    utilisation = shares.max(axis=1)
    rows = np.column_stack([damage, shares]) / utilisation[:, None]
    # The solver takes a slack row for each limit first, and starts from the basis of those.
    limits = shares.shape[1]
    slacks = np.eye(limits, limits + 1, 1)
    basis = np.arange(limits)
    amounts = np.zeros(limits)
    simplex.best_combination(np.vstack([slacks, rows]), basis, amounts, np.zeros(limits))
    solution = np.zeros(limits + len(segments))
    solution[basis] = amounts
    weights = (solution[limits:] / utilisation).tolist()
    return {
        segment: weight for segment, weight in zip(segments, weights, strict=True) if weight > 0
    }
