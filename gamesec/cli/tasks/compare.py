"""task=compare: a sweep's runs, from MLflow or from its folder, as tables and a page."""

import os
from pathlib import Path
from typing import TYPE_CHECKING, Any

from gamesec.cli.comparing import present
from gamesec.cli.config.options import switch
from gamesec.cli.failures import one_line
from gamesec.cli.job import Job
from gamesec.cli.sweep import sweep_name
from gamesec.cli.tracking.folders import records_in, unlogged
from gamesec.cli.tracking.log import log_excess, log_run, log_study
from gamesec.cli.tracking.paging import all_pages
from gamesec.cli.tracking.record import Record
from gamesec.cli.tracking.store import Store, ended_runs
from gamesec.errors import InputError
from gamesec.study.rows import TASKS, Row, Run, rows_of

if TYPE_CHECKING:
    from mlflow import MlflowClient


def run(job: Job, sweep: Any, log: Any = False) -> None:
    """Compare the defenders of a sweep.

    Parameters
    ----------
    job : Job
        Gets the tables, the plot and the page.
    sweep : str or None
        The sweep's MLflow experiment or its folder. A bare name that is both means the experiment.
        None means the store's latest sweep.
    log : bool
        Whether to log first those runs in the folder that MLflow lacks.

    Raises
    ------
    InputError
        If there is no such sweep, or it has no run to compare.
    """
    tracking = job.config["tracking"]
    store = Store.at(tracking["uri"], job.home)
    folder = Path(str(sweep)).expanduser()
    is_folder = sweep is not None and os.path.isdir(folder)
    if switch(log, "task.log") and not (is_folder and tracking["enabled"]):
        raise InputError("task.log needs a sweep's folder as task.sweep, and tracking.enabled")
    if is_folder and (log or os.sep in str(sweep) or not _holds(store, str(sweep))):
        records = records_in(folder, job.terminal.warn)
        if not log or not records:
            runs = [record.run for record in records.values()]
            present(job, str(sweep), _rows(str(sweep), runs))
            return
        sweep = _log_folder(job, store, folder, records)
    experiment, runs = _read(store, sweep)
    rows = _rows(experiment, runs)
    present(job, experiment, rows)
    if tracking["enabled"]:
        with job.optional("tracking"), store.opened() as client:
            log_excess(client, rows)
            log_study(client, store.experiment_id(client, experiment), job.files.values())


def _rows(name: str, runs: list[Run]) -> list[Row]:
    rows = rows_of(runs)
    if not rows:
        raise InputError(f"{name} has no run of {', '.join(TASKS)} to compare")
    return rows


def _holds(store: Store, experiment: str) -> bool:
    try:
        _read(store, experiment)
    except InputError:
        return False
    return True


def _log_folder(job: Job, store: Store, folder: Path, records: dict[Path, Record]) -> str:
    """Log the jobs that the store lacks, and give the name of their experiment."""
    tracking = job.config["tracking"]
    sweeps = {each.tags.get("sweep") or sweep_name(tracking, folder) for each in records.values()}
    if not tracking["experiment"] and len(sweeps) > 1:
        raise InputError(f"{folder} holds several sweeps: name one tracking.experiment for all")
    name = tracking["experiment"] or sweeps.pop()
    with store.opened() as client:
        experiment_id = store.experiment_id(client, name)
        missing = unlogged(records, ended_runs(client, name))
        for path, record in missing.items():
            record.tags["sweep"] = name
            log_run(client, experiment_id, record, path)
    job.terminal.say(f"Logged {len(missing):,} of {len(records):,} runs; {name} had the others.")
    return name


def _read(store: Store, sweep: Any) -> tuple[str, list[Run]]:
    """Give the name of the sweep's experiment, and its runs."""
    hint = "name a sweep's folder in task.sweep"
    if store.file is not None and not store.file.exists():
        raise InputError(
            f"there is no MLflow store at {store.file}: run a sweep (gamesec -m) first, or {hint}"
        )
    try:
        with store.opened() as client:
            name = _experiment_name(client, sweep)
            return name, ended_runs(client, name)
    except InputError:
        raise
    except Exception as error:
        raise InputError(f"cannot read the MLflow store: {one_line(error)}; or {hint}") from None


def _experiment_name(client: "MlflowClient", sweep: Any) -> str:
    """Check that the store has the experiment `sweep`, or for None find the latest sweep's."""
    names = {found.experiment_id: found.name for found in all_pages(client.search_experiments)}
    if sweep is None:
        latest = client.search_runs(
            list(names), "tags.sweep LIKE '%'", max_results=1, order_by=["start_time DESC"]
        )
        if not latest:
            raise InputError("the MLflow store holds no sweep: run one with gamesec -m")
        return names[latest[0].info.experiment_id]
    if str(sweep) not in names.values():
        recent = ", ".join(list(names.values())[:5])
        raise InputError(
            f"the MLflow store has no sweep {sweep!r}, and it is no folder; the latest are {recent}"
        )
    return str(sweep)
