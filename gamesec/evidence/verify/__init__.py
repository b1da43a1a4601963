"""Re-checks a result apart from the search that made it.

`entry` runs the `bookkeeping`, and then the `audit`, which goes through the claims that take
computing. The cost is bounded from above by `response` and `attack_sets`, which need a state space,
and from below by `optimality`, which does not.
"""

from gamesec.evidence.verify.entry import verify
from gamesec.evidence.verify.outcome import Check, Verification

__all__ = ["Check", "Verification", "verify"]
