"""A schedule of monitor sets, drawn from an equilibrium."""

from collections import Counter
from dataclasses import dataclass, field

import numpy as np

from gamesec import checks
from gamesec.api.play import new_game
from gamesec.errors import InputError
from gamesec.game.registry import Choice
from gamesec.game.results import Equilibrium, Labels
from gamesec.game.scenario import Scenario
from gamesec.io.atomic import FilePath, write_bytes
from gamesec.io.csv_text import csv_bytes
from gamesec.oracles.mixed import MixedOracle
from gamesec.runtime.interrupts import safe_interrupts
from gamesec.runtime.threads import one_blas_thread
from gamesec.search.randomised import price

MOST_PERIODS = 1_000_000


@dataclass(frozen=True)
class Rota:
    """The monitors that are on in each period. It must be kept secret, and so must its seed.

    `cost` is the mean over the periods, against an attacker who knows how often this very rota
    uses each set, but not when. Unless it is `settled`, time ran out and it is an upper bound.
    """

    sets: tuple[Labels, ...] = field(repr=False)
    cost: float
    settled: bool

    def to_csv(self, path: FilePath) -> None:
        """One row a period, counted from 1, and one monitor a cell."""
        width = max(map(len, self.sets))
        header = ["period", *(f"monitor_{place + 1}" for place in range(width))]
        rows = (
            [period, *map(str, monitors), *[""] * (width - len(monitors))]
            for period, monitors in enumerate(self.sets, 1)
        )
        write_bytes(path, csv_bytes([header, *rows]))


@one_blas_thread
@safe_interrupts()
def rota(
    scenario: Scenario,
    equilibrium: Equilibrium,
    periods: int,
    seed: int | None = None,
    time_limit: float | None = None,
    *,
    evaluator: Choice = "fast",
) -> Rota:
    """Draw a set for each period. Without a `seed`, the system's own randomness is used.

    The draws are independent. Dealing out exact shares would look tidier, but an attacker who has
    watched the earlier periods could then work out the last ones.
    """
    if not isinstance(equilibrium, Equilibrium):
        raise InputError(f"expected an Equilibrium, not a {type(equilibrium).__name__}")
    periods = checked_periods(periods)
    random = np.random.default_rng(None if seed is None else checks.count(seed, "seed", zero=True))
    game = new_game(scenario, equilibrium.storage, time_limit, "branch_and_bound", evaluator)
    sets, shares = zip(*equilibrium.monitor_sets, strict=True)
    drawn = tuple(sets[place] for place in random.choice(len(sets), periods, p=shares).tolist())
    mix = {scenario.sorted_positions(m): count / periods for m, count in Counter(drawn).items()}
    known = {size: scenario.dynamics.crude_bound(size) for size in scenario.attack_types}
    found = price(MixedOracle(game.oracle.evaluator), mix, known, game.deadline)
    return Rota(drawn, found.cost, not game.deadline.expired)


def checked_periods(periods: object) -> int:
    if (count := checks.count(periods, "periods")) > MOST_PERIODS:
        raise InputError(f"periods must be at most {MOST_PERIODS:,}, not {count:,}")
    return count
