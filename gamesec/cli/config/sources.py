"""Finds the config files that Hydra would pass over without a word."""

from collections.abc import Callable
from importlib import resources
from pathlib import Path
from typing import Any

from hydra._internal.config_repository import ConfigRepository
from hydra._internal.config_search_path_impl import ConfigSearchPathImpl

from gamesec.errors import InputError


def check_sources(runtime: Any, warn: Callable[[str], None]) -> None:
    """`runtime` is Hydra's. The group `scenario` is optional, as a network need not bring one."""
    folders = [Path(source.path) for source in runtime.config_sources if source.schema == "file"]
    for group, option in runtime.choices.items():
        name = f"{group}/{option}.yaml"
        for own in (folder / name for folder in folders):
            packaged = resources.files("gamesec.conf") / name
            if own.is_file() and packaged.is_file() and own.read_bytes() != packaged.read_bytes():
                warn(f"{own} is not used, as gamesec has an option of that name: rename it")

    if (option := runtime.choices.get("scenario")) is None:
        return
    search = ConfigSearchPathImpl()
    for source in runtime.config_sources:
        search.append(source.provider, f"{source.schema}://{source.path}")
    repository = ConfigRepository(search)
    if repository.config_exists(f"scenario/{option}"):
        return
    for folder in folders:
        if (file := folder / "scenario" / f"{option.removesuffix('.yml')}.yml").is_file():
            raise InputError(f"Hydra reads no .yml file: rename {file} to {file.stem}.yaml")
    if option != runtime.choices.get("network"):
        raise InputError(
            f"unknown scenario {option!r}: choose from "
            f"{', '.join(repository.get_group_options('scenario'))}, or name the folder that "
            f"holds scenario/{option}.yaml with --config-dir"
        )
