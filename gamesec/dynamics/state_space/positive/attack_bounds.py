"""The bounds that prune the search over attack sets on a positive plant, cheapest first.

The obstacle problem bounds every set in every storage. Under "free" and "psd" it is loose wherever
a monitor binds, so two bounds that rest on the V of other sets follow: that of `prefix_bound`, and
that of `dominating_inputs`. `AttackBounds` describes each method.
"""

import numpy as np

from gamesec.dynamics.attack_bounds import AttackBounds
from gamesec.dynamics.evaluation import Nodes
from gamesec.dynamics.state_space.positive.dominating_inputs import DominatingInputBound
from gamesec.dynamics.state_space.positive.obstacle_bounds import ObstacleBounds, Prefix
from gamesec.dynamics.state_space.positive.prefix_bound import PrefixBound
from gamesec.runtime.deadline import Deadline

Array = np.ndarray

# With this many completions in doubt, the prefix is worth evaluating to bound them all.
MANY_COMPLETIONS = 30


class PositiveBounds(AttackBounds):
    """The obstacle problem's bounds, and two tighter ones that are used where it leaves doubt."""

    def __init__(
        self, obstacle: ObstacleBounds, by_prefix: PrefixBound, dominating: DominatingInputBound
    ) -> None:
        self._obstacle = obstacle
        self._by_prefix = by_prefix
        self._dominating = dominating
        self.root = obstacle.root

    def extend(self, prefix: Prefix, node: int) -> Prefix:
        """Solve the obstacle problem of the prefix with `node` added."""
        return self._obstacle.extend(prefix, node)

    def marginal_bounds(
        self, nodes: Nodes, prefix: Prefix, candidates: Array, missing: int
    ) -> tuple[float, Array]:
        """Bound V by the subadditivity of the obstacle solution."""
        return self._obstacle.marginal_bounds(nodes, prefix, candidates, missing)

    def completions(
        self,
        nodes: Nodes,
        prefix: Prefix,
        candidates: Array,
        prune_level: float,
        deadline: Deadline,
    ) -> tuple[Array, Array]:
        """Bound each set by its obstacle value, and by the prefix's V if that leaves many."""
        candidates, bounds = self._obstacle.completions(
            nodes, prefix, candidates, prune_level, deadline
        )
        if not nodes or prune_level == 0 or len(candidates) < MANY_COMPLETIONS:
            return candidates, bounds
        bounds = np.minimum(bounds, self._by_prefix.with_each(nodes, prefix, candidates, deadline))
        in_doubt = bounds > prune_level
        return candidates[in_doubt], bounds[in_doubt]

    def likely(self, candidates: Array, size: int) -> list[Nodes]:
        """Guess some sets that do much damage, by constant attacks."""
        return self._obstacle.likely(candidates, size)

    def rules_out(self, nodes: Nodes, prune_level: float, deadline: Deadline) -> bool:
        """Try to prove `V <= prune_level` by dominating inputs."""
        return prune_level > 0 and self._dominating.rules_out(nodes, prune_level, deadline)
