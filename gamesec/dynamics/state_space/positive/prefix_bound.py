"""A bound on V for a prefix with each candidate in turn, from one evaluation of the prefix.

On a large network, one strong attack near a monitor can be joined by any of thousands of distant
nodes. The obstacle bound is loose for all of these sets, and for the same reason.

Write the state as `x_S + x_c`, the responses to the prefix S and to the candidate c. With
`G = L⁻¹`, the candidate can cancel at most `t_m = √E_c G[m, c]` of monitor m's reading. So the
multipliers of S alone give

    ‖W x_S‖² <= Σ γ_m (√δ_m + t_m)² + Σ ψ_a E_a.

`‖W x_c‖²` is at most c's obstacle value with the limits widened by S in the same way. The cross
term is at most that of the constant attacks, and at most what Cauchy-Schwarz allows. This holds
for storages "free" and "psd". See "Positive plants" in docs/theory/proofs.md.

Without this bound, the benchmark's `er70-tight` needs twice the evaluations and 40% more time.
"""

from collections.abc import Callable

import numpy as np

from gamesec.dynamics.evaluation import Evaluation, Nodes
from gamesec.dynamics.state_space.positive.obstacle_bounds import ObstacleBounds, Prefix
from gamesec.runtime.deadline import Deadline

Array = np.ndarray

# The relative gap to which a prefix is evaluated. Any figure gives a true bound.
TOLERANCE = 0.12


class PrefixBound:
    """The module's bound, against one monitor set.

    Parameters
    ----------
    evaluate : callable
        `Evaluator.evaluate`, with the monitors already given.
    obstacle : ObstacleBounds
        Against the same monitors.
    """

    def __init__(self, evaluate: Callable[..., Evaluation], obstacle: ObstacleBounds) -> None:
        self._evaluate = evaluate
        self._obstacle = obstacle
        self._known: dict[Nodes, Evaluation] = {}

    def with_each(
        self, nodes: Nodes, prefix: Prefix, candidates: Array, deadline: Deadline
    ) -> Array:
        """Bound V for the `nodes`, whose prefix is `prefix`, with each of the `candidates`."""
        obstacle = self._obstacle
        attack = tuple(sorted(nodes))
        if attack not in self._known:
            self._known[attack] = self._evaluate(attack, tolerance=TOLERANCE, deadline=deadline)
        found = self._known[attack]
        cancelled = obstacle.readings[candidates]
        threshold_rise = cancelled * (2 * obstacle.amplitude_limit + cancelled)
        of_prefix = found.upper + threshold_rise @ found.gamma
        of_candidate = obstacle.values_under_cover(prefix, candidates)
        overlap = obstacle.amplitude[candidates] * prefix.damage_row[candidates]
        cross = np.minimum(overlap, np.sqrt(of_candidate.clip(0) * of_prefix))
        return of_candidate + of_prefix + 2 * cross
