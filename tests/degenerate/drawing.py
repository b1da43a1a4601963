"""Hypothesis's side of `games`. GAMESEC_EXAMPLES=20 runs twenty times as many examples."""

import os

from degenerate import games
from hypothesis import HealthCheck, reject, settings
from hypothesis import strategies as st

import gamesec

# Hypothesis's own choices favour the first option and shrink well. Seeded ones give larger games.
CHANCE = st.randoms(use_true_random=False) | st.randoms(use_true_random=True)


def seeded(examples):
    return settings(
        max_examples=examples * int(os.environ.get("GAMESEC_EXAMPLES", 1)),
        derandomize=True,
        database=None,
        deadline=None,
        suppress_health_check=list(HealthCheck),
    )


def drawn(chance, dynamics):
    """A scenario and a storage, or else Hypothesis draws again."""
    try:
        return games.game(chance, dynamics)
    except gamesec.InputError:
        reject()
