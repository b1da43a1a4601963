"""A schedule of monitor sets, drawn from an equilibrium."""

from collections import Counter
from dataclasses import dataclass, field

import numpy as np

from gamesec.game.game import Game
from gamesec.game.results import Equilibrium, Labels
from gamesec.io.atomic import FilePath, write_bytes
from gamesec.io.csv_text import csv_bytes
from gamesec.oracles.mixed import MixedOracle
from gamesec.runtime.interrupts import safe_interrupts
from gamesec.search.mixed.assessment import assess_mixed


@dataclass(frozen=True)
class Rota:
    """The monitors that are on in each period. It must be kept secret, and so must its seed.

    Attributes
    ----------
    sets : tuple of labels
        One monitor set for each period.
    cost : float
        The mean over the periods, against an attacker who knows how often this very rota uses each
        set, but not when.
    settled : bool
        If False, time ran out, and `cost` is an upper bound.
    """

    sets: tuple[Labels, ...] = field(repr=False)
    cost: float
    settled: bool

    def to_csv(self, path: FilePath) -> None:
        """Write one row for each period, counted from 1, with one monitor in each cell."""
        width = max(map(len, self.sets))
        header = ["period", *(f"monitor_{place + 1}" for place in range(width))]
        rows = (
            [period, *map(str, monitors), *[""] * (width - len(monitors))]
            for period, monitors in enumerate(self.sets, 1)
        )
        write_bytes(path, csv_bytes([header, *rows]))


@safe_interrupts()
def draw_rota(game: Game, equilibrium: Equilibrium, periods: int, seed: int | None) -> Rota:
    """Draw a set for each period, and assess the mixed strategy that the draws amount to."""
    sets, probabilities = zip(*equilibrium.monitor_sets, strict=True)
    places = np.random.default_rng(seed).choice(len(sets), periods, p=probabilities)
    drawn = tuple(sets[place] for place in places.tolist())
    strategy = {
        game.scenario.sorted_positions(monitors): count / periods
        for monitors, count in Counter(drawn).items()
    }
    assessment = assess_mixed(MixedOracle(game.oracle.evaluator), strategy, game.deadline)
    return Rota(drawn, assessment.cost, settled=not game.deadline.expired)
