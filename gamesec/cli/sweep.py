"""What happens once for a whole sweep, in the process that launches its jobs."""

import shlex
from collections.abc import Mapping
from contextlib import ExitStack
from pathlib import Path
from typing import Any, ClassVar

from hydra.experimental.callback import Callback
from omegaconf import DictConfig

from gamesec.cli import failures

# Starts the name of a file in the sweep's folder that marks a store as out of reach.
UNREACHABLE = ".unreachable-"


def sweep_name(tracking: Mapping[str, Any], folder: str) -> str:
    """The name of a sweep's MLflow experiment."""
    return tracking["experiment"] or f"sweep_{Path(folder).name}"


class Sweep(Callback):
    # Hydra calls no callback at the end of a sweep in which a job failed, so `main` calls `close`.
    _closing: ClassVar[ExitStack] = ExitStack()

    def on_multirun_start(self, config: DictConfig, **kwargs: Any) -> None:
        from gamesec.cli.job import compile_kernels
        from gamesec.cli.terminal import Terminal

        terminal = Terminal()
        try:
            # Once here, where each worker would otherwise compile them at the same time.
            linear = config.get("dynamics", {}).get("name") in (
                "second_order",
                "state_space",
                "grid",
            )
            compile_kernels(terminal, "linear" if linear else "positive")
            if config.hydra.runtime.choices["hydra/launcher"] == "ray":
                from gamesec.cli.local_ray import local_ray

                self._closing.enter_context(local_ray(config.hydra.launcher.ray.init))
            folder = config.hydra.sweep.dir
            for mark in Path(folder).glob(f"{UNREACHABLE}*"):
                mark.unlink()
            name = shlex.quote(sweep_name(config.tracking, folder))
        except Exception as error:
            # Hydra would turn an Exception into a warning, and carry on.
            raise SystemExit(failures.report(error)) from None

        def point_to_results() -> None:
            if any(Path(folder).glob("*/.hydra")):
                terminal.say(f"Results: {folder}")
                if config.tracking.enabled:
                    terminal.say(f"Compare: gamesec task=compare task.sweep={name}")

        self._closing.callback(point_to_results)

    @classmethod
    def close(cls) -> None:
        cls._closing.close()
