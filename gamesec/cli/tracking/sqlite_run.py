"""Adds a run to a SQLite store in one transaction, as MLflow's client would in six.

Importing that client takes two seconds, and each run 50 ms more. Anything but the plain case is
left to it: a new store or experiment, one that has moved, or tables that have changed.
"""

import shutil
import sqlite3
from collections.abc import Iterable
from contextlib import closing
from pathlib import Path
from typing import Any
from uuid import uuid4

from filelock import FileLock

from gamesec.cli.tracking.record import Record
from gamesec.cli.tracking.relocation import ARTIFACTS


def added(file: Path, experiment: str, record: Record, folder: Path) -> bool:
    """If not, the store is as it was."""
    if not file.is_file():
        return False
    run_id, artifacts = uuid4().hex, file.parent / ARTIFACTS
    try:
        with FileLock(f"{file}.lock"), closing(sqlite3.connect(file)) as store, store:
            found = store.execute(
                "SELECT experiment_id FROM experiments "
                "WHERE name = ? AND artifact_location = ? AND lifecycle_stage = 'active'",
                (experiment, artifacts.as_uri()),
            ).fetchall()
            if len(found) != 1:
                return False
            _insert_run(
                store, found[0][0], run_id, f"{artifacts.as_uri()}/{run_id}/artifacts", record
            )
            (artifacts / run_id / "artifacts").mkdir(parents=True)
            for path in record.artifacts(folder):
                shutil.copyfile(path, artifacts / run_id / "artifacts" / path.name)
    except (sqlite3.Error, OSError):
        shutil.rmtree(artifacts / run_id, ignore_errors=True)
        return False
    return True


def _insert_run(
    store: sqlite3.Connection, experiment: int, run_id: str, uri: str, record: Record
) -> None:
    def insert(table: str, columns: str, rows: Iterable[tuple[Any, ...]]) -> None:
        marks = ", ".join("?" * len(columns.split(",")))
        store.executemany(f"INSERT INTO {table} ({columns}) VALUES ({marks})", rows)

    run = {
        **{"run_uuid": run_id, "experiment_id": experiment, "name": record.name},
        **{"status": record.state, "start_time": record.started, "end_time": record.ended},
        **{"artifact_uri": uri, "lifecycle_stage": "active", "user_id": "unknown"},
        **{
            "source_type": "UNKNOWN",
            "source_name": "",
            "entry_point_name": "",
            "source_version": "",
        },
    }
    insert("runs", ", ".join(run), [tuple(run.values())])
    tags = {**record.tags, "mlflow.runName": record.name}
    for table, pairs in (("params", record.params), ("tags", tags)):
        insert(table, "run_uuid, key, value", ((run_id, *pair) for pair in pairs.items()))
    points = record.points()
    latest = {point[0]: point for point in points}.values()
    for table, own in (("metrics", points), ("latest_metrics", latest)):
        insert(
            table, "run_uuid, is_nan, key, value, timestamp, step", ((run_id, 0, *p) for p in own)
        )
    if (dataset := record.dataset) is not None:
        known = (
            "SELECT dataset_uuid FROM datasets WHERE experiment_id = ? AND name = ? AND digest = ?"
        )
        key = experiment, *dataset[:2]
        if not store.execute(known, key).fetchone():
            columns = (
                "dataset_uuid, experiment_id, name, digest, dataset_source_type, dataset_source"
            )
            insert("datasets", columns, [(uuid4().hex, experiment, *dataset)])
        link = uuid4().hex, "DATASET", store.execute(known, key).fetchone()[0], "RUN", run_id
        insert(
            "inputs", "input_uuid, source_type, source_id, destination_type, destination_id", [link]
        )
