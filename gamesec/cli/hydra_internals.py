"""All that the command uses of Hydra beyond its documented interface.

Any minor release of Hydra may change these parts. So ``pyproject.toml`` limits its version, and
``tests/cli/test_library_internals.py`` names the part that has changed. No other module may import
them.
"""

import re
import traceback
from argparse import ArgumentParser
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import AbstractContextManager
from itertools import takewhile
from typing import Any

from hydra._internal.config_repository import ConfigRepository
from hydra._internal.config_search_path_impl import ConfigSearchPathImpl
from hydra._internal.core_plugins.basic_sweeper import BasicSweeper
from hydra._internal.utils import get_args_parser
from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.core.override_parser.types import Quote, QuotedString
from hydra.core.plugins import Plugins
from hydra.core.utils import env_override
from omegaconf import DictConfig

RAY_LAUNCHER = "hydra_plugins.hydra_ray_launcher.ray_launcher.RayLauncher"
JOBLIB_LAUNCHER = "hydra_plugins.hydra_joblib_launcher.joblib_launcher.JoblibLauncher"


def argument_parser() -> ArgumentParser:
    """Make a parser of Hydra's flags, such as ``--multirun``, and of the list ``overrides``."""
    return get_args_parser()


def in_quotes(text: str) -> str:
    """Quote `text` as the value of an override. An interpolation in it stays one."""
    return QuotedString(text, Quote.single).with_quotes()


def is_sweep(override: str) -> bool:
    """Tell whether `override` gives its key several values, as ``seed=0,1`` does."""
    (parsed,) = OverridesParser.create().parse_overrides([override])
    return parsed.is_sweep_override()


def combinations(overrides: list[str], config_loader: Any) -> list[list[str]]:
    """Expand a sweep into its jobs, as Hydra's basic sweeper does.

    Parameters
    ----------
    overrides : list of str
        The sweep, such as ``["seed=0,1", "gap=0.1"]``.
    config_loader : ConfigLoader
        Lists the options of a group, for ``glob(*)``.

    Returns
    -------
    list of list of str
        Each job's overrides. Every job has the same keys in the same order.
    """
    parsed = OverridesParser.create(config_loader=config_loader).parse_overrides(overrides)
    (jobs,) = BasicSweeper.split_arguments(parsed, max_batch_size=None)
    return jobs


def replace_basic_sweeper(sweeper: type) -> None:
    """Make Hydra use the class `sweeper` wherever a config asks for its basic sweeper.

    Hydra refuses to load a sweeper from outside ``hydra_plugins``. This way also serves the config
    that a run saved, which names no sweeper.
    """
    Plugins.instance().class_name_to_class[f"{BasicSweeper.__module__}.BasicSweeper"] = sweeper


def create_launcher(context: Any, task: Callable[[Any], Any], config: DictConfig) -> Any:
    """Create the launcher that `config` names, to run the function `task` in Hydra's `context`."""
    return Plugins.instance().instantiate_launcher(
        hydra_context=context, task_function=task, config=config
    )


def launches_with(hydra: Any, launcher: str) -> bool:
    """Tell whether the configured launcher is of a class, or of a subclass of it.

    The launcher's name would not tell, since a user's config may give it any name.

    Parameters
    ----------
    hydra : DictConfig
        The part of the config under the key ``hydra``.
    launcher : str
        The full name of the class: `RAY_LAUNCHER` or `JOBLIB_LAUNCHER`.

    Returns
    -------
    bool
        False also if Hydra does not know the configured class, which it then refuses to start.
    """
    configured = Plugins.instance().class_name_to_class.get(hydra.launcher.get("_target_"))
    if configured is None:
        return False
    # Hydra loads a plug-in's module anew at each scan, so issubclass could miss a true subclass.
    ancestors = [f"{each.__module__}.{each.__name__}" for each in configured.__mro__]
    return launcher in ancestors


def cut_short_when(stopped: Callable[[], bool], jobs: Sequence[list[str]]) -> list[list[str]]:
    """Copy `jobs` into a list whose iteration ends as soon as ``stopped()`` is true.

    The joblib launcher has no way to cancel jobs, but it takes them from its list only as workers
    become free.
    """

    class UntilStopped(list):
        def __iter__(self) -> Iterator[list[str]]:
            return takewhile(lambda _: not stopped(), super().__iter__())

    return UntilStopped(jobs)


def group_options(sources: Iterable[Any], group: str) -> list[str]:
    """List the options of a config `group` in `sources`, which are ``runtime.config_sources``."""
    return _repository(sources).get_group_options(group)


def config_exists(sources: Iterable[Any], name: str) -> bool:
    """Tell whether one of `sources` holds the config `name`, such as ``scenario/paper``."""
    return _repository(sources).config_exists(name)


def _repository(sources: Iterable[Any]) -> ConfigRepository:
    search_path = ConfigSearchPathImpl()
    for source in sources:
        search_path.append(source.provider, f"{source.schema}://{source.path}")
    return ConfigRepository(search_path)


def environment(variables: dict[str, str]) -> AbstractContextManager[None]:
    """Set environment `variables` for the length of a ``with`` block."""
    return env_override(variables)


def unknown_key(message: str) -> str | None:
    """Give the key that an override named in vain, if that is what Hydra's `message` reports."""
    found = re.fullmatch(r"Could not override '(.*)'\.", message)
    return found[1] if found else None


def reports_unasked_sweep(message: str) -> bool:
    """Tell whether Hydra's `message` reports several values for one key, with no ``-m``."""
    return message.startswith("Ambiguous value")


def file_being_read(error: BaseException) -> str | None:
    """Give the config file that Hydra was reading when `error` arose, or None if it read none.

    A decoding error does not name its file, so the name is taken from Hydra's stack frame.
    """
    for frame, _ in traceback.walk_tb(error.__traceback__):
        if frame.f_globals["__name__"].endswith(".file_config_source"):
            return frame.f_locals.get("full_path", "a config file")
    return None
