"""One run of a task: what the task is given, and what it leaves for the tracker."""

import io
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from gamesec.api.arguments import storage_for
from gamesec.api.warm_up import is_compiled, warm_up
from gamesec.cli import earlier, failures
from gamesec.cli.config import problem, rerun
from gamesec.cli.config.identity import input_files
from gamesec.cli.config.plants import SCENARIO
from gamesec.cli.report_writer import ReportWriter
from gamesec.cli.terminal import Terminal
from gamesec.game.results import Allocation, Equilibrium
from gamesec.io.atomic import write_bytes
from gamesec.io.csv_text import csv_bytes
from gamesec.storage import save_scenario

if TYPE_CHECKING:
    from matplotlib.figure import Figure

ROTA = "rota.csv"


@dataclass
class Job:
    """`config` is resolved, and made of plain dicts and lists. `files` maps a title to a path."""

    config: dict[str, Any]
    folder: Path
    # Where the command was typed.
    home: Path
    terminal: Terminal
    started: float = field(default_factory=time.time)
    writer: ReportWriter = field(default_factory=ReportWriter)
    loaded: problem.Problem | None = None
    result: Allocation | Equilibrium | None = None
    metrics: dict[str, float] = field(default_factory=dict)
    files: dict[str, Path] = field(default_factory=dict)
    # What a sweep prints for this job.
    outcome: str = "done"
    # The last line on the terminal, after the list of files.
    conclusion: str = ""
    # Whether the whole result is saved, so that Ctrl-C from now on loses nothing.
    complete: bool = False

    def load(self) -> problem.Problem:
        """Build the scenario, and keep what `--rerun` needs besides."""
        config = self.config
        self.loaded = problem.build(config["network"], config["dynamics"], config["scenario"])
        scenario = self.loaded.scenario
        config["storage"] = storage_for(scenario, config["storage"])
        if config["task"]["name"] not in ("inspect", "harden"):
            compile_kernels(self.terminal, scenario.dynamics.kind, config["storage"])
        size = f"{len(scenario.nodes):,} nodes, {scenario.adjacency.nnz:,} directed edges"
        size = scenario.model.size if scenario.model else size
        self.terminal.say(f"{self.loaded.name}: {size}, budget {scenario.budget}", "bold")
        for note in (*(scenario.model.notes if scenario.model else ()), *self.loaded.notes):
            self.terminal.say(note)
        self.set_aside(*earlier.RUN_FILES)
        rerun.save_settings(self.folder, self.loaded.name, self.config)
        return self.loaded

    def keep_scenario(self) -> None:
        """For a task with no result.json, which would hold the scenario."""
        if self.loaded is not None:
            save_scenario(self.loaded.scenario, self.folder / SCENARIO)
            self.files["Scenario"] = self.folder / SCENARIO

    @cached_property
    def method(self) -> dict[str, Any]:
        """The arguments that `allocate`, `assess` and `frontier` share."""
        return {key: self.config[key] for key in ("storage", "time_limit", "oracle", "evaluator")}

    @cached_property
    def gap(self) -> dict[str, Any]:
        return {} if self.config["gap"] is None else {"gap": self.config["gap"]}

    def write_table(self, title: str, name: str, rows: Iterable[Iterable[Any]]) -> None:
        self.set_aside(name)
        write_bytes(self.folder / name, csv_bytes(rows))
        self.files[title] = self.folder / name

    def write_plot(self, name: str, figure: "Figure") -> None:
        picture = io.BytesIO()
        figure.savefig(picture, format="png", dpi=120)
        self.set_aside(name)
        write_bytes(self.folder / name, picture.getvalue())
        self.files["Plot"] = self.folder / name

    def set_aside(self, *names: str) -> None:
        if aside := earlier.set_aside(self.folder, names, input_files(self.config)):
            self.terminal.say(f"An earlier run's files are now in {aside}")

    def list_files(self) -> None:
        for title, path in self.files.items():
            shown = path.relative_to(self.home) if path.is_relative_to(self.home) else path
            self.terminal.say(f"{title}: {shown}")
        if self.conclusion:
            self.terminal.say()
            self.terminal.say(self.conclusion, "bold")

    @contextmanager
    def optional(self, what: str) -> Iterator[None]:
        """A step whose failure is only a warning, because the result is already safe."""
        try:
            yield
        except Exception as error:
            self.terminal.warn(f"{what} failed: {failures.one_line(error)}")


def compile_kernels(terminal: Terminal, kind: str = "positive", storage: str = "psd") -> None:
    """Compile or load the kernels now, so that neither counts as a solver's time."""
    if not is_compiled(kind, storage):
        terminal.announce("Compiling the numerical kernels. This takes about half a minute, once.")
    warm_up(kind, storage)
