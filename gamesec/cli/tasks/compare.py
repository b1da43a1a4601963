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
from gamesec.cli.tracking.record import Record
from gamesec.cli.tracking.store import Store, all_pages
from gamesec.errors import InputError
from gamesec.study.rows import TASKS, Row, Run, rows_of

if TYPE_CHECKING:
    from mlflow import MlflowClient


def run(job: Job, sweep: Any, log: Any = False) -> None:
    tracking = job.config["tracking"]
    store, folder = Store.at(tracking["uri"], job.home), Path(str(sweep)).expanduser()
    on_disk = sweep is not None and os.path.isdir(folder)
    if switch(log, "task.log") and not (on_disk and tracking["enabled"]):
        raise InputError("task.log needs a sweep's folder as task.sweep, and tracking.enabled")
    if on_disk and (log or os.sep in str(sweep) or not _holds(store, str(sweep))):
        records = records_in(folder, job.terminal.warn)
        if not log or not records:
            present(job, str(sweep), _rows(str(sweep), [each.run for each in records.values()]))
            return
        sweep = _log_folder(job, store, folder, records)
    name, runs = _read(store, sweep)
    present(job, name, rows := _rows(name, runs))
    if tracking["enabled"]:
        with job.optional("tracking"), store.opened() as client:
            log_excess(store, client, rows)
            log_study(client, store.experiment_id(client, name), job.files.values())


def _rows(name: str, runs: list[Run]) -> list[Row]:
    if not (rows := rows_of(runs)):
        raise InputError(f"{name} has no run of {', '.join(TASKS)} to compare")
    return rows


def _holds(store: Store, name: str) -> bool:
    try:
        _read(store, name)
    except InputError:
        return False
    return True


def _log_folder(job: Job, store: Store, folder: Path, records: dict[Path, Record]) -> str:
    """Logs the jobs that the store lacks, and gives their experiment."""
    tracking = job.config["tracking"]
    own = {each.tags.get("sweep") or sweep_name(tracking, folder) for each in records.values()}
    if not tracking["experiment"] and len(own) > 1:
        raise InputError(f"{folder} holds several sweeps: name one tracking.experiment for all")
    name = tracking["experiment"] or own.pop()
    with store.opened() as client:
        experiment = store.experiment_id(client, name)
        missing = unlogged(records, store.runs(client, name))
        for path, record in missing.items():
            record.tags["sweep"] = name
            log_run(client, experiment, record, path)
    job.terminal.say(f"Logged {len(missing):,} of {len(records):,} runs; {name} had the others.")
    return name


def _read(store: Store, sweep: Any) -> tuple[str, list[Run]]:
    hint = "name a sweep's folder in task.sweep"
    if store.file is not None and not store.file.exists():
        raise InputError(
            f"there is no MLflow store at {store.file}: run a sweep (gamesec -m) first, or {hint}"
        )
    try:
        with store.opened() as client:
            name = _named(client, sweep)
            return name, store.runs(client, name)
    except InputError:
        raise
    except Exception as error:
        raise InputError(f"cannot read the MLflow store: {one_line(error)}; or {hint}") from None


def _named(client: "MlflowClient", sweep: Any) -> str:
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
