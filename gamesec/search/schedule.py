"""How constraint generation spends a time limit. With no limit, it is always in its first phase.

Separation adds cuts quickly, but barely moves the two bounds on the optimum. Only the exact master
raises the lower one, and only exact best responses lower the upper one. So the search stops for
both at three checkpoints, and a limit finds it with tight bounds. The shares were chosen on the
cases of benchmarks/hard.py.
"""

from typing import NamedTuple

from gamesec.runtime.deadline import Deadline


class Phase(NamedTuple):
    """What one round of the search is for, and the most time that its two slow steps may take.

    Attributes
    ----------
    name : str
    is_checkpoint : bool
        Whether the round skips separation, and must tighten both bounds.
    master_share : float
        The exact master's share of the time that is left when it starts.
    oracle_share : float
        The same, for the exact best responses to one monitor set.
    """

    name: str
    is_checkpoint: bool
    master_share: float
    oracle_share: float


SEPARATION = Phase("separation", False, master_share=0.3, oracle_share=0.6)
# Each checkpoint, after the share of the time limit at which it falls. The last one lasts.
CHECKPOINTS = (
    (0.08, Phase("first checkpoint", True, master_share=0.04, oracle_share=0.05)),
    (0.35, Phase("second checkpoint", True, master_share=0.1, oracle_share=0.1)),
    (0.7, Phase("last checkpoint", True, master_share=0.25, oracle_share=1.0)),
)
# If the incumbent's cost is exact by the last checkpoint, only the lower bound can still gain. Then
# this phase takes turns with separation, which gets the given share of what is left.
PROOF = Phase("proof", True, master_share=0.85, oracle_share=1.0)
SEPARATION_SHARE_AFTER_PROOF = 0.5
# The share for the best responses to the set that the search starts from.
START_SHARE = 0.3


class Schedule:
    """Says which phase each round of the search is in.

    Parameters
    ----------
    deadline : Deadline
        The end of the whole search.

    Attributes
    ----------
    rounds : int
        How many rounds have begun.

    Examples
    --------
    >>> Schedule(Deadline.after(None)).next_phase(incumbent_is_exact=False).name
    'separation'
    >>> Schedule(Deadline.after(0)).next_phase(incumbent_is_exact=False).name
    'first checkpoint'
    """

    def __init__(self, deadline: Deadline) -> None:
        self.rounds = 0
        self._deadline = deadline
        self._due = [deadline.share(used) for used, _ in CHECKPOINTS]
        self._upcoming = 0
        self._phase = SEPARATION

    def next_phase(self, incumbent_is_exact: bool) -> Phase:
        """Begin a round, given whether the best set's cost is known exactly by now."""
        self.rounds += 1
        if self._phase is PROOF:
            self._due[-1] = self._deadline.share(SEPARATION_SHARE_AFTER_PROOF)
        _, checkpoint = CHECKPOINTS[self._upcoming]
        if not self.separation_deadline.expired:
            self._phase = SEPARATION
        elif self._upcoming < len(CHECKPOINTS) - 1:
            self._phase = checkpoint
            self._upcoming += 1
        else:
            self._phase = PROOF if incumbent_is_exact else checkpoint
        return self._phase

    @property
    def wants_rough_bound(self) -> bool:
        """Whether to work out a quick lower bound, so that a search that is stopped has one.

        That is so in the rounds 1, 2, 4, 8 and so on, and once the time is up.
        """
        is_power_of_two = self.rounds.bit_count() == 1
        return is_power_of_two or self._deadline.expired

    @property
    def separation_deadline(self) -> Deadline:
        """When the next checkpoint falls."""
        return self._due[self._upcoming]

    def master_deadline(self) -> Deadline:
        """Return the deadline for an exact master that starts now."""
        return self._deadline.share(self._phase.master_share)

    def oracle_deadline(self) -> Deadline:
        """Return the deadline for exact best responses that start now."""
        return self._deadline.share(self._phase.oracle_share)
