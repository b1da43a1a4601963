"""Logs a finished job to MLflow.

All of it is logged after the task, so that a slow or broken store can neither delay the result
nor show in its timing.
"""

import hashlib
import json
import math
import platform
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from importlib import metadata
from pathlib import Path
from typing import Any

from gamesec.cli import failures
from gamesec.cli.config.arguments import key_of
from gamesec.cli.config.rerun import SETTINGS
from gamesec.cli.job import ROTA, Job
from gamesec.cli.printable import printable
from gamesec.cli.sweep import UNREACHABLE
from gamesec.cli.terminal import listed
from gamesec.cli.tracking.store import Store, Unreachable
from gamesec.game.naming import disruptions
from gamesec.game.results import Equilibrium
from gamesec.io.stored.scenario import stored_scenario

_PACKAGES = "gamesec numpy scipy numba highspy cvxpy clarabel scs gurobipy mosek"
# MLflow's limits are 6,000 characters for a parameter and 1,000 entries for a batch.
_LONGEST_VALUE, _BATCH = 5000, 500


def run_name(job: Job, overrides: list[str]) -> str:
    """The network, the method, and whatever else the command set that bears on the result."""
    task = job.config["task"]["name"]
    method = job.config["defender"].get("name") if task == "allocate" else task
    # Overrides with ++ are those that the command adds itself.
    hidden = (
        "network.",
        "dynamics.dyr",
        "dynamics.machines",
        "tracking.",
        "task.path",
        "task.name",
    )
    others = [
        override.lstrip("+").replace("'", "").removeprefix("scenario.")
        for override in overrides
        if key_of(override) not in ("task", "network", "defender", "experiment", "report")
        and not key_of(override).startswith(hidden)
        and not override.startswith("++")
    ]
    return printable(" ".join(filter(None, [_network(job), str(method), *others])))[:200]


def _network(job: Job) -> str | None:
    if job.loaded is not None:
        return job.loaded.name
    if job.config["task"]["name"] in ("verify", "figure1", "figure2"):
        return None
    given = job.config["network"]
    return str(given.get("name") or given.get("path") or given.get("kind"))


def log(job: Job, name: str, sweep: str | None, failure: BaseException | None) -> None:
    settings = job.config["tracking"]
    store = Store.at(settings["uri"], job.home)
    started = int(job.started * 1000)
    tags = dict(_tags(job, sweep, failure))
    with _once_a_sweep(store, job.sweep_folder), store.opened() as client:
        from mlflow.entities import Metric, Param

        experiment = store.experiment_id(client, sweep or settings["experiment"] or "gamesec")
        run_id = client.create_run(experiment, started, tags, name).info.run_id
        status = "FAILED"
        try:
            client.log_batch(run_id, params=[Param(*pair) for pair in _parameters(job)])
            metrics = [
                Metric(key, value, started + int(seconds * 1000), step)
                for key, value, seconds, step in _metrics(job)
                if math.isfinite(value)
            ]
            for first in range(0, len(metrics), _BATCH):
                client.log_batch(run_id, metrics=metrics[first : first + _BATCH])
            for path in (*job.files.values(), job.folder / SETTINGS):
                # A rota is a secret, and a store is shared.
                if path.exists() and path.name != ROTA:
                    client.log_artifact(run_id, str(path))
            if failure is None or isinstance(failure, KeyboardInterrupt):
                status = "FINISHED" if failure is None else "KILLED"
        finally:
            client.set_terminated(run_id, status)


@contextmanager
def _once_a_sweep(store: Store, folder: Path | None) -> Iterator[None]:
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


def _parameters(job: Job) -> Iterator[tuple[str, str]]:
    """Every key that is set. `tracking` is left out, since its URI can hold a password."""
    if network := _network(job):
        yield "network", _short(network)
    for key, value in job.config.items():
        if key == "tracking":
            continue
        for inner, item in value.items() if isinstance(value, dict) else [("name", value)]:
            name = key if inner == "name" and key != "network" else f"{key}.{inner}"
            if item is not None:
                yield name, _short(item if isinstance(item, str) else json.dumps(item))


def _tags(job: Job, sweep: str | None, failure: BaseException | None) -> Iterator[tuple[str, str]]:
    yield "mlflow.source.name", "gamesec"
    yield "folder", _short(str(job.folder))
    yield "version.python", platform.python_version()
    for package in _PACKAGES.split():
        with suppress(metadata.PackageNotFoundError):
            yield f"version.{package}", metadata.version(package)
    if sweep is not None:
        yield "sweep", sweep
    if failure is not None:
        yield "error", _short(failures.one_line(failure))
    if job.loaded is not None:
        # Runs are compared only where this agrees, whatever their networks are called.
        stored = json.dumps(stored_scenario(job.loaded.scenario))
        yield "scenario_hash", hashlib.sha256(stored.encode()).hexdigest()[:16]
    if (found := job.result) is not None:
        yield "status", found.status
        yield (
            "monitors",
            _short(listed(found.shares if isinstance(found, Equilibrium) else found.monitors)),
        )
        for key in ("sdp_solver", "milp_solver"):
            if key in found.details:
                yield key, _short(str(found.details[key]))


def _metrics(job: Job) -> Iterator[tuple[str, Any, float, int]]:
    """Name, value, seconds from the start, and step."""
    final = dict(job.metrics)
    if (found := job.result) is not None:
        final |= {
            "expected_cost": found.cost,
            "lower_bound": found.lower_bound,
            "no_monitor_cost": found.no_monitor_cost,
            "runtime_s": found.runtime_s,
            **{f"worst_disruption_{size}": value for size, value in disruptions(found).items()},
        }
        if isinstance(found, Equilibrium):
            final |= {"fixed_cost": found.fixed.cost, "monitor_sets": len(found.monitor_sets)}
        for step in found.history:
            yield "search/lower_bound", step.lower_bound, step.seconds, step.round
            yield "search/upper_bound", step.upper_bound, step.seconds, step.round
    for key, value in final.items():
        yield key, float(value), 0.0, 0


def _short(text: str) -> str:
    text = printable(text)
    return text if len(text) <= _LONGEST_VALUE else text[:_LONGEST_VALUE] + "..."
