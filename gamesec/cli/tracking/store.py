"""Opens the MLflow store: a server, or a SQLite file that parallel jobs share."""

import logging
import os
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from filelock import FileLock

if TYPE_CHECKING:
    from mlflow import MlflowClient

_ENVIRONMENT = {
    "MLFLOW_DISABLE_TELEMETRY": "true",
    "MLFLOW_SUPPRESS_PRINTING_URL_TO_STDOUT": "true",
    # MLflow's own seven retries would wait four minutes for a server that is down.
    "MLFLOW_HTTP_REQUEST_MAX_RETRIES": "2",
    "MLFLOW_HTTP_REQUEST_TIMEOUT": "30",
}


@dataclass(frozen=True)
class Store:
    uri: str

    @classmethod
    def at(cls, uri: str | None, home: Path) -> "Store":
        """The configured store, or the environment's, or the local one under `home`."""
        from sqlalchemy import URL

        local = URL.create("sqlite", database=(home / "mlruns" / "mlflow.db").as_posix())
        return cls(uri or os.environ.get("MLFLOW_TRACKING_URI") or local.render_as_string())

    @property
    def file(self) -> Path | None:
        from sqlalchemy import make_url

        database = make_url(self.uri).database if self.uri.startswith("sqlite:") else None
        return Path(database).absolute() if database else None

    @contextmanager
    def opened(self) -> Iterator["MlflowClient"]:
        """A client. A file is locked meanwhile: two jobs that create its tables would clash."""
        for name, value in _ENVIRONMENT.items():
            os.environ.setdefault(name, value)
        from mlflow import MlflowClient

        for library in ("mlflow", "alembic", "urllib3"):
            logging.getLogger(library).setLevel(logging.ERROR)
        if self.file is None:
            yield MlflowClient(self.uri)
            return
        self.file.parent.mkdir(parents=True, exist_ok=True)
        with FileLock(f"{self.file}.lock"):
            yield MlflowClient(self.uri)

    def experiment_id(self, client: "MlflowClient", name: str) -> str:
        """The experiment of that name, made or restored if need be."""
        from mlflow.exceptions import MlflowException

        if (found := client.get_experiment_by_name(name)) is None:
            artifacts = (self.file.parent / "artifacts").as_uri() if self.file else None
            # Tells MLflow's UI that these are runs with metrics, not a language model's traces.
            kind = {"mlflow.experimentKind": "custom_model_development"}
            try:
                return client.create_experiment(name, artifacts, kind)
            except MlflowException:
                # On a server, another job may have been quicker.
                if (found := client.get_experiment_by_name(name)) is None:
                    raise
        if found.lifecycle_stage == "deleted":
            client.restore_experiment(found.experiment_id)
        return found.experiment_id
