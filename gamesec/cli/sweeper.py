"""Hydra's basic sweeper, made to hold variants of one option, to resume, and to stop cleanly."""

import inspect
from collections.abc import Iterator, Sequence
from functools import cache
from itertools import takewhile
from pathlib import Path
from typing import Any

import hydra.plugins.sweeper
from hydra._internal.core_plugins.basic_sweeper import BasicSweeper
from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.core.plugins import Plugins
from omegaconf import OmegaConf

from gamesec.cli.config.arguments import key_of
from gamesec.cli.config.composer import Composer, sets_value
from gamesec.cli.launchers import JOBLIB, launches_with
from gamesec.cli.serial import SerialLauncher
from gamesec.cli.stopping import Stop
from gamesec.cli.tour import PLUG_INS
from gamesec.game import registry

Overrides = Sequence[str]


class Sweeper(hydra.plugins.sweeper.Sweeper):
    """It is no subclass of Hydra's, whose module Hydra loads anew each time that it scans."""

    config: Any
    hydra_context: Any

    def __init__(self, max_batch_size: int | None, params: dict[str, str] | None = None) -> None:
        self.max_batch_size, self.params = max_batch_size, params or {}

    def setup(self, **given: Any) -> None:
        self.config, self.hydra_context = given["config"], given["hydra_context"]
        self.hydra_context.config_loader = Composer(self.hydra_context.config_loader)
        plain = SerialLauncher.suits(self.config)
        create: Any = SerialLauncher if plain else Plugins.instance().instantiate_launcher
        self.launcher: Any = create(**given)

    @classmethod
    def install(cls) -> None:
        """Hydra takes no sweeper from outside `hydra_plugins`, so this stands in for its own."""
        Plugins.instance().class_name_to_class[f"{BasicSweeper.__module__}.BasicSweeper"] = cls

    def sweep(self, arguments: list[str]) -> Any:
        parser = OverridesParser.create(config_loader=self.hydra_context.config_loader)
        parsed = parser.parse_overrides([*(f"{k}={v}" for k, v in self.params.items()), *arguments])
        jobs = self._variants(BasicSweeper.split_arguments(parsed, None)[0])
        self.validate_batch_is_legal(_covering(jobs))
        folder, first = Path(self.config.hydra.sweep.dir).absolute(), 0
        if self.config.get("resume") is True:
            jobs = self._unfinished(jobs)
            # In a folder that is used again, the finished jobs keep their places.
            used = (int(path.name) for path in folder.glob("*") if path.name.isdecimal())
            first = max(used, default=-1) + 1
        folder.mkdir(parents=True, exist_ok=True)
        OmegaConf.save(self.config, folder / "multirun.yaml")
        returns = []
        size = self.max_batch_size if (self.max_batch_size or 0) > 0 else None
        for start in range(0, len(jobs), size := size or len(jobs) or 1):
            returns.append(self._launch(jobs[start : start + size], first + start, folder))
            for job in returns[-1]:
                # This raises the error of a job that failed.
                _ = job.return_value
        return returns

    def _launch(self, jobs: list[list[str]], first: int, folder: Path) -> Any:
        if not launches_with(self.config.hydra, JOBLIB):
            return self.launcher.launch(jobs, initial_job_idx=first)
        stop = Stop(folder)

        class UntilStopped(list):
            def __iter__(self) -> Iterator[Overrides]:
                return takewhile(lambda _: not stop.wanted, super().__iter__())

        with stop.launching():
            try:
                returns = self.launcher.launch(UntilStopped(jobs), initial_job_idx=first)
            except Exception:
                # Ctrl-C kills a worker that is still starting.
                if not stop.wanted:
                    raise
            if stop.wanted:
                raise KeyboardInterrupt
        return returns

    def _composed(self, overrides: Overrides) -> Any:
        return self.hydra_context.config_loader.load_sweep_config(self.config, list(overrides))

    def _variants(self, jobs: list[list[str]]) -> list[list[str]]:
        """A key that only some of a swept group's options have multiplies only their jobs."""
        keys = [key_of(override) for override in jobs[0]]

        @cache
        def takes(choice: str, name: str) -> bool:
            group, _, option = choice.lstrip("+").partition("=")
            if group in PLUG_INS and option in registry.names(group):
                parameters = inspect.signature(registry.load(group, option)).parameters
                return name in parameters or any(
                    p.kind is p.VAR_KEYWORD for p in parameters.values()
                )
            return name in (self._composed([choice]).get(group) or ())

        # For each place in a job, the place of its group, and the choices that lack its key.
        lacking: dict[int, tuple[int, set[str]]] = {}
        for place, (group, _, name) in enumerate(key.partition(".") for key in keys):
            if name and group in keys and group != "hydra":
                choices = {job[keys.index(group)] for job in jobs}
                others = {choice for choice in choices if not takes(choice, name)}
                # If none has it, Hydra or the job says so.
                if others != choices:
                    lacking[place] = keys.index(group), others
        kept = []
        for job in jobs:
            dropped = {place for place, (own, others) in lacking.items() if job[own] in others}
            if all(job[place] == jobs[0][place] for place in dropped):
                kept.append([each for place, each in enumerate(job) if place not in dropped])
        return kept

    def _unfinished(self, jobs: list[list[str]]) -> list[list[str]]:
        from gamesec.cli.resuming import FinishedRuns
        from gamesec.cli.terminal import Terminal

        finished = FinishedRuns(Path(self.config.hydra.runtime.cwd))
        left = []
        for job in jobs:
            composed = self._composed(job)
            config: Any = OmegaConf.to_container(
                OmegaConf.masked_copy(composed, [key for key in composed if key != "hydra"]),
                resolve=True,
            )
            if not finished.reuse(config):
                left.append(job)
        finished.report(len(jobs), Terminal())
        return left


def _covering(jobs: list[list[str]]) -> list[list[str]]:
    """Enough jobs to show each key beside each choice of options."""
    seen: set[object] = set()
    kept = []
    for job in jobs:
        choices = tuple(each for each in job if not sets_value(each))
        if new := {(choices, key_of(each)) for each in job} - seen:
            seen |= new
            kept.append(job)
    return kept
