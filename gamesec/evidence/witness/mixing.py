"""Chooses how strongly to play each segment, and which to leave out."""

from collections.abc import Sequence

import numpy as np

from gamesec.evidence.plant import AttackedPlant
from gamesec.evidence.witness.segments import Segment
from gamesec.linalg import simplex

# The share of the damage that is given up for a shorter and plainer signal.
_PRUNING = 0.005

Mix = list[tuple[Segment, float]]


def best_mix(plant: AttackedPlant, segments: Sequence[Segment]) -> Mix:
    """Segments with the factor on each one's energy: few, slow ones that do nearly all damage."""
    kept = sorted(segments, key=lambda segment: segment.step)
    enough = (1 - _PRUNING) * damage_of(mix := _weighted(plant, kept))
    # The fastest segment sets the grid's spacing, so it is the first to go.
    for segment in list(kept):
        others = [other for other in kept if other is not segment]
        if others and damage_of(trial := _weighted(plant, others)) >= enough:
            kept, mix = others, trial
    return mix


def damage_of(mix: Mix) -> float:
    return float(sum(weight * segment.effect[0] for segment, weight in mix))


def _weighted(plant: AttackedPlant, segments: Sequence[Segment]) -> Mix:
    loads = np.array([plant.load(segment.effect) for segment in segments])
    # Each is scaled to be just stealthy on its own, so that the program has no units.
    effects = np.column_stack([segment.effect for segment in segments]) / loads
    shares = effects[1:] / plant.allowance[:, None]
    size = len(shares)
    cuts = np.vstack([np.eye(size, size + 1, 1), np.vstack([effects[0], shares]).T])
    basis, amounts = np.arange(size), np.zeros(size)
    simplex.best_mix(np.ascontiguousarray(cuts), basis, amounts, np.zeros(size))
    used = sorted(zip((basis - size).tolist(), amounts.tolist(), strict=True))
    return [(segments[k], amount / loads[k]) for k, amount in used if k >= 0 and amount > 0]
