"""Writes runs to MLflow, through its client.

A job is logged after its task, so that a slow or broken store can neither delay the result nor
show in its timing.
"""

import hashlib
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

from gamesec.cli.tracking.record import LONGEST_NAME, Record
from gamesec.cli.tracking.store import Store, Unreachable
from gamesec.study.rows import Row

if TYPE_CHECKING:
    from mlflow import MlflowClient
    from mlflow.entities import Metric

# Starts the name of a file in a sweep's folder that marks a store as out of reach.
_UNREACHABLE = ".unreachable-"


def log_job(
    store: Store, experiment: str, record: Record, folder: Path, sweep_folder: Path | None
) -> None:
    """Open a store, and log one job to it.

    Parameters
    ----------
    store : Store
        Where to log.
    experiment : str
        The name of the experiment, which is made if need be.
    record : Record
        What to log.
    folder : Path
        The job's folder, which holds its artifacts.
    sweep_folder : Path or None
        The folder of the job's sweep, or None for a single run.

    Raises
    ------
    Unreachable
        If the store cannot be opened, or could not be earlier in this sweep.
    """
    opened = opened_in_sweep(store, sweep_folder) if sweep_folder else store.opened()
    with opened as client:
        log_run(client, store.experiment_id(client, experiment), record, folder)


def log_run(client: "MlflowClient", experiment_id: str, record: Record, folder: Path) -> None:
    """Log a job as a new run. A run that cannot be logged whole is marked as failed.

    Parameters
    ----------
    client : MlflowClient
        A client of the store.
    experiment_id : str
        MLflow's id of the experiment.
    record : Record
        What to log.
    folder : Path
        The job's folder, which holds its artifacts.
    """
    from mlflow.entities import Dataset, DatasetInput, Param

    run_id = client.create_run(experiment_id, record.started, record.tags, record.name).info.run_id
    state = "FAILED"
    try:
        params = [Param(key, value) for key, value in record.params.items()]
        client.log_batch(run_id, _metrics(record), params)
        scenario_hash = record.tags.get("scenario_hash")
        if scenario_hash:
            # MLflow's table shows a run's dataset by default, so the scenario is logged as one.
            name = record.params["network"][:LONGEST_NAME]
            dataset = Dataset(name, digest=scenario_hash[:8], source_type="gamesec", source="{}")
            client.log_inputs(run_id, [DatasetInput(dataset, [])])
        for path in record.artifacts(folder):
            client.log_artifact(run_id, str(path))
        state = record.state
    finally:
        client.set_terminated(run_id, state, record.ended)


def _metrics(record: Record) -> list["Metric"]:
    """Give the final values, and the search's bounds with each round as a step."""
    from mlflow.entities import Metric

    metrics = [Metric(key, value, record.started, 0) for key, value in record.metrics.items()]
    for round_number, seconds, lower, upper in record.history:
        timestamp = record.started + int(1000 * seconds)
        metrics.append(Metric("search/lower_bound", lower, timestamp, int(round_number)))
        metrics.append(Metric("search/upper_bound", upper, timestamp, int(round_number)))
    return metrics


def log_excess(client: "MlflowClient", rows: Sequence[Row]) -> None:
    """Log through `client` how far the cost in each of `rows` lies above the optimum.

    An excess over a lower bound is only a bound, and gets another name. A value that the run
    already has is not logged again.
    """
    for row in rows:
        key = "excess" if row.against == "optimum" else "excess_bound"
        # A run that was read from a folder has no id.
        if row.run.id and row.excess is not None and row.run.metrics.get(key) != row.excess:
            client.log_metric(row.run.id, key, row.excess)


def log_study(client: "MlflowClient", experiment_id: str, files: Iterable[Path]) -> None:
    """Log a comparison's `files` through `client`, to the experiment's one run named "study"."""
    earlier = client.search_runs([experiment_id], "tags.study = 'true'", max_results=1)
    tags = {"study": "true", "mlflow.source.name": "gamesec"}
    run = earlier[0] if earlier else client.create_run(experiment_id, tags=tags, run_name="study")
    for path in files:
        client.log_artifact(run.info.run_id, str(path))
    if not earlier:
        client.set_terminated(run.info.run_id, "FINISHED")


@contextmanager
def opened_in_sweep(store: Store, sweep_folder: Path) -> Iterator["MlflowClient"]:
    """Open `store` as `Store.opened` does, unless it has failed before in this sweep.

    Every job would otherwise wait for a silent server. Jobs run in many processes, so a file in
    `sweep_folder` tells the later ones.
    """
    digest = hashlib.sha256(store.uri.encode(errors="replace")).hexdigest()[:16]
    mark = sweep_folder / f"{_UNREACHABLE}{digest}"
    if mark.exists():
        raise Unreachable("the store could not be opened earlier in this sweep")
    try:
        with store.opened() as client:
            yield client
    except Unreachable:
        mark.touch()
        raise


def forget_unreachable(sweep_folder: Path) -> None:
    """Let a new sweep in `sweep_folder` try the stores that an earlier one could not open."""
    for mark in sweep_folder.glob(f"{_UNREACHABLE}*"):
        mark.unlink()
