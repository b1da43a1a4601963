"""Every payoff of a small game, for other game solvers."""

import json
import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from itertools import combinations, product
from pathlib import Path

import numpy as np

from gamesec.dynamics.evaluation import Nodes
from gamesec.errors import InputError
from gamesec.game.interfaces import Evaluator
from gamesec.game.limits import allowed_sets
from gamesec.game.lost_monitors import survivors
from gamesec.game.results import Labels
from gamesec.game.scenario import Scenario
from gamesec.io.atomic import FilePath, write_bytes
from gamesec.io.csv_text import csv_bytes

# Each value of V takes some milliseconds, and each cell some bytes of a file.
MOST_VALUES = 50_000
MOST_CELLS = 2_000_000


@dataclass(frozen=True, eq=False)
class Payoffs:
    """The game as matrices. Attack sizes of probability 0 are left out.

    Attributes
    ----------
    monitor_sets : tuple of labels
        Every allowed set. These are the rows.
    attacks : mapping of int to tuple of labels
        Every attack set of each size.
    disruptions : mapping of int to ndarray
        `disruptions[size][i, j]` is the damage V for `monitor_sets[i]` and `attacks[size][j]`.
    cost : ndarray
        The zero-sum game in normal form: what the defender pays, sensors included. Each column is
        one of the `plans`.
    """

    monitor_sets: tuple[Labels, ...] = field(repr=False)
    attacks: Mapping[int, tuple[Labels, ...]] = field(repr=False)
    disruptions: Mapping[int, np.ndarray] = field(repr=False)
    cost: np.ndarray = field(repr=False)

    def __repr__(self) -> str:
        rows, columns = self.cost.shape
        return f"Payoffs({rows} monitor sets, {columns} plans)"

    @property
    def plans(self) -> tuple[tuple[Labels, ...], ...]:
        """The attacker's pure strategies, each of which holds one attack set for each size."""
        return tuple(product(*self.attacks.values()))

    def save(self, folder: FilePath) -> list[Path]:
        """Write `cost` as payoffs.csv and Gambit's payoffs.nfg, and each payoffs-SIZE.csv.

        Returns
        -------
        list of Path
            The files that were written in `folder`.
        """
        plans = [list(map(_as_text, plan)) for plan in self.plans]
        files = {"payoffs.csv": self._csv(plans, self.cost)}
        for size, attacks in self.attacks.items():
            columns = list(map(_as_text, attacks))
            files[f"payoffs-{size}.csv"] = self._csv(columns, self.disruptions[size])
        files["payoffs.nfg"] = self._gambit()
        for name, content in files.items():
            write_bytes(Path(folder) / name, content)
        return [Path(folder) / name for name in files]

    def _csv(self, columns: list, values: np.ndarray) -> bytes:
        """Write a matrix, with the sets as JSON lists, which keeps any label whole."""
        header = ["monitors", *map(_json, columns)]
        pairs = zip(self.monitor_sets, values.tolist(), strict=True)
        return csv_bytes([header, *([_json(_as_text(monitors)), *row] for monitors, row in pairs)])

    def _gambit(self) -> bytes:
        rows, columns = self.cost.shape
        head = f'NFG 1 R "gamesec" {{ "Defender" "Attacker" }} {{ {rows} {columns} }}'
        # Gambit lists the cells with the first player's strategy changing fastest.
        cells = (np.format_float_positional(cell, trim="0") for cell in self.cost.ravel(order="F"))
        return "\n".join([head, "", *(f"-{cell} {cell}" for cell in cells), ""]).encode()


def list_payoffs(evaluator: Evaluator) -> Payoffs:
    """Evaluate every pair of sets in the evaluator's scenario."""
    scenario = evaluator.scenario
    sets = listed_sets(scenario)
    cost = np.array([[math.fsum(scenario.sensor_cost[list(monitors)])] for monitors in sets])
    attacks = {}
    disruptions = {}
    for size, probability in scenario.attack_types.items():
        if probability:
            listed = list(combinations(scenario.attackable, size))
            attacks[size] = tuple(map(scenario.labels, listed))
            disruptions[size] = _damage_matrix(evaluator, sets, listed)
            # Each plan so far goes on with each attack set of this size.
            cost = cost[:, :, None] + probability * disruptions[size][:, None]
            cost = cost.reshape(len(sets), -1)
    return Payoffs(tuple(map(scenario.labels, sets)), attacks, disruptions, cost)


def listed_sets(scenario: Scenario) -> list[Nodes]:
    """List every allowed monitor set, or raise `InputError` if the game is too large to export."""
    types = scenario.attack_types
    counts = [math.comb(len(scenario.attackable), size) for size in types if types[size]]
    most = min(MOST_VALUES // sum(counts), MOST_CELLS // math.prod(counts))
    sets = allowed_sets(scenario.limits, most)
    if sets is None:
        raise InputError(
            f"the game is too large to export: with {sum(counts):,} attack sets there is room for "
            f"{most:,} monitor sets; lower the budget or the attack sizes, or set attackable"
        )
    return sets


def _damage_matrix(evaluator: Evaluator, sets: list[Nodes], attacks: list[Nodes]) -> np.ndarray:
    """Return V for each monitor set and attack set, once the attacker has silenced what it may."""
    choices = [survivors(monitors, evaluator.scenario.lost_monitors) for monitors in sets]
    rows = {
        working: [evaluator.evaluate(working, attack).upper for attack in attacks]
        for working in set().union(*choices)
    }
    return np.array([np.max([rows[working] for working in own], axis=0) for own in choices])


def _as_text(labels: Labels) -> list[str]:
    return list(map(str, labels))


def _json(value: list) -> str:
    return json.dumps(value, ensure_ascii=False)
