"""What happens once before a sweep's jobs and once after them, in the launcher's process.

``conf/config.yaml`` names `Sweep` as a callback, and so does the config that each sweep saves.
"""

import shlex
from collections.abc import Mapping
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar

from hydra.experimental.callback import Callback
from omegaconf import DictConfig, OmegaConf

from gamesec.cli import failures
from gamesec.cli.hydra_internals import RAY_LAUNCHER, launches_with
from gamesec.cli.local_ray import local_ray
from gamesec.cli.terminal import Terminal

if TYPE_CHECKING:
    from gamesec.cli.job import Job

# The options of the group `dynamics` that are not positive systems, and so need other kernels.
_LINEAR_DYNAMICS = ("second_order", "state_space", "grid")


def sweep_name(tracking: Mapping[str, Any], folder: str | Path) -> str:
    """Name a sweep's MLflow experiment, from its `tracking` keys or else from its `folder`."""
    return tracking["experiment"] or f"sweep_{Path(folder).name}"


class Sweep(Callback):
    """Prepares a sweep, and at its end compares its defenders and says how to go on.

    Hydra calls no callback at the end of a sweep in which a job failed. So the closing steps are
    kept on the class, and `launch` calls `close`.
    """

    _closing: ClassVar[ExitStack] = ExitStack()
    _interrupted: ClassVar[bool] = False

    def on_multirun_start(self, config: DictConfig, **kwargs: Any) -> None:
        """Compile the kernels, start Ray if the launcher needs it, and queue the closing steps."""
        # Hydra imports this module for every command, and these load the numerical libraries.
        from gamesec.api.warm_up import warm_up
        from gamesec.cli.compilation import announcing_compilation
        from gamesec.cli.job import Job
        from gamesec.cli.tracking.log import forget_unreachable

        terminal = Terminal()
        try:
            # Each worker would otherwise compile the same kernels at the same time.
            dynamics = config.get("dynamics", {}).get("name")
            with announcing_compilation(terminal):
                warm_up("linear" if dynamics in _LINEAR_DYNAMICS else "positive", "psd")
            if launches_with(config.hydra, RAY_LAUNCHER):
                # A subclass's config need not have this key.
                init = OmegaConf.select(config, "hydra.launcher.ray.init") or DictConfig({})
                self._closing.enter_context(local_ray(init))
            home = Path(config.hydra.runtime.cwd)
            folder = home / config.hydra.sweep.dir
            forget_unreachable(folder)
            # The comparison is a job of its own, which reads no network.
            settings = {"network": {}, "dynamics": {}, "tracking": dict(config.tracking)}
        except Exception as error:
            # Hydra would turn an Exception into a warning, and carry on.
            raise SystemExit(failures.report(error)) from None
        self._closing.callback(self._conclude, Job(settings, folder, home, terminal))

    @classmethod
    def close(cls, interrupted: bool) -> None:
        """End the sweep, if one began. If Ctrl-C has `interrupted` it, nothing is compared."""
        cls._interrupted = interrupted
        cls._closing.close()

    def _conclude(self, job: "Job") -> None:
        if not (job.folder / "multirun.yaml").exists():
            return  # The sweep was refused before its first job.
        tracking = job.config["tracking"]
        experiment = sweep_name(tracking, job.folder)
        job.files["Results"] = job.folder
        all_logged = tracking["enabled"]
        if not self._interrupted:
            with job.optional("the comparison"):
                all_logged = _compare(job, experiment)
        job.list_files()

        source = experiment if all_logged else str(job.folder)
        job.terminal.say(f"Compare: gamesec task=compare task.sweep={shlex.quote(source)}")
        if tracking["enabled"] and not all_logged:
            job.terminal.say("MLflow lacks some runs. To log them, add task.log=true to that.")
        if self._interrupted and all_logged:
            overrides = "resume=true"
            if not tracking["experiment"]:
                overrides += f" tracking.experiment={shlex.quote(experiment)}"
            job.terminal.say(f"To go on, run the same command with {overrides}")


def _compare(job: "Job", experiment: str) -> bool:
    """Compare the defenders, if there are several. Tell whether MLflow has all the sweep's runs."""
    from gamesec.cli.tracking.folders import records_in, unlogged
    from gamesec.cli.tracking.log import log_excess, opened_in_sweep
    from gamesec.cli.tracking.store import Store, Unreachable, ended_runs
    from gamesec.study.rows import rows_of

    tracking = job.config["tracking"]
    store = Store.at(tracking["uri"], job.home)
    runs = []
    if tracking["enabled"]:
        # The jobs have already warned of a store that cannot be opened.
        with suppress(Unreachable), opened_in_sweep(store, job.folder) as client:
            runs = ended_runs(client, experiment)
    missing = unlogged(records_in(job.folder, job.terminal.warn), runs)
    rows = rows_of(runs + [record.run for record in missing.values()])
    if len({row.defender for row in rows}) > 1:
        from gamesec.cli.comparing import present

        job.terminal.say()
        present(job, experiment, rows)
        if runs:
            with store.opened() as client:
                log_excess(client, rows)
    return tracking["enabled"] and not missing
