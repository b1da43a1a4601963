"""Every payoff of a small game, for other game solvers."""

import json
import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from itertools import combinations, product
from pathlib import Path

import numpy as np

from gamesec.api.play import new_evaluator
from gamesec.dynamics.evaluation import Nodes
from gamesec.errors import InputError
from gamesec.game.limits import allowed_sets
from gamesec.game.lost_monitors import survivors
from gamesec.game.registry import Choice
from gamesec.game.results import Labels
from gamesec.game.scenario import Scenario, check_thresholds
from gamesec.io.atomic import FilePath, write_bytes
from gamesec.io.csv_text import csv_bytes
from gamesec.runtime.threads import one_blas_thread

# Each value of V takes some milliseconds, and each cell some bytes of a file.
MOST_VALUES, MOST_CELLS = 50_000, 2_000_000


@dataclass(frozen=True, eq=False)
class Payoffs:
    """`disruptions[size][i, j]` is V for `monitor_sets[i]` and `attacks[size][j]`.

    `cost` is the zero-sum game in normal form: what the defender pays, sensors included. Each of
    its columns is one of the `plans`, which hold an attack set for each size. Sizes of probability
    0 are left out.
    """

    monitor_sets: tuple[Labels, ...] = field(repr=False)
    attacks: Mapping[int, tuple[Labels, ...]] = field(repr=False)
    disruptions: Mapping[int, np.ndarray] = field(repr=False)
    cost: np.ndarray = field(repr=False)

    def __repr__(self) -> str:
        return "Payoffs({} monitor sets, {} plans)".format(*self.cost.shape)

    @property
    def plans(self) -> tuple[tuple[Labels, ...], ...]:
        return tuple(product(*self.attacks.values()))

    def save(self, folder: FilePath) -> list[Path]:
        """Write `cost` as payoffs.csv and Gambit's payoffs.nfg, and each payoffs-SIZE.csv."""
        plans = [[list(map(str, attack)) for attack in plan] for plan in self.plans]
        files = {"payoffs.csv": self._table(plans, self.cost)}
        for size, attacks in self.attacks.items():
            names = [list(map(str, attack)) for attack in attacks]
            files[f"payoffs-{size}.csv"] = self._table(names, self.disruptions[size])
        # Gambit lists the cells with the first player's strategy changing fastest.
        cells = (np.format_float_positional(cell, trim="0") for cell in self.cost.ravel(order="F"))
        head = 'NFG 1 R "gamesec" {{ "Defender" "Attacker" }} {{ {} {} }}'.format(*self.cost.shape)
        lines = [head, "", *(f"-{cell} {cell}" for cell in cells), ""]
        files["payoffs.nfg"] = "\n".join(lines).encode()
        for name, content in files.items():
            write_bytes(Path(folder) / name, content)
        return [Path(folder) / name for name in files]

    def _table(self, columns: list, values: np.ndarray) -> bytes:
        """Sets are written as JSON lists, which keeps any label whole."""
        names = [list(map(str, monitors)) for monitors in self.monitor_sets]
        rows = [[_json(name), *row] for name, row in zip(names, values.tolist(), strict=True)]
        return csv_bytes([["monitors", *map(_json, columns)], *rows])


def _json(value: list) -> str:
    return json.dumps(value, ensure_ascii=False)


@one_blas_thread
def payoffs(
    scenario: Scenario, storage: str | None = None, *, evaluator: Choice = "fast"
) -> Payoffs:
    """V for every allowed monitor set and every attack set, after any loss of monitors.

    `nashpy.Game(-result.cost)` is the game that `equilibrium` solves.
    """
    solver = new_evaluator(scenario, storage, evaluator)
    check_thresholds(scenario, scenario.limits.candidates)
    sets, lost = listed_sets(scenario), scenario.lost_monitors
    cost = np.array([[math.fsum(scenario.sensor_cost[list(monitors)])] for monitors in sets])
    attacks, disruptions = {}, {}
    for size, probability in scenario.attack_types.items():
        if probability:
            listed = list(combinations(scenario.attackable, size))
            rows = {
                working: [solver.evaluate(working, attack).upper for attack in listed]
                for working in {left for monitors in sets for left in survivors(monitors, lost)}
            }
            worst = np.array([np.max([rows[w] for w in survivors(m, lost)], axis=0) for m in sets])
            attacks[size], disruptions[size] = tuple(map(scenario.labels, listed)), worst
            cost = (cost[:, :, None] + probability * worst[:, None]).reshape(len(sets), -1)
    return Payoffs(tuple(map(scenario.labels, sets)), attacks, disruptions, cost)


def listed_sets(scenario: Scenario) -> list[Nodes]:
    """Every allowed monitor set, if the game is small enough to list."""
    types = scenario.attack_types.items()
    counts = [math.comb(len(scenario.attackable), size) for size, share in types if share]
    most = min(MOST_VALUES // sum(counts), MOST_CELLS // math.prod(counts))
    if (sets := allowed_sets(scenario.limits, most)) is None:
        raise InputError(
            f"the game is too large to export: with {sum(counts):,} attack sets there is room for "
            f"{most:,} monitor sets; lower the budget or the attack sizes, or set attackable"
        )
    return sets
