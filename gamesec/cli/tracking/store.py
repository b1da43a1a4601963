"""Opens the MLflow store: a server, or a SQLite file that parallel jobs share."""

import logging
import os
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from filelock import FileLock
from hydra.core.utils import env_override

from gamesec.cli.failures import one_line
from gamesec.cli.tracking import tables
from gamesec.cli.tracking.relocation import ARTIFACTS, KIND, follow_move
from gamesec.study.rows import Run

if TYPE_CHECKING:
    from mlflow import MlflowClient

_QUIET = {"MLFLOW_DISABLE_TELEMETRY": "true", "MLFLOW_SUPPRESS_PRINTING_URL_TO_STDOUT": "true"}
# MLflow's own seven retries would wait four minutes for a server that is down.
_PATIENCE = {"MLFLOW_HTTP_REQUEST_MAX_RETRIES": "2", "MLFLOW_HTTP_REQUEST_TIMEOUT": "30"}
# The first request only asks whether a server is there.
_PROBE = {"MLFLOW_HTTP_REQUEST_MAX_RETRIES": "0", "MLFLOW_HTTP_REQUEST_TIMEOUT": "5"}
_DATABASES = ("sqlite", "postgresql", "mysql", "mssql")


class Unreachable(OSError):
    """The store cannot be opened."""


@dataclass(frozen=True)
class Store:
    """With no `address`, it is the local one under `home`."""

    address: str | None
    home: Path

    @classmethod
    def at(cls, uri: str | None, home: Path) -> "Store":
        """The configured store, or the environment's, or the local one."""
        return cls(uri or os.environ.get("MLFLOW_TRACKING_URI") or None, home)

    @property
    def uri(self) -> str:
        from sqlalchemy import URL

        return self.address or URL.create("sqlite", database=str(self.file)).render_as_string()

    @property
    def file(self) -> Path | None:
        if self.address is None:
            return self.home / "mlruns" / "mlflow.db"
        from sqlalchemy import make_url

        database = make_url(self.address).database if self.address.startswith("sqlite:") else None
        return Path(database).absolute() if database else None

    @contextmanager
    def opened(self) -> Iterator["MlflowClient"]:
        """A client. A file is locked meanwhile: two jobs that create its tables would clash."""
        os.environ.update({**_QUIET, **os.environ})
        import mlflow  # noqa: F401  It sets its own log level as it loads.

        for library in ("mlflow", "alembic", "urllib3"):
            logging.getLogger(library).setLevel(logging.ERROR)
        with ExitStack() as stack:
            try:
                if self.file is not None:
                    self.file.parent.mkdir(parents=True, exist_ok=True)
                    stack.enter_context(FileLock(f"{self.file}.lock"))
                with _unless_set(_PROBE):
                    client = self._probed()
            except Exception as error:
                raise Unreachable(f"the store cannot be opened ({one_line(error)})") from None
            with _unless_set(_PATIENCE):
                yield client

    def _probed(self) -> "MlflowClient":
        from mlflow import MlflowClient
        from sqlalchemy import inspect

        if self.uri.startswith(_DATABASES):
            # MLflow would try a database that cannot be opened again and again, for 100 s.
            with tables.connected(self.uri) as connection:
                if inspect(connection).has_table("runs") and self.file is not None:
                    follow_move(connection, self.file.parent / ARTIFACTS)
        client = MlflowClient(self.uri)
        client.get_experiment_by_name("gamesec")
        return client

    def experiment_id(self, client: "MlflowClient", name: str) -> str:
        """The experiment of that name, made or restored if need be. Deleted runs stay deleted."""
        from mlflow.entities import ViewType
        from mlflow.exceptions import MlflowException

        if (found := client.get_experiment_by_name(name)) is None:
            artifacts = (self.file.parent / ARTIFACTS).as_uri() if self.file else None
            try:
                return client.create_experiment(name, artifacts, dict([KIND]))
            except MlflowException:
                # On a server, another job may have been quicker.
                if (found := client.get_experiment_by_name(name)) is None:
                    raise
        if found.lifecycle_stage == "deleted":
            runs = all_pages(client.search_runs, [found.experiment_id], "", ViewType.DELETED_ONLY)
            deleted = [run.info.run_id for run in runs]
            client.restore_experiment(found.experiment_id)
            for run_id in deleted:
                client.delete_run(run_id)
        return found.experiment_id

    def runs(self, client: "MlflowClient", name: str) -> list[Run]:
        """The ended runs of the experiment of that name, if there is one, the oldest first."""
        if (found := client.get_experiment_by_name(name)) is None:
            return []
        if self.uri.startswith(_DATABASES):
            runs = tables.read_runs(self.uri, found.experiment_id)
        else:
            runs = [
                Run(data.params, data.tags, data.metrics, info.status, info.start_time, info.run_id)
                for run in all_pages(client.search_runs, [found.experiment_id])
                for data, info in [(run.data, run.info)]
            ]
        ended = (run for run in runs if run.state != "RUNNING")
        return sorted(ended, key=lambda run: (run.started, run.id))

    def log_metrics(
        self, client: "MlflowClient", metrics: Sequence[tuple[str, str, float]]
    ) -> None:
        if metrics and self.uri.startswith(_DATABASES):
            return tables.write_metrics(self.uri, metrics)
        for run_id, key, value in metrics:
            client.log_metric(run_id, key, value)


def all_pages(search: Callable[..., Any], *arguments: Any, **options: Any) -> Iterator[Any]:
    yield from (page := search(*arguments, **options))
    while page.token:
        yield from (page := search(*arguments, **options, page_token=page.token))


def _unless_set(values: dict[str, str]) -> AbstractContextManager[None]:
    return env_override({name: os.environ.get(name, value) for name, value in values.items()})
