"""Mends a SQLite store whose folder has moved. MLflow keeps artifacts' paths as absolute ones."""

from pathlib import Path
from typing import Any
from urllib.parse import urlsplit
from urllib.request import url2pathname

# The folder beside the store.
ARTIFACTS = "artifacts"
# Our experiments' tag. It tells MLflow's UI that these are runs, not a language model's traces.
KIND = ("mlflow.experimentKind", "custom_model_development")


def follow_move(connection: Any, folder: Path) -> None:
    """Point to `folder` each run whose files are there, and the experiments that moved along."""
    sql, here = connection.exec_driver_sql, folder.as_uri()
    for experiment, old, ours in sql(
        "SELECT experiment_id, artifact_location, experiment_id IN "
        "(SELECT experiment_id FROM experiment_tags WHERE key = ? AND value = ?) "
        "FROM experiments WHERE artifact_location LIKE ? AND artifact_location != ?",
        (*KIND, f"file:%/{ARTIFACTS}", here),
    ).all():
        runs = sql("SELECT run_uuid FROM runs WHERE experiment_id = ?", (experiment,)).scalars()
        moved = [(f"{here}/{run}/artifacts", run) for run in runs if (folder / run).is_dir()]
        if moved:
            sql("UPDATE runs SET artifact_uri = ? WHERE run_uuid = ?", moved)
        if moved or (ours and not Path(url2pathname(urlsplit(old).path)).exists()):
            update = "UPDATE experiments SET artifact_location = ? WHERE experiment_id = ?"
            sql(update, (here, experiment))
