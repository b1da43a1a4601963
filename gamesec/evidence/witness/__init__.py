"""The attack behind a value of V: a signal that can be replayed, and what it does.

`segments` cuts the evaluator's endless sinusoids and bursts to a finite length, `weighting` chooses
how strongly to play each, `chords` which sinusoids to play together under one `envelope`, and
`playback` joins and simulates them. `build` runs those steps. All of them need a state space.
"""

from gamesec.evidence.witness.build import witness
from gamesec.evidence.witness.result import Witness

__all__ = ["Witness", "witness"]
