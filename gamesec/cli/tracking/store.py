"""Opens the MLflow store: a server, a database, or a SQLite file that parallel jobs share.

MLflow takes seconds to import, so only the functions that need it import it.
"""

import logging
import os
from collections.abc import Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from filelock import FileLock

from gamesec.cli.failures import one_line
from gamesec.cli.hydra_internals import environment
from gamesec.cli.tracking.paging import all_pages
from gamesec.cli.tracking.relocation import ARTIFACTS, EXPERIMENT_TAGS, follow_move
from gamesec.study.rows import Run

if TYPE_CHECKING:
    from mlflow import MlflowClient

# Defaults for MLflow's environment variables. The user's own values go before them.
_QUIET = {"MLFLOW_DISABLE_TELEMETRY": "true", "MLFLOW_SUPPRESS_PRINTING_URL_TO_STDOUT": "true"}
# The first request only asks whether a server is there.
_FIRST_REQUEST = {"MLFLOW_HTTP_REQUEST_MAX_RETRIES": "0", "MLFLOW_HTTP_REQUEST_TIMEOUT": "5"}
# MLflow's own seven retries would wait four minutes for a server that has gone down.
_LATER_REQUESTS = {"MLFLOW_HTTP_REQUEST_MAX_RETRIES": "2", "MLFLOW_HTTP_REQUEST_TIMEOUT": "30"}

_DATABASE_SCHEMES = ("sqlite", "postgresql", "mysql", "mssql")


class Unreachable(OSError):
    """The store cannot be opened."""


@dataclass(frozen=True)
class Store:
    """Where MLflow keeps the runs.

    Attributes
    ----------
    address : str or None
        A tracking URI. None means the file ``mlruns/mlflow.db`` under `home`.
    home : Path
        The folder where the command was typed.
    """

    address: str | None
    home: Path

    @classmethod
    def at(cls, uri: str | None, home: Path) -> "Store":
        """Choose the store at `uri`, or else the environment's, or else the one under `home`."""
        return cls(uri or os.environ.get("MLFLOW_TRACKING_URI") or None, home)

    @property
    def uri(self) -> str:
        """The tracking URI for MLflow's client."""
        from sqlalchemy import URL

        return self.address or URL.create("sqlite", database=str(self.file)).render_as_string()

    @property
    def file(self) -> Path | None:
        """The SQLite file, or None for any other kind of store."""
        if self.address is None:
            return self.home / "mlruns" / "mlflow.db"
        if not self.address.startswith("sqlite:"):
            return None
        from sqlalchemy import make_url

        database = make_url(self.address).database
        return Path(database).absolute() if database else None

    @contextmanager
    def opened(self) -> Iterator["MlflowClient"]:
        """Open the store for the length of a ``with`` block, and make or mend it if need be.

        A SQLite file is locked meanwhile, as two jobs that create its tables would clash.

        Yields
        ------
        MlflowClient
            A client that the store has answered.

        Raises
        ------
        Unreachable
            If the store cannot be opened, or does not answer.
        """
        for name, value in _QUIET.items():
            os.environ.setdefault(name, value)
        # MLflow sets its own log level as it loads, so it must load before we set ours.
        import mlflow  # noqa: F401

        for library in ("mlflow", "alembic", "urllib3"):
            logging.getLogger(library).setLevel(logging.ERROR)
        with ExitStack() as stack:
            try:
                if self.file is not None:
                    self.file.parent.mkdir(parents=True, exist_ok=True)
                    stack.enter_context(FileLock(f"{self.file}.lock"))
                with _unless_set(_FIRST_REQUEST):
                    client = self._connect()
            except Exception as error:
                raise Unreachable(f"the store cannot be opened ({one_line(error)})") from None
            with _unless_set(_LATER_REQUESTS):
                yield client

    def _connect(self) -> "MlflowClient":
        from mlflow import MlflowClient
        from sqlalchemy import NullPool, create_engine, inspect

        if self.uri.startswith(_DATABASE_SCHEMES):
            # This fails at once for a database that cannot be read. MLflow would retry for 100 s.
            inspect(create_engine(self.uri, poolclass=NullPool)).get_table_names()
        client = MlflowClient(self.uri)
        client.get_experiment_by_name("gamesec")  # Any request shows whether a server is there.
        if self.file is not None:
            follow_move(client, self.file)
        return client

    def experiment_id(self, client: "MlflowClient", name: str) -> str:
        """Find an experiment. It is made if it is missing, and restored if it was deleted.

        Parameters
        ----------
        client : MlflowClient
            The client that `opened` gave.
        name : str
            The experiment's name.

        Returns
        -------
        str
            MLflow's id of the experiment.
        """
        from mlflow.exceptions import MlflowException

        experiment = client.get_experiment_by_name(name)
        if experiment is None:
            try:
                return client.create_experiment(name, self._artifact_location(), EXPERIMENT_TAGS)
            except MlflowException:
                # On a server, another job may have been quicker.
                experiment = client.get_experiment_by_name(name)
                if experiment is None:
                    raise
        if experiment.lifecycle_stage == "deleted":
            _restore_without_runs(client, experiment.experiment_id)
        return experiment.experiment_id

    def _artifact_location(self) -> str | None:
        """Give the folder beside a SQLite file, or None to leave the choice to MLflow."""
        from mlflow.environment_variables import MLFLOW_ENABLE_WORKSPACES

        # With workspaces, MLflow keeps each one's artifacts apart, and refuses any other place.
        if self.file is None or MLFLOW_ENABLE_WORKSPACES.get():
            return None
        return (self.file.parent / ARTIFACTS).as_uri()


def ended_runs(client: "MlflowClient", name: str) -> list[Run]:
    """Read an experiment's runs, apart from those that are deleted or still being logged.

    Parameters
    ----------
    client : MlflowClient
        A client of the store.
    name : str
        The experiment's name.

    Returns
    -------
    list of Run
        The oldest first. It is empty if there is no such experiment.
    """
    experiment = client.get_experiment_by_name(name)
    if experiment is None:
        return []
    runs = [
        Run(
            params=run.data.params,
            tags=run.data.tags,
            metrics=run.data.metrics,
            state=run.info.status,
            started=run.info.start_time or 0,
            id=run.info.run_id,
        )
        for run in all_pages(client.search_runs, [experiment.experiment_id])
        if run.info.status != "RUNNING"
    ]
    return sorted(runs, key=lambda run: (run.started, run.id))


def _restore_without_runs(client: "MlflowClient", experiment_id: str) -> None:
    """Restore an experiment, and delete again the runs that MLflow restores with it."""
    from mlflow.entities import ViewType

    runs = all_pages(client.search_runs, [experiment_id], run_view_type=ViewType.DELETED_ONLY)
    deleted = [run.info.run_id for run in runs]
    client.restore_experiment(experiment_id)
    for run_id in deleted:
        client.delete_run(run_id)


def _unless_set(defaults: dict[str, str]) -> AbstractContextManager[None]:
    """Set, for a ``with`` block, those environment variables that the user has not set."""
    return environment({name: os.environ.get(name, value) for name, value in defaults.items()})
