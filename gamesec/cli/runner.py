"""Runs one Hydra job: the task, then tracking, then the list of files."""

import inspect
import warnings
from contextlib import nullcontext
from importlib import import_module
from pathlib import Path
from typing import Any

from hydra.core.hydra_config import HydraConfig
from hydra.types import RunMode
from omegaconf import DictConfig

from gamesec.cli import failures
from gamesec.cli.config.checked import checked
from gamesec.cli.config.identity import job_key
from gamesec.cli.config.options import call, chosen
from gamesec.cli.config.sources import check_sources
from gamesec.cli.job import Job
from gamesec.cli.launchers import JOBLIB, launches_with
from gamesec.cli.report_writer import ReportWriter
from gamesec.cli.stopping import Stop
from gamesec.cli.sweep import sweep_name
from gamesec.cli.tasks import TRACKED
from gamesec.cli.terminal import Terminal
from gamesec.cli.tour import PLUG_INS
from gamesec.cli.tracking.describe import describe
from gamesec.cli.tracking.log import log_job
from gamesec.cli.tracking.provenance import source_hashes
from gamesec.cli.tracking.record import RECORD
from gamesec.cli.tracking.store import Store
from gamesec.errors import InputError
from gamesec.game import registry
from gamesec.runtime.interrupts import deferred_interrupts
from gamesec.runtime.threads import one_blas_thread


@one_blas_thread
def run(composed: DictConfig, writer: ReportWriter) -> None:
    hydra = HydraConfig.get()
    sweeping, home = hydra.mode == RunMode.MULTIRUN, Path(hydra.runtime.cwd)
    sweep_folder = home / hydra.sweep.dir if sweeping else None
    terminal, stop = Terminal(f"job {hydra.job.num}: " if sweeping else "", brief=sweeping), None
    if sweep_folder and launches_with(hydra, JOBLIB):
        stop = Stop.of_job(sweep_folder)
        if stop.wanted:
            return
    try:
        check_sources(hydra.runtime, terminal.warn)
        job = Job(checked(composed), Path(hydra.runtime.output_dir), home, terminal, writer=writer)
        if job.config["resume"] and not sweeping:
            raise InputError("resume=true is for a sweep: add -m")
        with warnings.catch_warnings():
            warnings.showwarning = lambda message, *_, **__: terminal.warn(str(message))
            code = _perform(job, list(hydra.overrides.task), sweep_folder, stop)
    except Exception as error:
        code = failures.report(error, terminal.prefix)
    if code and sweeping and (stop or code != failures.INTERRUPTED):
        # Hydra holds an Exception back until the other jobs have run. SystemExit ends them all.
        raise failures.Reported(code)
    if code:
        raise SystemExit(code)


def _perform(job: Job, overrides: list[str], sweep_folder: Path | None, stop: Stop | None) -> int:
    options, tracking = dict(job.config["task"]), job.config["tracking"]
    task = options.pop("name", None)
    tracked, key = chosen(TRACKED, task, "task.name"), job_key(job.config)
    code, failure = 0, None
    hashes: dict[str, str] = {}
    try:
        with stop.working() if stop else nullcontext():
            _share_seed(job.config)
            if tracked and (sweep_folder or tracking["enabled"]):
                # Before the task, as the source may be edited while a long one runs.
                with job.optional("hashing the source"):
                    hashes = source_hashes(job.config)
            call(import_module(f"gamesec.cli.tasks.{task}").run, options, "task", job)
    except (Exception, KeyboardInterrupt) as error:
        code, failure = failures.report(error, job.terminal.prefix), error
    if job.files:
        job.terminal.say()
    # A sweep's job that has finished must be known to have, or it would be run again.
    try:
        with deferred_interrupts() if sweep_folder else nullcontext(), job.optional("tracking"):
            record, experiment = (
                describe(job, overrides, failure),
                tracking["experiment"] or "gamesec",
            )
            record.tags["job_key"] = key
            record.tags.update(hashes)
            if sweep_folder:
                record.tags["sweep"] = experiment = sweep_name(tracking, sweep_folder)
                if not code:
                    job.terminal.announce(f"{record.name}: {job.outcome}")
            if sweep_folder and tracked:
                job.set_aside(RECORD)
                record.save(job.folder)
            if tracked and tracking["enabled"]:
                store = Store.at(tracking["uri"], job.home)
                log_job(store, experiment, record, job.folder, sweep_folder)
    finally:
        job.list_files()
    return code


def _share_seed(config: dict[str, Any]) -> None:
    """A plug-in that takes `seed` gets the run's, unless it was given its own."""
    for kind in PLUG_INS:
        known = (name := config[kind].get("name")) in registry.names(kind)
        if known and "seed" in inspect.signature(registry.load(kind, name)).parameters:
            config[kind].setdefault("seed", config["seed"])
