"""Mends a SQLite store whose folder has moved.

MLflow stores the paths of artifacts as absolute ones, and its client cannot change them. So this
module, and no other, writes to MLflow's tables. It sets ``experiments.artifact_location`` and
``runs.artifact_uri``, and only under a revision of the schema in which their meaning is known.
"""

import sqlite3
import warnings
from contextlib import closing
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple
from urllib.parse import urlsplit
from urllib.request import url2pathname

from gamesec.cli.tracking.paging import all_pages

if TYPE_CHECKING:
    from mlflow import MlflowClient

# The folder beside the store that holds a subfolder of artifacts for each run.
ARTIFACTS = "artifacts"
# The tags of the experiments that gamesec makes. They tell MLflow's UI to show runs, and not a
# language model's traces.
EXPERIMENT_TAGS = {"mlflow.experimentKind": "custom_model_development"}
# The revisions of the schema from MLflow 3.13 to 3.18, the oldest first. Before adding one, read
# its file in mlflow/store/db_migrations/versions, and see that it leaves the two columns alone.
KNOWN_REVISIONS = (
    "da6fb0208061",
    "89d3d66ed43f",
    "b7e4c1a90f23",
    "a8b9c0d1e2f3",
    "c1d2e3f4a5b6",
    "c3d9e7f1a2b4",
    "6f8d9c3b2a1e",
    "1971f2d9a75b",
    "17e22815139b",
    "b7e2c1a4d9f3",
    "75868b020152",
    "dc11669786a5",
    "e7d1f4b2a9c6",
    "8b6ad64cb8f5",
    "f4a9b2c7d1e6",
)


class _Moved(NamedTuple):
    """The ids of the experiments and the runs whose stored paths are out of date."""

    experiments: list[int]
    runs: list[str]


def follow_move(client: "MlflowClient", file: Path) -> None:
    """Point a moved store's experiments and runs to the artifacts that moved along with it.

    Parameters
    ----------
    client : MlflowClient
        A client of the store.
    file : Path
        The store's SQLite file. The caller holds its lock.

    Warns
    -----
    UserWarning
        If the store has moved, and the revision of its schema is unknown. Nothing is written then.
    """
    folder = file.parent / ARTIFACTS
    moved = _find_moved(client, folder)
    if not moved.experiments:
        return
    location = folder.as_uri()
    with closing(sqlite3.connect(file)) as database, database:
        (revision,) = database.execute("SELECT version_num FROM alembic_version").fetchone()
        if revision not in KNOWN_REVISIONS:
            warnings.warn(
                f"the MLflow store {file} has moved, and gamesec does not know revision {revision} "
                "of its schema, so it has not mended the paths: artifacts, new ones too, are still "
                "sought in the old folder. Move the store back, or update gamesec.",
                stacklevel=1,
            )
            return
        database.executemany(
            "UPDATE experiments SET artifact_location = ? WHERE experiment_id = ?",
            [(location, experiment) for experiment in moved.experiments],
        )
        database.executemany(
            "UPDATE runs SET artifact_uri = ? WHERE run_uuid = ?",
            [(f"{location}/{run}/artifacts", run) for run in moved.runs],
        )


def _find_moved(client: "MlflowClient", folder: Path) -> _Moved:
    """Find what points elsewhere, though its artifacts belong in `folder`."""
    from mlflow.entities import ViewType

    moved = _Moved([], [])
    for experiment in all_pages(client.search_experiments, view_type=ViewType.ALL):
        old = experiment.artifact_location or ""
        beside_a_store = old.startswith("file:") and old.endswith(f"/{ARTIFACTS}")
        if not beside_a_store or old == folder.as_uri():
            continue
        runs = all_pages(client.search_runs, [experiment.experiment_id], run_view_type=ViewType.ALL)
        runs_here = [run.info.run_id for run in runs if (folder / run.info.run_id).is_dir()]
        # Someone else's experiment keeps its folder even if that is missing: it may be unmounted.
        is_ours = experiment.tags.items() >= EXPERIMENT_TAGS.items()
        old_folder = Path(url2pathname(urlsplit(old).path))
        if runs_here or (is_ours and not old_folder.exists()):
            moved.experiments.append(int(experiment.experiment_id))
            moved.runs.extend(runs_here)
    return moved
