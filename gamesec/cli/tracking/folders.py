"""Reads a sweep's runs from its folder, for when MLflow was off or out of reach."""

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
from gamesec.cli.tracking.provenance import versions
from gamesec.cli.tracking.record import RECORD, Record
from gamesec.storage import document, load_result
from gamesec.study.rows import Run


def records_in(top: Path, warn: Callable[[str], None]) -> dict[Path, Record]:
    """Read the record of every job in a folder, at any depth.

    Parameters
    ----------
    top : Path
        The folder of a sweep, or one that holds several.
    warn : callable
        Takes the warning about each job that cannot be read, and so is left out.

    Returns
    -------
    dict
        Each record by its job's folder, the oldest first.
    """
    records = {}
    for folder in _job_folders(top.absolute()):
        try:
            has_record = (folder / RECORD).exists()
            records[folder] = Record.load(folder) if has_record else _rebuilt(folder)
        except Exception as error:
            warn(f"{folder} is left out: {one_line(error)}")
    oldest_first = sorted(records, key=lambda folder: (records[folder].started, folder))
    return {folder: records[folder] for folder in oldest_first}


def unlogged(records: dict[Path, Record], runs: Iterable[Run]) -> dict[Path, Record]:
    """Give those of `records` that are not among a store's `runs`.

    A job is known by the folder in which it ran, and by its start. A rebuilt record's start is only
    an estimate, so there the folder alone decides.
    """
    known_jobs = {(run.tags.get("folder"), run.started) for run in runs}
    known_folders = {folder for folder, _ in known_jobs}

    def is_logged(path: Path, record: Record) -> bool:
        if (path / RECORD).exists():
            return (record.tags.get("folder"), record.started) in known_jobs
        return record.tags["folder"] in known_folders

    return {path: record for path, record in records.items() if not is_logged(path, record)}


def _job_folders(top: Path) -> Iterator[Path]:
    for folder, subfolders, files in os.walk(top):
        if RECORD in files or (RESULT in files and ".hydra" in subfolders):
            # A job's subfolders hold only the earlier runs that were set aside.
            subfolders.clear()
            yield Path(folder)


def _rebuilt(folder: Path) -> Record:
    """Make the record of a job that left no run.json, from its result and Hydra's files."""
    saved = load_result(folder / RESULT)
    result = saved.equilibrium or saved.allocation
    _, settings = document.read(folder / SETTINGS, "settings")
    composed = OmegaConf.load(folder / ".hydra/config.yaml")
    config: Any = OmegaConf.to_container(composed, resolve=True)
    config["storage"] = saved.allocation.storage
    overrides: Any = OmegaConf.to_container(OmegaConf.load(folder / ".hydra/overrides.yaml"))
    ended = (folder / RESULT).stat().st_mtime
    job = Job(
        config,
        folder,
        home=folder,
        terminal=Terminal(brief=True),
        started=ended - result.runtime_s,
        loaded=Problem(settings.text("network"), saved.scenario, notes=()),
        result=result,
        files={name: folder / name for name in (RESULT, "report.html", "attack.csv")},
    )
    record = describe(job, overrides, KeyboardInterrupt() if result.interrupted else None)
    record.ended = int(1000 * ended)
    # The versions are today's, and not those of the run.
    for tag in versions():
        del record.tags[tag]
    return record
