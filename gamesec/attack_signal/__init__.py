"""The attack behind a value of V: a signal that can be replayed, and what it does."""

from gamesec.attack_signal.build import witness
from gamesec.attack_signal.result import Witness

__all__ = ["Witness", "witness"]
