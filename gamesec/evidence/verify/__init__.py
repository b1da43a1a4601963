"""Re-checks an allocation apart from the search that made it."""

from gamesec.evidence.verify.audit import verify
from gamesec.evidence.verify.outcome import Check, Verification

__all__ = ["Check", "Verification", "verify"]
