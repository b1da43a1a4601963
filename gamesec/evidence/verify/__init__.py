"""Re-checks a result apart from the search that made it.

`entry` runs the `bookkeeping`, and then the `audit`, which goes through the claims that take
computing. The cost is bounded from above by `response` and `attack_sets`, and from below by
`optimality`. `doses` and `nonlinear` have the checks that only plug flow and only a grid get.
"""

from gamesec.evidence.verify.entry import verify
from gamesec.evidence.verify.outcome import Check, Verification

__all__ = ["Check", "Verification", "verify"]
