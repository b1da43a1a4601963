"""Reads and writes a database's tables in bulk. MLflow's client takes milliseconds for each run,
which is minutes for a large study."""

import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from gamesec.study.rows import Run


def read_runs(uri: str, experiment: str) -> list[Run]:
    import sqlalchemy as sql

    names = "run_uuid", "status", "start_time", "experiment_id", "lifecycle_stage"
    runs = sql.table("runs", *map(sql.column, names))
    wanted = (runs.c.experiment_id == int(experiment)) & (runs.c.lifecycle_stage == "active")
    with connected(uri) as connection:
        listed = sql.select(runs.c.run_uuid, runs.c.status, runs.c.start_time).where(wanted)
        found = {
            run_id: Run({}, {}, {}, state, started or 0, run_id)
            for run_id, state, started in connection.execute(listed)
        }
        for place, name in enumerate(("params", "tags", "latest_metrics")):
            table = sql.table(name, *map(sql.column, ("run_uuid", "key", "value")))
            own = table.join(runs, table.c.run_uuid == runs.c.run_uuid)
            held: dict[str, Any] = {run_id: run[place] for run_id, run in found.items()}
            for run_id, key, value in connection.execute(
                sql.select(table).select_from(own).where(wanted)
            ).all():
                # On a shared database, a run may have begun meanwhile.
                if run_id in held:
                    held[run_id][key] = value
    return list(found.values())


def write_metrics(uri: str, metrics: Sequence[tuple[str, str, float]]) -> None:
    """Each is a run's id, a name and a finite value."""
    import sqlalchemy as sql

    shared = {"timestamp": int(1000 * time.time()), "step": 0, "is_nan": False}
    rows = [{"run_uuid": run, "key": key, "value": value, **shared} for run, key, value in metrics]
    history, latest = (
        sql.table(name, *map(sql.column, rows[0])) for name in ("metrics", "latest_metrics")
    )
    same = (latest.c.run_uuid == sql.bindparam("run")) & (latest.c.key == sql.bindparam("name"))
    with connected(uri) as connection:
        connection.execute(history.insert(), rows)
        connection.execute(
            latest.delete().where(same), [{"run": r, "name": k} for r, k, _ in metrics]
        )
        connection.execute(latest.insert(), rows)


@contextmanager
def connected(uri: str) -> Iterator[Any]:
    """One transaction."""
    from sqlalchemy import NullPool, create_engine

    with create_engine(uri, poolclass=NullPool).begin() as connection:
        yield connection
