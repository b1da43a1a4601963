"""Lists a sweep's jobs, and hands them to Hydra's launcher.

It does what Hydra's basic sweeper does, and three things more. A key of one option multiplies only
that option's jobs (`variants`), finished jobs can be skipped (`resuming`), and Ctrl-C under joblib
keeps the work of the running jobs (`stopping`).
"""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import hydra.plugins.sweeper
from omegaconf import DictConfig, OmegaConf

from gamesec.cli import hydra_internals
from gamesec.cli.stopping import Stop
from gamesec.cli.terminal import Terminal
from gamesec.cli.variants import without_foreign_keys


class Sweeper(hydra.plugins.sweeper.Sweeper):
    """The sweeper that takes the place of Hydra's basic one, and has the same config keys.

    It cannot be a subclass of that one, whose module Hydra loads anew at each scan for plug-ins.

    Parameters
    ----------
    max_batch_size : int or None
        The most jobs to hand to the launcher at a time. None hands over all at once.
    params : dict, optional
        The swept values that a config file gives, by key. The command line overrides them.
    """

    config: Any
    hydra_context: Any
    launcher: Any

    def __init__(self, max_batch_size: int | None, params: dict[str, str] | None = None) -> None:
        self.max_batch_size = max_batch_size
        self.params = params or {}

    def setup(
        self, *, hydra_context: Any, task_function: Callable[[Any], Any], config: DictConfig
    ) -> None:
        """Keep the sweep's config, and create the launcher that it names."""
        self.config = config
        self.hydra_context = hydra_context
        self.launcher = hydra_internals.create_launcher(hydra_context, task_function, config)

    def sweep(self, arguments: list[str]) -> list[Any]:
        """Run the jobs that the overrides `arguments` span, and give each batch's results.

        When a batch has run, the error of its first failed job is raised.
        """
        overrides = [f"{key}={values}" for key, values in self.params.items()] + arguments
        jobs = hydra_internals.combinations(overrides, self.hydra_context.config_loader)
        jobs = without_foreign_keys(jobs, self._compose)
        folder = Path(self.config.hydra.sweep.dir).absolute()
        first_number = 0
        # Either branch composes every job, so that a faulty override is refused before any runs.
        if self.config.get("resume") is True:
            jobs = self._unfinished(jobs)
            # In a folder that is used again, the finished jobs keep their numbers.
            numbers = (int(path.name) for path in folder.glob("*") if path.name.isdecimal())
            first_number = max(numbers, default=-1) + 1
        else:
            self.validate_batch_is_legal(jobs)
        folder.mkdir(parents=True, exist_ok=True)
        OmegaConf.save(self.config, folder / "multirun.yaml")

        batch_size = max(len(jobs), 1)
        if self.max_batch_size is not None and self.max_batch_size > 0:
            batch_size = self.max_batch_size
        batches = []
        for start in range(0, len(jobs), batch_size):
            results = self._launch(jobs[start : start + batch_size], first_number + start, folder)
            for result in results:
                _ = result.return_value  # Reading this raises the error of a job that failed.
            batches.append(results)
        return batches

    def _launch(self, jobs: list[list[str]], first_number: int, folder: Path) -> Any:
        if not hydra_internals.launches_with(self.config.hydra, hydra_internals.JOBLIB_LAUNCHER):
            return self.launcher.launch(jobs, initial_job_idx=first_number)
        stop = Stop(folder)
        jobs = hydra_internals.cut_short_when(lambda: stop.wanted, jobs)
        with stop.launching():
            try:
                results = self.launcher.launch(jobs, initial_job_idx=first_number)
            except Exception:
                # Ctrl-C kills a worker that is still starting, which joblib reports as an error.
                if not stop.wanted:
                    raise
            if stop.wanted:
                raise KeyboardInterrupt
        return results

    def _compose(self, overrides: Sequence[str]) -> DictConfig:
        return self.hydra_context.config_loader.load_sweep_config(self.config, list(overrides))

    def _unfinished(self, jobs: list[list[str]]) -> list[list[str]]:
        """Leave out each job that MLflow holds a finished run of."""
        from gamesec.cli.resuming import FinishedRuns

        finished = FinishedRuns(Path(self.config.hydra.runtime.cwd))
        unfinished = []
        for job in jobs:
            composed = self._compose(job)
            # Hydra's own keys cannot be resolved before the job is launched.
            own_keys = [str(key) for key in composed if key != "hydra"]
            own = OmegaConf.masked_copy(composed, own_keys)
            config: Any = OmegaConf.to_container(own, resolve=True)
            if not finished.reuse(config):
                unfinished.append(job)
        finished.report(len(jobs), Terminal())
        return unfinished
