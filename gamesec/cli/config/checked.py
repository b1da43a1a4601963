"""What can be said of a composed config before the solver and MLflow are loaded."""

import os
import re
import sys
from pathlib import Path
from typing import Any

from omegaconf import DictConfig, OmegaConf

from gamesec import checks
from gamesec.cli.config.options import call, switch
from gamesec.dynamics.evaluation import STORAGES
from gamesec.errors import InputError
from gamesec.game.arguments import checked_attack_types, checked_gap

_GROUPS = ("task", "network", "dynamics", "scenario", "defender", "oracle", "evaluator", "tracking")
_VALUES = ("storage", "time_limit", "gap", "seed", "report")
# The scenario's plain numbers, and whether each must be above 0.
_POSITIVE = {
    **dict.fromkeys(("threshold", "relative_threshold", "attack_energy"), True),
    **dict.fromkeys(("sensor_cost", "self_loop", "performance_weight", "cost_cap"), False),
}


def checked(composed: DictConfig) -> dict[str, Any]:
    config: Any = OmegaConf.to_container(composed, resolve=True, throw_on_missing=True)
    # A config that an earlier release composed has no such group.
    config.setdefault("dynamics", {"name": "consensus"})
    for key in (*_GROUPS, *_VALUES):
        if key not in config or (key in _GROUPS and not isinstance(config[key], dict)):
            raise InputError(f"the config needs {key}, with its keys (see gamesec --cfg job)")
    switch(config["report"], "report")
    switch(config.setdefault("resume", False), "resume")
    config["seed"] = checks.count(config["seed"], "seed", zero=True)
    call(_check_tracking, config["tracking"], "tracking")
    return config


def _check_tracking(enabled: Any, uri: Any, experiment: Any) -> None:
    switch(enabled, "tracking.enabled")
    for key, value in (("uri", uri), ("experiment", experiment)):
        if not isinstance(value, str | None):
            raise InputError(f"tracking.{key} must be text, not {value!r}")


def check_values(config: dict[str, Any], solving: bool) -> None:
    """Refuses the commonest slips at once. The library would refuse each of them later."""
    for key, value in config["scenario"].items():
        if key in ("budget", "lost_monitors") and value is not None:
            checks.count(value, key, zero=True)
        elif key == "attack_types":
            checked_attack_types(value, sys.maxsize)
        elif key in _POSITIVE and isinstance(value, str | int | float):
            checks.number(value, key, zero=not _POSITIVE[key])
    if config["time_limit"] is not None:
        checks.number(config["time_limit"], "time_limit", zero=True)
    if not solving:
        return
    if config["gap"] is not None and config["task"]["name"] != "assess":
        checked_gap(config["gap"])
    storage = config["storage"]
    if config["evaluator"].get("name") == "fast" and storage not in (None, *STORAGES):
        raise InputError(f"storage must be one of {', '.join(STORAGES)}, not {storage!r}")
    # A bare name may be that of a built-in network.
    path = config["network"].get("path") if config["network"].get("kind") == "file" else None
    if (
        isinstance(path, str)
        and re.search(r"\W", path)
        and not os.path.lexists(os.path.expanduser(path))
    ):
        raise InputError(f"{path}: no such file (the working folder is {Path.cwd()})")
