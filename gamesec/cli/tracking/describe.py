"""A finished job as the names, parameters, tags and metrics of an MLflow run."""

import hashlib
import json
import math
import time
from collections.abc import Iterator
from dataclasses import astuple

from gamesec.cli import failures
from gamesec.cli.config.arguments import key_of
from gamesec.cli.config.rerun import SETTINGS
from gamesec.cli.job import ROTA, Job
from gamesec.cli.terminal import listed
from gamesec.cli.tracking.provenance import versions
from gamesec.cli.tracking.record import Record
from gamesec.game.naming import disruptions
from gamesec.game.results import Equilibrium
from gamesec.io.printable import printable
from gamesec.storage.scenario import stored_scenario

# MLflow's limit is 6,000 characters for a parameter.
_LONGEST_VALUE = 5000
# Keys that do not bear on the result. `tracking` can hold a password besides.
_ASIDE = ("tracking", "report", "resume", "experiment", "hydra")
# What a run's name says in other words, or what is too long for it.
_UNNAMED = (
    *("task", "network", "defender", "case", "dynamics.dyr", "dynamics.machines"),
    *("task.path", "task.name"),
)


def describe(job: Job, overrides: list[str], failure: BaseException | None) -> Record:
    typed = _typed(overrides)
    tags = dict(_tags(job)) | {"overrides": _short(json.dumps(typed))}
    state = "FINISHED"
    if failure is not None and not (job.complete and isinstance(failure, KeyboardInterrupt)):
        tags["error"] = _short(failures.one_line(failure))
        state = "KILLED" if isinstance(failure, KeyboardInterrupt) else "FAILED"
    steps = map(astuple, job.result.history if job.result else ())
    # A rota is a secret, and a store is shared.
    files = [path.name for path in (*job.files.values(), job.folder / SETTINGS) if path.exists()]
    return Record(
        name=_name(job, typed),
        state=state,
        started=int(1000 * job.started),
        ended=int(1000 * time.time()),
        params=dict(_parameters(job)),
        tags=tags,
        metrics={key: float(value) for key, value in _metrics(job).items() if math.isfinite(value)},
        history=[step for step in steps if math.isfinite(sum(step))],
        files=[name for name in files if name != ROTA],
    )


def _typed(overrides: list[str]) -> dict[str, str]:
    """Those with ++ are the ones that the command adds itself."""
    return {
        key_of(override): override.partition("=")[2].replace("'", "")
        for override in overrides
        if not override.startswith("++") and not key_of(override).startswith(_ASIDE)
    }


def _name(job: Job, typed: dict[str, str]) -> str:
    """The method and its options come first, as MLflow's table shows only the start of a name."""
    task = job.config["task"]["name"]
    method = job.config["defender"].get("name") if task == "allocate" else task
    keys = [key for key in typed if key not in _UNNAMED and not key.startswith("network.")]
    keys.sort(key=lambda key: (not key.startswith(("defender.", "task.")), key == "seed"))
    settings = (
        f"{key.removeprefix('scenario.').removeprefix('defender.')}={typed[key]}" for key in keys
    )
    return printable(" ".join(filter(None, [str(method), *settings, _network(job)])))[:200]


def _network(job: Job) -> str | None:
    if job.loaded is not None:
        return job.loaded.name
    if job.config["task"]["name"] in ("verify", "figure1", "figure2"):
        return None
    given = job.config["network"]
    return str(given.get("name") or given.get("path") or given.get("kind"))


def _parameters(job: Job) -> Iterator[tuple[str, str]]:
    """Every key that is set. `tracking` is left out, since its URI can hold a password."""
    if network := _network(job):
        yield "network", _short(network)
    for key, value in job.config.items():
        if key in ("tracking", "resume"):
            continue
        for inner, item in value.items() if isinstance(value, dict) else [("name", value)]:
            name = key if inner == "name" and key != "network" else f"{key}.{inner}"
            if item is not None:
                yield name, _short(item if isinstance(item, str) else json.dumps(item))


def _tags(job: Job) -> Iterator[tuple[str, str]]:
    yield "mlflow.source.name", "gamesec"
    yield "folder", _short(str(job.folder))
    yield from versions().items()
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


def _metrics(job: Job) -> dict[str, float]:
    metrics = dict(job.metrics)
    if (found := job.result) is not None:
        metrics |= {
            "expected_cost": found.cost,
            "lower_bound": found.lower_bound,
            "no_monitor_cost": found.no_monitor_cost,
            "runtime_s": found.runtime_s,
            **{f"worst_disruption_{size}": value for size, value in disruptions(found).items()},
        }
    if isinstance(found, Equilibrium):
        metrics |= {"fixed_cost": found.fixed.cost, "monitor_sets": len(found.monitor_sets)}
    return metrics


def _short(text: str) -> str:
    text = printable(text)
    return text if len(text) <= _LONGEST_VALUE else text[:_LONGEST_VALUE] + "..."
