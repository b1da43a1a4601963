"""Runs a sweep's jobs in turn, as Hydra's basic launcher does.

That launcher copies each job's config four times and writes it in pure Python, which takes longer
than a small game. A job's config is its own already.
"""

import os
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import yaml
from hydra.core.hydra_config import HydraConfig
from hydra.core.utils import JobReturn, JobStatus, env_override, run_job
from omegaconf import DictConfig, OmegaConf
from omegaconf._utils import OmegaConfDumper


class _Dumper(getattr(yaml, "CDumper", yaml.Dumper)):  # type: ignore[misc]
    pass


_Dumper.add_representer(str, OmegaConfDumper.str_representer)


class SerialLauncher:
    def __init__(
        self, hydra_context: Any, task_function: Callable[[Any], Any], config: DictConfig
    ) -> None:
        self._context, self._task, self._config = hydra_context, task_function, config

    @staticmethod
    def suits(config: DictConfig) -> bool:
        """Hydra's own keeps the jobs that change folder, log or have callbacks of the user's."""
        hydra = config.hydra
        return (
            hydra.launcher._target_.endswith(".basic_launcher.BasicLauncher")
            and not (hydra.job.chdir or hydra.job_logging.root or hydra.verbose)
            and list(hydra.callbacks) == ["sweep"]
        )

    def launch(self, jobs: Sequence[Sequence[str]], initial_job_idx: int) -> list[JobReturn]:
        returns, before = [], HydraConfig.instance().cfg
        try:
            for number, overrides in enumerate(jobs, initial_job_idx):
                returns.append(self._run(number, list(overrides)))
        finally:
            HydraConfig.instance().cfg = before
        return returns

    def _run(self, number: int, overrides: list[str]) -> JobReturn:
        config = self._context.config_loader.load_sweep_config(self._config, overrides)
        hydra = config.hydra
        hydra.job.id = hydra.job.num = number
        if not self.suits(config):
            return run_job(
                self._task, config, "hydra.sweep.dir", "hydra.sweep.subdir", self._context
            )
        HydraConfig.instance().cfg = config
        folder = Path(hydra.sweep.dir, str(hydra.sweep.subdir))
        hydra.runtime.output_dir = os.path.abspath(folder)
        folder.mkdir(parents=True, exist_ok=True)
        if hydra.output_subdir is not None:
            _save(config, folder / hydra.output_subdir)
        own = OmegaConf.masked_copy(config, [key for key in config if key != "hydra"])
        OmegaConf.copy_cache(config, own)
        job = JobReturn(overrides, status=JobStatus.COMPLETED)
        with env_override(hydra.job.env_set):
            try:
                self._task(own)
            except Exception as error:
                job.return_value, job.status = error, JobStatus.FAILED
        return job


def _save(config: DictConfig, folder: Path) -> None:
    plain: Any = OmegaConf.to_container(config, enum_to_str=True)
    hydra = plain.pop("hydra")
    folder.mkdir(parents=True, exist_ok=True)
    parts = {"config": plain, "hydra": {"hydra": hydra}, "overrides": hydra["overrides"]["task"]}
    for name, part in parts.items():
        try:
            text = yaml.dump(part, Dumper=_Dumper, allow_unicode=True, sort_keys=False)
        except UnicodeEncodeError:
            # Only the slow writer escapes a file name that is not UTF-8.
            text = OmegaConf.to_yaml(part)
        (folder / f"{name}.yaml").write_text(text, encoding="utf-8")
