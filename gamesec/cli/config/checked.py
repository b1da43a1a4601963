"""Turns a composed config into plain values, and checks the keys that the command itself uses.

The library checks the others when it gets them.
"""

from typing import Any

from omegaconf import DictConfig, OmegaConf

from gamesec import checks
from gamesec.cli.config.options import call, switch
from gamesec.errors import InputError

_GROUPS = ("task", "network", "dynamics", "scenario", "defender", "oracle", "evaluator", "tracking")
_VALUES = ("storage", "time_limit", "gap", "seed", "report")


def checked(composed: DictConfig) -> dict[str, Any]:
    """Resolve a job's config, and check it.

    Parameters
    ----------
    composed : DictConfig
        The config as Hydra composed it, perhaps from one that an earlier release saved.

    Returns
    -------
    dict
        The config as plain dicts and lists, with every top-level key.

    Raises
    ------
    InputError
        If a top-level key is missing, or has a value of the wrong kind.
    """
    config: Any = OmegaConf.to_container(composed, resolve=True, throw_on_missing=True)
    # The first release had neither of these keys.
    config.setdefault("dynamics", {"name": "consensus"})
    config.setdefault("resume", False)
    for key in (*_GROUPS, *_VALUES):
        if key not in config or (key in _GROUPS and not isinstance(config[key], dict)):
            raise InputError(f"the config needs {key}, with its keys (see gamesec --cfg job)")
    switch(config["report"], "report")
    switch(config["resume"], "resume")
    config["seed"] = checks.count(config["seed"], "seed", zero=True)
    for key in ("time_limit", "gap"):
        # The settings are saved before the library sees them, and JSON has no NaN or infinity.
        if config[key] is not None:
            checks.number(config[key], key, zero=True)
    call(_check_tracking, config["tracking"], "tracking")
    return config


def _check_tracking(enabled: Any, uri: Any, experiment: Any) -> None:
    switch(enabled, "tracking.enabled")
    for key, value in (("uri", uri), ("experiment", experiment)):
        if not isinstance(value, str | None):
            raise InputError(f"tracking.{key} must be text, not {value!r}")
