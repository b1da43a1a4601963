"""A sweep's runs, read from its folder."""

import os
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import Any

from omegaconf import OmegaConf

from gamesec.cli.config.plants import RESULT
from gamesec.cli.config.problem import Problem
from gamesec.cli.config.rerun import SETTINGS
from gamesec.cli.failures import one_line
from gamesec.cli.job import Job
from gamesec.cli.terminal import Terminal
from gamesec.cli.tracking.describe import describe
from gamesec.cli.tracking.record import RECORD, Record
from gamesec.storage import document, load_result
from gamesec.study.rows import Run


def records_in(top: Path, warn: Callable[[str], None]) -> dict[Path, Record]:
    """Every job's, at any depth, the oldest first."""
    found = {}
    for folder, files in _jobs(top.absolute()):
        try:
            found[folder] = Record.load(folder) if RECORD in files else _rebuilt(folder)
        except Exception as error:
            warn(f"{folder} is left out: {one_line(error)}")
    return dict(sorted(found.items(), key=lambda pair: (pair[1].started, pair[0])))


def unlogged(records: dict[Path, Record], runs: Iterable[Run]) -> dict[Path, Record]:
    """A job is known by its first folder and its start. A rebuilt record lacks the start."""
    known = {(run.tags.get("folder"), run.started) for run in runs}
    folders = {folder for folder, _ in known}
    return {
        path: record
        for path, record in records.items()
        if (record.tags.get("folder"), record.started) not in known
        and ((path / RECORD).exists() or record.tags["folder"] not in folders)
    }


def _jobs(top: Path) -> Iterator[tuple[Path, list[str]]]:
    for folder, inner, files in os.walk(top):
        if RECORD in files or (RESULT in files and ".hydra" in inner):
            # What is inside was set aside.
            inner.clear()
            yield Path(folder), files


def _rebuilt(folder: Path) -> Record:
    """For a job with no run.json, from its result and Hydra's files."""
    saved, (_, settings) = (
        load_result(folder / RESULT),
        document.read(folder / SETTINGS, "settings"),
    )
    config: Any = OmegaConf.to_container(
        OmegaConf.load(folder / ".hydra/config.yaml"), resolve=True
    )
    overrides: Any = OmegaConf.to_container(OmegaConf.load(folder / ".hydra/overrides.yaml"))
    config["storage"] = saved.allocation.storage
    result, ended = saved.equilibrium or saved.allocation, (folder / RESULT).stat().st_mtime
    job = Job(config, folder, folder, Terminal(brief=True), ended - result.runtime_s)
    job.loaded, job.result = Problem(settings.text("network"), saved.scenario, ()), result
    job.files = {name: folder / name for name in (RESULT, "report.html", "attack.csv")}
    record = describe(job, overrides, KeyboardInterrupt() if result.interrupted else None)
    record.ended = int(1000 * ended)
    # The versions are today's, and not those of the run.
    record.tags = {k: v for k, v in record.tags.items() if not k.startswith("version.")}
    return record
