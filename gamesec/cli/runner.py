"""Runs one Hydra job: the task, then tracking, then the list of files."""

import warnings
from importlib import import_module
from pathlib import Path
from typing import Any

from hydra.core.hydra_config import HydraConfig
from hydra.types import RunMode
from omegaconf import DictConfig, OmegaConf

from gamesec import checks
from gamesec.cli import failures
from gamesec.cli.config.options import call, chosen, switch
from gamesec.cli.config.sources import check_sources
from gamesec.cli.job import Job
from gamesec.cli.sweep import sweep_name
from gamesec.cli.tasks import TRACKED
from gamesec.cli.terminal import Terminal
from gamesec.cli.tracking import log as tracking
from gamesec.errors import InputError
from gamesec.runtime.threads import one_blas_thread

_GROUPS = ("task", "network", "dynamics", "scenario", "defender", "oracle", "evaluator", "tracking")
_VALUES = ("storage", "time_limit", "gap", "seed", "report")


@one_blas_thread
def run(composed: DictConfig) -> None:
    hydra = HydraConfig.get()
    sweeping = hydra.mode == RunMode.MULTIRUN
    terminal = Terminal(f"job {hydra.job.num}: " if sweeping else "", brief=sweeping)
    try:
        folder, home = Path(hydra.runtime.output_dir), Path(hydra.runtime.cwd)
        check_sources(hydra.runtime, terminal.warn)
        job = Job(_checked(composed), folder, home, terminal)
        sweep = sweep_name(job.config["tracking"], hydra.sweep.dir) if sweeping else None
        job.sweep_folder = home / hydra.sweep.dir if sweeping else None
        with warnings.catch_warnings():
            warnings.showwarning = lambda message, *_, **__: terminal.warn(str(message))
            code = _perform(job, list(hydra.overrides.task), sweep)
    except Exception as error:
        code = failures.report(error, terminal.prefix)
    if code and sweeping and code != failures.INTERRUPTED:
        # Hydra holds an Exception back until the other jobs have run. SystemExit ends them all.
        raise failures.Reported(code)
    if code:
        raise SystemExit(code)


def _perform(job: Job, overrides: list[str], sweep: str | None) -> int:
    options = dict(job.config["task"])
    task = options.pop("name", None)
    tracked = chosen(TRACKED, task, "task.name") and job.config["tracking"]["enabled"]
    code, failure = 0, None
    try:
        call(import_module(f"gamesec.cli.tasks.{task}").run, options, "task", job)
    except (Exception, KeyboardInterrupt) as error:
        code, failure = failures.report(error, job.terminal.prefix), error
    name = tracking.run_name(job, overrides)
    if sweep is not None and not code:
        job.terminal.announce(f"{name}: {job.outcome}")
    if job.files:
        job.terminal.say()
    try:
        if tracked:
            with job.optional("tracking"):
                tracking.log(job, name, sweep, failure)
    finally:
        for title, path in job.files.items():
            job.terminal.say(f"{title}: {_shortest(path, job.home)}")
    return code


def _shortest(path: Path, home: Path) -> Path:
    return path.relative_to(home) if path.is_relative_to(home) else path


def _checked(composed: DictConfig) -> dict[str, Any]:
    config: Any = OmegaConf.to_container(composed, resolve=True, throw_on_missing=True)
    # A config that an earlier release composed has no such group.
    config.setdefault("dynamics", {"name": "consensus"})
    for key in (*_GROUPS, *_VALUES):
        if key not in config or (key in _GROUPS and not isinstance(config[key], dict)):
            raise InputError(f"the config needs {key}, with its keys (see gamesec --cfg job)")
    switch(config["report"], "report")
    config["seed"] = checks.count(config["seed"], "seed", zero=True)
    call(_check_tracking, config["tracking"], "tracking")
    return config


def _check_tracking(enabled: Any, uri: Any, experiment: Any) -> None:
    switch(enabled, "tracking.enabled")
    for key, value in (("uri", uri), ("experiment", experiment)):
        if not isinstance(value, str | None):
            raise InputError(f"tracking.{key} must be text, not {value!r}")
