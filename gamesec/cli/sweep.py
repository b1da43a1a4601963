"""What happens once for a whole sweep, in the process that launches its jobs."""

import shlex
from collections.abc import Mapping
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar

from hydra.experimental.callback import Callback
from omegaconf import DictConfig, OmegaConf

from gamesec.cli import failures
from gamesec.cli.launchers import RAY, launches_with

if TYPE_CHECKING:
    from gamesec.cli.job import Job


def sweep_name(tracking: Mapping[str, Any], folder: str | Path) -> str:
    """The name of a sweep's MLflow experiment."""
    return tracking["experiment"] or f"sweep_{Path(folder).name}"


class Sweep(Callback):
    # Hydra calls no callback at the end of a sweep in which a job failed, so `main` calls `close`.
    _closing: ClassVar[ExitStack] = ExitStack()
    _interrupted: ClassVar[bool] = False

    def on_multirun_start(self, config: DictConfig, **kwargs: Any) -> None:
        from gamesec.cli.job import Job, compile_kernels
        from gamesec.cli.terminal import Terminal
        from gamesec.cli.tracking.log import UNREACHABLE

        terminal = Terminal()
        try:
            # Once here, where each worker would otherwise compile them at the same time.
            dynamics = config.get("dynamics", {}).get("name")
            linear = dynamics in ("second_order", "state_space", "grid")
            compile_kernels(terminal, "linear" if linear else "positive")
            if launches_with(config.hydra, RAY):
                from gamesec.cli.local_ray import local_ray

                # A subclass's config need not have this key.
                init = OmegaConf.select(config, "hydra.launcher.ray.init") or DictConfig({})
                self._closing.enter_context(local_ray(init))
            home = Path(config.hydra.runtime.cwd)
            folder = home / config.hydra.sweep.dir
            for mark in folder.glob(f"{UNREACHABLE}*"):
                mark.unlink()
            settings = {"network": {}, "dynamics": {}, "tracking": dict(config.tracking)}
        except Exception as error:
            # Hydra would turn an Exception into a warning, and carry on.
            raise SystemExit(failures.report(error)) from None
        self._closing.callback(self._conclude, Job(settings, folder, home, terminal))

    @classmethod
    def close(cls, interrupted: bool) -> None:
        cls._interrupted = interrupted
        cls._closing.close()

    def _conclude(self, job: "Job") -> None:
        if not (job.folder / "multirun.yaml").exists():
            return
        tracking, terminal = job.config["tracking"], job.terminal
        source = sweep_name(tracking, job.folder)
        job.files["Results"], logged = job.folder, tracking["enabled"]
        if not self._interrupted:
            with job.optional("the comparison"):
                logged = _compare(job, source)
        job.list_files()
        again = "gamesec task=compare task.sweep="
        terminal.say(f"Compare: {again}{shlex.quote(source if logged else str(job.folder))}")
        if tracking["enabled"] and not logged:
            terminal.say("MLflow lacks some runs. To log them, add task.log=true to that.")
        if self._interrupted and logged:
            named = "" if tracking["experiment"] else f" tracking.experiment={shlex.quote(source)}"
            terminal.say(f"To go on, run the same command with resume=true{named}")


def _compare(job: "Job", name: str) -> bool:
    """If the experiment holds several defenders. Gives whether MLflow has all this sweep's runs."""
    from gamesec.cli.tracking.folders import records_in, unlogged
    from gamesec.cli.tracking.log import log_excess, once_a_sweep
    from gamesec.cli.tracking.store import Store, Unreachable
    from gamesec.study.rows import rows_of

    tracking, runs = job.config["tracking"], []
    store = Store.at(tracking["uri"], job.home)
    if tracking["enabled"]:
        with suppress(Unreachable), once_a_sweep(store, job.folder), store.opened() as client:
            runs = store.runs(client, name)
    missing = unlogged(records_in(job.folder, job.terminal.warn), runs)
    rows = rows_of([*runs, *(record.run for record in missing.values())])
    if len({row.defender for row in rows}) > 1:
        from gamesec.cli.comparing import present

        job.terminal.say()
        present(job, name, rows)
        if runs:
            with store.opened() as client:
                log_excess(store, client, rows)
    return tracking["enabled"] and not missing
