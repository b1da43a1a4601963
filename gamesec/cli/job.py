"""One run of a task: what the task is given, and what it leaves for tracking."""

import io
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

from gamesec.api.arguments import storage_for
from gamesec.api.warm_up import warm_up
from gamesec.cli import earlier, failures
from gamesec.cli.config import problem, rerun
from gamesec.cli.config.identity import input_files
from gamesec.cli.config.plants import SCENARIO
from gamesec.cli.terminal import Terminal
from gamesec.game.results import Allocation, Equilibrium
from gamesec.io.atomic import write_bytes
from gamesec.io.csv_text import csv_bytes
from gamesec.plants.attack_share import common_share
from gamesec.storage import save_scenario

if TYPE_CHECKING:
    from matplotlib.figure import Figure

ROTA = "rota.csv"


@dataclass
class Job:
    """One run of a task. The task reads the first four fields, and fills in the others.

    Attributes
    ----------
    config : dict
        The resolved config, made of plain dicts and lists.
    folder : Path
        Where the job writes its files.
    home : Path
        Where the command was typed.
    terminal : Terminal
        Where the job prints.
    started : float
        When the job began, in seconds since 1970.
    loaded : Problem or None
        The scenario and its name, once `load` has built it.
    result : Allocation, Equilibrium or None
        What a task that solves the game has found.
    metrics : dict
        Numbers for MLflow, besides those of `result`.
    files : dict
        The files written so far, each under the title that the terminal gives it.
    outcome : str
        The one line that a sweep prints for this job.
    conclusion : str
        The last line on the terminal, after the list of files.
    complete : bool
        Whether the whole result is saved, so that Ctrl-C from now on loses nothing.
    """

    config: dict[str, Any]
    folder: Path
    home: Path
    terminal: Terminal
    started: float = field(default_factory=time.time)
    loaded: problem.Problem | None = None
    result: Allocation | Equilibrium | None = None
    metrics: dict[str, float] = field(default_factory=dict)
    files: dict[str, Path] = field(default_factory=dict)
    outcome: str = "done"
    conclusion: str = ""
    complete: bool = False

    def load(self, warm: bool = True) -> problem.Problem:
        """Build the scenario, describe it on the terminal, and save what ``--rerun`` needs.

        With `warm`, the search's kernels are compiled or loaded now, so that this does not count as
        the solver's time. A task that makes no search has no need of them.
        """
        config = self.config
        self.loaded = problem.build(config["network"], config["dynamics"], config["scenario"])
        scenario = self.loaded.scenario
        config["storage"] = storage_for(scenario, config["storage"])
        if warm:
            warm_up(scenario.dynamics.kind, config["storage"])
        if scenario.model:
            size = scenario.model.size
            notes = (*scenario.model.notes, *self.loaded.notes)
        else:
            size = f"{len(scenario.nodes):,} nodes, {scenario.adjacency.nnz:,} directed edges"
            notes = self.loaded.notes
        self.terminal.say(f"{self.loaded.name}: {size}, budget {scenario.budget}", "bold")
        for note in notes:
            self.terminal.say(note)
        share = common_share(scenario)
        if share is not None:
            self.terminal.say(f"An attack's rms is {100 * share:.4g}% of its bus's own load.")
        self.set_aside(*earlier.RUN_FILES)
        rerun.save_settings(self.folder, self.loaded.name, config)
        return self.loaded

    def keep_scenario(self) -> None:
        """Save the loaded scenario, for a task that writes no result.json to hold it."""
        if self.loaded is not None:
            save_scenario(self.loaded.scenario, self.folder / SCENARIO)
            self.files["Scenario"] = self.folder / SCENARIO

    @property
    def method(self) -> dict[str, Any]:
        """The keyword arguments that `allocate`, `assess`, `frontier` and `equilibrium` share."""
        return {key: self.config[key] for key in ("storage", "time_limit", "oracle", "evaluator")}

    @property
    def gap(self) -> dict[str, Any]:
        """The keyword argument ``gap``, or none if the library's default is to hold."""
        return {} if self.config["gap"] is None else {"gap": self.config["gap"]}

    def write_table(self, title: str, name: str, rows: Iterable[Iterable[Any]]) -> None:
        """Write `rows` to the CSV file `name` in the job's folder, and list it under `title`."""
        self._write(title, name, csv_bytes(rows))

    def write_plot(self, name: str, figure: "Figure") -> None:
        """Write `figure` to the PNG file `name` in the job's folder, and list it."""
        picture = io.BytesIO()
        figure.savefig(picture, format="png", dpi=120)
        self._write("Plot", name, picture.getvalue())

    def _write(self, title: str, name: str, content: bytes) -> None:
        self.set_aside(name)
        write_bytes(self.folder / name, content)
        self.files[title] = self.folder / name

    def set_aside(self, *names: str) -> None:
        """Move an earlier run's files that match the patterns `names` to a subfolder."""
        subfolder = earlier.set_aside(self.folder, names, input_files(self.config))
        if subfolder:
            self.terminal.say(f"An earlier run's files are now in {subfolder}")

    def list_files(self) -> None:
        """Print the path of each file that the job wrote, and then its conclusion."""
        for title, path in self.files.items():
            shown = path.relative_to(self.home) if path.is_relative_to(self.home) else path
            self.terminal.say(f"{title}: {shown}")
        if self.conclusion:
            self.terminal.say()
            self.terminal.say(self.conclusion, "bold")

    @contextmanager
    def optional(self, step: str) -> Iterator[None]:
        """Turn an error in the ``with`` block into a warning that names the `step`.

        It is for the steps, such as the report, whose failure leaves the result whole.
        """
        try:
            yield
        except Exception as error:
            self.terminal.warn(f"{step} failed: {failures.one_line(error)}")
