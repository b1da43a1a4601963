"""Turns a job that has ended into the name, parameters, tags and metrics of an MLflow run.

Studies read these names back from runs that earlier releases logged, so they must not change.
docs/how-to/sweeps.md lists them.
"""

import hashlib
import json
import math
import time
from dataclasses import astuple
from typing import Any

from gamesec.cli import failures
from gamesec.cli.config.arguments import key_of
from gamesec.cli.config.rerun import SETTINGS
from gamesec.cli.job import ROTA, Job
from gamesec.cli.terminal import listed
from gamesec.cli.tracking.provenance import versions
from gamesec.cli.tracking.record import LONGEST_NAME, Record
from gamesec.game.naming import disruptions
from gamesec.game.results import Equilibrium
from gamesec.io.printable import printable
from gamesec.storage.scenario import stored_scenario

# MLflow's limit is 6,000 characters for a parameter.
_LONGEST_VALUE = 5000
# Overrides that do not tell one result from another. `tracking` can hold a password besides.
_UNLOGGED_OVERRIDES = ("tracking", "report", "resume", "experiment", "hydra")
# What a run's name says in other words, or what is too long for it.
_NOT_IN_NAME = (
    "task",
    "task.name",
    "task.path",
    "network",
    "defender",
    "case",
    "dynamics.dyr",
    "dynamics.machines",
)


def describe(job: Job, overrides: list[str], failure: BaseException | None) -> Record:
    """Make the record of a job.

    Parameters
    ----------
    job : Job
        The job, whose task has just ended.
    overrides : list of str
        The overrides that Hydra composed its config from.
    failure : BaseException or None
        What ended the task early, if anything did.

    Returns
    -------
    Record
        All that MLflow is to get.
    """
    typed = _typed_values(overrides)
    tags = _tags(job) | {"overrides": _short(json.dumps(typed))}
    interrupted = isinstance(failure, KeyboardInterrupt)
    # Ctrl-C after the whole result was saved has cost only the report.
    if failure is None or (interrupted and job.complete):
        state = "FINISHED"
    else:
        state = "KILLED" if interrupted else "FAILED"
        tags["error"] = _short(failures.one_line(failure))
    steps = map(astuple, job.result.history if job.result else ())
    paths = (*job.files.values(), job.folder / SETTINGS)
    return Record(
        name=_run_name(job, typed),
        state=state,
        started=int(1000 * job.started),
        ended=int(1000 * time.time()),
        params=_parameters(job),
        tags=tags,
        metrics={key: float(value) for key, value in _metrics(job).items() if math.isfinite(value)},
        history=[step for step in steps if all(map(math.isfinite, step))],
        # A rota is a secret, and a store is shared.
        files=[path.name for path in paths if path.exists() and path.name != ROTA],
    )


def _typed_values(overrides: list[str]) -> dict[str, str]:
    """Give the user's own overrides by key. Those with ++ are the ones that the command adds."""
    values = {}
    for override in overrides:
        key = key_of(override)
        if not override.startswith("++") and not key.startswith(_UNLOGGED_OVERRIDES):
            _, _, value = override.partition("=")
            values[key] = value.replace("'", "")
    return values


def _run_name(job: Job, typed: dict[str, str]) -> str:
    """Name the run by its method, the `typed` values and its network, as in "greedy seed=1 ieee14".

    The method's options come first and the seed last, as MLflow's table shows only a name's start.
    """
    task = job.config["task"]["name"]
    method = job.config["defender"].get("name") if task == "allocate" else task
    keys = [key for key in typed if key not in _NOT_IN_NAME and not key.startswith("network.")]
    keys.sort(key=lambda key: (not key.startswith(("defender.", "task.")), key == "seed"))
    settings = [
        f"{key.removeprefix('scenario.').removeprefix('defender.')}={typed[key]}" for key in keys
    ]
    words = [str(method), *settings, _network_name(job)]
    return printable(" ".join(word for word in words if word))[:LONGEST_NAME]


def _network_name(job: Job) -> str | None:
    """Name the network even if it failed to load. None is for a task with no single network."""
    if job.loaded is not None:
        return job.loaded.name
    if job.config["task"]["name"] in ("verify", "figure1", "figure2"):
        return None
    given = job.config["network"]
    return str(given.get("name") or given.get("path") or given.get("kind"))


def _parameters(job: Job) -> dict[str, str]:
    """Give every config key that is set. A group's option goes under the group's own name."""
    values: dict[str, Any] = {"network": _network_name(job) or None}
    for key, value in job.config.items():
        if key in ("tracking", "resume"):
            continue  # The first can hold a password, and neither bears on the result.
        if not isinstance(value, dict):
            values[key] = value
            continue
        for name, item in value.items():
            is_option = name == "name" and key != "network"
            values[key if is_option else f"{key}.{name}"] = item
    if values.get("dynamics.attack_share") is not None:
        # A preset's energy is still in the config, though the share has replaced it.
        values.pop("scenario.attack_energy", None)
    return {
        key: _short(value if isinstance(value, str) else json.dumps(value))
        for key, value in values.items()
        if value is not None
    }


def _tags(job: Job) -> dict[str, str]:
    tags = {"mlflow.source.name": "gamesec", "folder": _short(str(job.folder)), **versions()}
    if job.loaded is not None:
        # Runs are compared only where this agrees, whatever their networks are called.
        stored = json.dumps(stored_scenario(job.loaded.scenario))
        tags["scenario_hash"] = hashlib.sha256(stored.encode()).hexdigest()[:16]
    result = job.result
    if result is not None:
        monitors = result.shares if isinstance(result, Equilibrium) else result.monitors
        tags["status"] = result.status
        tags["monitors"] = _short(listed(monitors))
        for key in ("sdp_solver", "milp_solver"):
            if key in result.details:
                tags[key] = _short(str(result.details[key]))
    return tags


def _metrics(job: Job) -> dict[str, float]:
    metrics = dict(job.metrics)
    result = job.result
    if result is not None:
        metrics["expected_cost"] = result.cost
        metrics["lower_bound"] = result.lower_bound
        metrics["no_monitor_cost"] = result.no_monitor_cost
        metrics["runtime_s"] = result.runtime_s
        for size, value in disruptions(result).items():
            metrics[f"worst_disruption_{size}"] = value
    if isinstance(result, Equilibrium):
        metrics["fixed_cost"] = result.fixed.cost
        metrics["monitor_sets"] = len(result.monitor_sets)
    return metrics


def _short(text: str) -> str:
    """Make `text` printable, and cut it to a length that MLflow takes."""
    text = printable(text)
    return text if len(text) <= _LONGEST_VALUE else text[:_LONGEST_VALUE] + "..."
