"""Writes to MLflow.

A job is logged after its task, so that a slow or broken store can neither delay the result nor
show in its timing.
"""

import hashlib
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

from gamesec.cli.tracking import sqlite_run
from gamesec.cli.tracking.record import Record
from gamesec.cli.tracking.store import Store, Unreachable
from gamesec.study.rows import Row

if TYPE_CHECKING:
    from mlflow import MlflowClient

# Starts the name of a file in the sweep's folder that marks a store as out of reach.
UNREACHABLE = ".unreachable-"
# MLflow's limit is 1,000 entries for a batch.
_BATCH = 500


def log_job(store: Store, name: str, record: Record, folder: Path, sweep: Path | None) -> None:
    if store.file is None or not sqlite_run.added(store.file, name, record, folder):
        with once_a_sweep(store, sweep), store.opened() as client:
            log_run(client, store.experiment_id(client, name), record, folder)


def log_run(client: "MlflowClient", experiment: str, record: Record, folder: Path) -> None:
    from mlflow.entities import Dataset, DatasetInput, Metric, Param

    run_id = client.create_run(experiment, record.started, record.tags, record.name).info.run_id
    state, metrics = "FAILED", [Metric(*point) for point in record.points()]
    try:
        client.log_batch(run_id, metrics[:_BATCH], [Param(*pair) for pair in record.params.items()])
        for first in range(_BATCH, len(metrics), _BATCH):
            client.log_batch(run_id, metrics[first : first + _BATCH])
        if record.dataset is not None:
            client.log_inputs(run_id, [DatasetInput(Dataset(*record.dataset), [])])
        for path in record.artifacts(folder):
            client.log_artifact(run_id, str(path))
        state = record.state
    finally:
        client.set_terminated(run_id, state, record.ended)


def log_excess(store: Store, client: "MlflowClient", rows: Sequence[Row]) -> None:
    """An excess over a lower bound is only a bound, and gets another name."""
    named = (("excess" if row.against == "optimum" else "excess_bound", row) for row in rows)
    changed = [
        (row.run.id, key, row.excess)
        for key, row in named
        if row.run.id and row.excess is not None and row.run.metrics.get(key) != row.excess
    ]
    store.log_metrics(client, changed)


def log_study(client: "MlflowClient", experiment: str, files: Iterable[Path]) -> None:
    """An experiment has one run named "study", which holds its latest comparison."""
    earlier = client.search_runs([experiment], "tags.study = 'true'", max_results=1)
    tags = {"study": "true", "mlflow.source.name": "gamesec"}
    run = earlier[0] if earlier else client.create_run(experiment, None, tags, "study")
    for path in files:
        client.log_artifact(run.info.run_id, str(path))
    if not earlier:
        client.set_terminated(run.info.run_id, "FINISHED")


@contextmanager
def once_a_sweep(store: Store, folder: Path | None) -> Iterator[None]:
    """Jobs run in many processes, so a file tells the later ones that the store has failed."""
    digest = hashlib.sha256(store.uri.encode(errors="replace")).hexdigest()[:16]
    mark = folder and folder / f"{UNREACHABLE}{digest}"
    if mark and mark.exists():
        raise Unreachable("the store could not be opened earlier in this sweep")
    try:
        yield
    except Unreachable:
        if mark:
            mark.touch()
        raise
