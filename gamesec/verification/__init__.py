"""Re-checks an allocation apart from the search that made it."""

from gamesec.verification.audit import verify
from gamesec.verification.outcome import Check, Verification

__all__ = ["Check", "Verification", "verify"]
