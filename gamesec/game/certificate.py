"""The attacks that prove a result's lower bound.

An attack that does the damage D and causes the energy `e_m` at node m is stealthy against any
monitor set M once it is scaled down, and then does `min(D, min over m in M of D·δ_m / e_m)`. So a
few attacks bound the cost of every set at once. A certificate holds their signals and no energies:
whoever checks it computes those on the full plant. See docs/reference/certificate.md.
"""

from dataclasses import dataclass

import numpy as np

from gamesec.dynamics.evaluation import Nodes
from gamesec.dynamics.signals import Part


@dataclass(frozen=True, eq=False)
class Attack:
    """One attack of a certificate. Two are equal if all their numbers are.

    Attributes
    ----------
    nodes : tuple of int
        The attacked nodes, as positions in `Scenario.nodes`.
    parts : tuple of Sinusoid, Burst or SteadyState
        The signal, whose parts' energies add. Input i of each part enters at `nodes[i]`.
    """

    nodes: Nodes
    parts: tuple[Part, ...]

    def __eq__(self, other: object) -> bool:
        return (
            isinstance(other, Attack)
            and self.nodes == other.nodes
            and len(self.parts) == len(other.parts)
            and all(map(_same, self.parts, other.parts))
        )

    def __hash__(self) -> int:
        return hash(self.nodes)


Certificate = tuple[Attack, ...]


def _same(part: Part, other: Part) -> bool:
    """Compare field by field, as `==` on arrays gives no single answer."""
    pairs = zip(vars(part).values(), vars(other).values(), strict=True)
    return type(part) is type(other) and all(np.array_equal(*pair) for pair in pairs)
