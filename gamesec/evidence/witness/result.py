"""What `witness` returns."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np

from gamesec.game.results import Labels
from gamesec.io.atomic import FilePath, write_bytes
from gamesec.io.csv_text import csv_bytes

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False)
class Witness:
    """A stealthy attack, and what it does to the full plant from rest up to the horizon.

    `time` is a uniform grid from 0 to the horizon. `signal` has one column for each node of
    `attack`, and is linear between samples. `damage` is `‖W x‖²`, to be read beside `free`, which
    a signal can approach, and `psd`, a bound that no single signal need reach. Each
    `monitor_energy` stays below its `threshold`, and each `input_energy` below `attack_energy`
    (by label, if the nodes differ in it). If `cut_off`, the signal ends in a burst, whose aftermath
    may raise an alarm past the horizon.

    `running_damage` and `running_monitor_energy` (one column for each of `monitors`) are the
    totals so far at each time.
    """

    attack: Labels
    monitors: Labels
    damage: float
    free: float
    psd: float
    cut_off: bool
    monitor_energy: Mapping[Hashable, float] = field(repr=False)
    threshold: Mapping[Hashable, float] = field(repr=False)
    input_energy: Mapping[Hashable, float] = field(repr=False)
    attack_energy: float | Mapping[Hashable, float] = field(repr=False)
    time: np.ndarray = field(repr=False)
    signal: np.ndarray = field(repr=False)
    running_damage: np.ndarray = field(repr=False)
    running_monitor_energy: np.ndarray = field(repr=False)

    def to_frame(self) -> "pd.DataFrame":
        """The signal by time, with one column for each attacked node."""
        import pandas as pd

        nodes = pd.Index(self.attack, tupleize_cols=False)
        return pd.DataFrame(self.signal, pd.Index(self.time, name="time"), nodes)

    def to_csv(self, path: FilePath) -> None:
        """Write the column `time`, then one column for each attacked node, headed by its label."""
        write_bytes(path, signal_csv(self))


def signal_csv(witness: Witness) -> bytes:
    samples = np.column_stack([witness.time, witness.signal]).tolist()
    return csv_bytes([["time", *map(str, witness.attack)], *samples])
