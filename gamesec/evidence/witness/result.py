"""What `witness` returns."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np

from gamesec.dynamics.evaluation import Nodes
from gamesec.game.results import Labels
from gamesec.game.scenario import Scenario
from gamesec.io.atomic import FilePath, write_bytes
from gamesec.io.csv_text import csv_bytes

if TYPE_CHECKING:
    import pandas as pd

# Every energy stays this far below its limit, so that another solver's error raises no alarm.
MARGIN = 1e-3


@dataclass(frozen=True, eq=False)
class Witness:
    """A stealthy attack, and what it does to the full plant from rest up to the horizon.

    Attributes
    ----------
    attack, monitors : tuple
        The labels of the attacked and of the monitored nodes, in the order given.
    damage : float
        `‖W x‖²` up to the horizon.
    free, psd : float
        V under those storages. A signal can approach `free`, but no single one need reach `psd`.
    cut_off : bool
        Whether the signal ends in a burst, whose aftermath may raise an alarm past the horizon.
    monitor_energy, threshold : mapping
        By label, the energy that each monitor reads, and the threshold that this stays under.
    input_energy : mapping
        By label, the energy of the signal at each attacked node.
    attack_energy : float or mapping
        The limit that each `input_energy` stays under: one number, or by label if nodes differ.
    time : ndarray
        A uniform grid from 0 to the horizon.
    signal : ndarray
        A row for each time, and a column for each node of `attack`. It is linear between rows,
        unless it is `held`.
    running_damage : ndarray
        The damage so far, at each time.
    running_monitor_energy : ndarray
        The energies so far, with a row for each time and a column for each of `monitors`.
    held : bool
        Whether each row of the signal holds until the next. So it does under plug flow, where
        time is in hours, every energy is a mean square, and `free` and `psd` are both V.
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
    held: bool = field(default=False, repr=False)

    def to_frame(self) -> "pd.DataFrame":
        """Return the signal as a table by time, with one column for each attacked node."""
        import pandas as pd

        nodes = pd.Index(self.attack, tupleize_cols=False)
        return pd.DataFrame(self.signal, index=pd.Index(self.time, name="time"), columns=nodes)

    def to_csv(self, path: FilePath) -> None:
        """Write the signal to a CSV file.

        Parameters
        ----------
        path : str or path-like
            The file. It gets the column `time`, and then one for each attacked node, headed by its
            label.
        """
        write_bytes(path, signal_csv(self))


def by_label(scenario: Scenario, nodes: Nodes, values: np.ndarray) -> dict[Hashable, float]:
    """Pair the labels of these nodes with their values."""
    return dict(zip(scenario.labels(nodes), values.tolist(), strict=True))


def energy_limits(scenario: Scenario, attack: Nodes) -> float | dict[Hashable, float]:
    """Return the field `attack_energy` for an attack on these nodes."""
    energy = scenario.attack_energy
    if isinstance(energy, np.ndarray):
        return by_label(scenario, attack, energy[list(attack)])
    return energy


def signal_csv(witness: Witness) -> bytes:
    """Return the contents of the file that `Witness.to_csv` writes."""
    samples = np.column_stack([witness.time, witness.signal]).tolist()
    return csv_bytes([["time", *map(str, witness.attack)], *samples])
