"""The attack behind a value of V: a signal that can be replayed, and what it does."""

from gamesec.evidence.witness.build import witness
from gamesec.evidence.witness.result import Witness

__all__ = ["Witness", "witness"]
