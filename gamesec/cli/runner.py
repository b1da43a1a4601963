"""Runs one Hydra job: first its task, then its tracking, then the list of its files."""

import inspect
from contextlib import ExitStack, nullcontext
from importlib import import_module
from pathlib import Path
from typing import Any

from hydra.core.hydra_config import HydraConfig
from hydra.types import RunMode
from omegaconf import DictConfig

from gamesec.cli import failures
from gamesec.cli.compilation import announcing_compilation
from gamesec.cli.config.checked import checked
from gamesec.cli.config.groups import PLUG_INS
from gamesec.cli.config.identity import job_key
from gamesec.cli.config.options import call, chosen
from gamesec.cli.config.sources import check_sources
from gamesec.cli.hydra_internals import JOBLIB_LAUNCHER, launches_with
from gamesec.cli.job import Job
from gamesec.cli.stopping import Stop
from gamesec.cli.sweep import sweep_name
from gamesec.cli.tasks import TRACKED
from gamesec.cli.terminal import Terminal
from gamesec.cli.tracking.describe import describe
from gamesec.cli.tracking.log import log_job
from gamesec.cli.tracking.provenance import source_hashes
from gamesec.cli.tracking.record import RECORD, Record
from gamesec.cli.tracking.store import Store
from gamesec.errors import InputError
from gamesec.game import registry
from gamesec.runtime.interrupts import deferred_interrupts
from gamesec.runtime.threads import one_blas_thread


@one_blas_thread
def run(composed: DictConfig) -> None:
    """Run the job that Hydra has composed, and print why if it fails.

    Parameters
    ----------
    composed : DictConfig
        The job's config, without the key ``hydra``.

    Raises
    ------
    failures.Reported
        If a sweep's job has failed. Hydra holds this back until the other jobs have run.
    SystemExit
        If a single run has failed, or Ctrl-C must end a sweep at once. Hydra lets this through.
    """
    hydra = HydraConfig.get()
    home = Path(hydra.runtime.cwd)
    terminal = Terminal()
    sweep_folder = None
    stop = None
    if hydra.mode == RunMode.MULTIRUN:
        terminal = Terminal(f"job {hydra.job.num}: ", brief=True)
        sweep_folder = home / hydra.sweep.dir
        if launches_with(hydra, JOBLIB_LAUNCHER):
            stop = Stop.of_job(sweep_folder)
            if stop.wanted:
                return
    try:
        check_sources(hydra.runtime, terminal.warn)
        job = Job(checked(composed), Path(hydra.runtime.output_dir), home, terminal)
        if job.config["resume"] and not sweep_folder:
            raise InputError("resume=true is for a sweep: add -m")
        with ExitStack() as showing:
            showing.enter_context(terminal.showing_warnings())
            showing.enter_context(announcing_compilation(terminal))
            # Users who have set up Hydra's job logging keep their own handlers.
            if hydra.job_logging and hydra.job_logging.get("root") is None:
                showing.enter_context(terminal.showing_log())
            code = _perform(job, list(hydra.overrides.task), sweep_folder, stop)
    except Exception as error:
        code = failures.report(error, terminal.prefix)
    if not code:
        return
    # Under joblib, `Stop` ends the sweep, after the other running jobs have saved their work.
    ends_sweep = code == failures.INTERRUPTED and stop is None
    if sweep_folder and not ends_sweep:
        raise failures.Reported(code)
    raise SystemExit(code)


def _perform(job: Job, overrides: list[str], sweep_folder: Path | None, stop: Stop | None) -> int:
    """Run the task, track it whether or not it succeeds, and give the exit code."""
    options = dict(job.config["task"])
    task = options.pop("name", None)
    tracked = chosen(TRACKED, task, "task.name")
    # These are taken before the task, as input files and source may be edited while it runs.
    tags = {"job_key": job_key(job.config)}
    code = 0
    failure = None
    try:
        with stop.working() if stop else nullcontext():
            _share_seed(job.config)
            if tracked and (sweep_folder or job.config["tracking"]["enabled"]):
                with job.optional("hashing the source"):
                    tags |= source_hashes(job.config)
            call(import_module(f"gamesec.cli.tasks.{task}").run, options, "task", job)
    except (Exception, KeyboardInterrupt) as error:
        code = failures.report(error, job.terminal.prefix)
        failure = error
    if job.files:
        job.terminal.say()
    try:
        # Ctrl-C must not keep a sweep's finished job out of MLflow, or `resume` would repeat it.
        with deferred_interrupts() if sweep_folder else nullcontext(), job.optional("tracking"):
            record = describe(job, overrides, failure)
            record.tags |= tags
            if sweep_folder and not code:
                job.terminal.announce(f"{record.name}: {job.outcome}")
            if tracked:
                _track(job, record, sweep_folder)
    finally:
        job.list_files()
    return code


def _track(job: Job, record: Record, sweep_folder: Path | None) -> None:
    """Log the job to MLflow. A sweep's job keeps its record in its own folder too."""
    tracking = job.config["tracking"]
    experiment = tracking["experiment"] or "gamesec"
    if sweep_folder:
        experiment = sweep_name(tracking, sweep_folder)
        record.tags["sweep"] = experiment
        job.set_aside(RECORD)
        record.save(job.folder)
    if tracking["enabled"]:
        store = Store.at(tracking["uri"], job.home)
        log_job(store, experiment, record, job.folder, sweep_folder)


def _share_seed(config: dict[str, Any]) -> None:
    """Give the run's seed to each plug-in that takes `seed` and was not given its own."""
    for kind in PLUG_INS:
        name = config[kind].get("name")
        if name not in registry.names(kind):
            continue  # The library refuses it later, and lists the choices.
        if "seed" in inspect.signature(registry.load(kind, name)).parameters:
            config[kind].setdefault("seed", config["seed"])
