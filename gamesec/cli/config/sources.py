"""Finds the user's config files that Hydra would pass over without a word."""

from collections.abc import Callable
from importlib import resources
from pathlib import Path
from typing import Any

from gamesec.cli import hydra_internals
from gamesec.errors import InputError


def check_sources(runtime: Any, warn: Callable[[str], None]) -> None:
    """Check that each config file that the user meant has been used.

    Parameters
    ----------
    runtime : DictConfig
        The job's ``hydra.runtime``, which lists the chosen options and the config folders.
    warn : callable
        Takes the warning about each file that a built-in option of the same name hides.

    Raises
    ------
    InputError
        If the chosen scenario was not found.
    """
    folders = [Path(source.path) for source in runtime.config_sources if source.schema == "file"]
    for group, option in runtime.choices.items():
        name = f"{group}/{option}.yaml"
        packaged = resources.files("gamesec.conf") / name
        for folder in folders:
            own = folder / name
            if own.is_file() and packaged.is_file() and own.read_bytes() != packaged.read_bytes():
                warn(f"{own} is not used, as gamesec has an option of that name: rename it")
    _check_scenario(runtime, folders)


def _check_scenario(runtime: Any, folders: list[Path]) -> None:
    """Refuse a missing scenario. Hydra does not, as the group is optional."""
    sources = runtime.config_sources
    option = runtime.choices.get("scenario")
    if option is None or hydra_internals.config_exists(sources, f"scenario/{option}"):
        return
    for folder in folders:
        file = folder / "scenario" / f"{option.removesuffix('.yml')}.yml"
        if file.is_file():
            raise InputError(f"Hydra reads no .yml file: rename {file} to {file.stem}.yaml")
    # By default the scenario has the network's name, and a network need not bring one.
    if option != runtime.choices.get("network"):
        options = ", ".join(hydra_internals.group_options(sources, "scenario"))
        raise InputError(
            f"unknown scenario {option!r}: choose from {options}, or name the folder that "
            f"holds scenario/{option}.yaml with --config-dir"
        )
