"""Lets a sweep hold a key that only some of a swept group's options have.

``defender=greedy,random defender.swaps=true,false`` spans four jobs, but ``random`` has no key
``swaps``, and Hydra would refuse the sweep. Here it becomes three jobs: ``greedy`` with each value,
and ``random`` once, without the key.
"""

import inspect
from collections.abc import Callable
from typing import Any, NamedTuple

from gamesec.cli.config.arguments import key_of
from gamesec.cli.config.groups import PLUG_INS
from gamesec.game import registry

# Takes overrides, and gives the config that they make.
_Compose = Callable[[list[str]], Any]


class _PartialKey(NamedTuple):
    """A key that some options lack. A position counts along a job's list of overrides."""

    position: int
    group_position: int
    choices_without: set[str]  # such as {"defender=random"}


def without_foreign_keys(jobs: list[list[str]], compose: _Compose) -> list[list[str]]:
    """Take from each job the keys that its options lack, and drop the repeats that this makes.

    Parameters
    ----------
    jobs : list of list of str
        Each job's overrides, for every combination of the swept values. Every job has the same
        keys in the same order.
    compose : callable
        Takes a list of overrides, and gives the config that they make.

    Returns
    -------
    list of list of str
        The overrides of the jobs to run, in the same order.
    """
    partial_keys = _partial_keys(jobs, compose)
    kept = []
    for job in jobs:
        foreign = {
            key.position for key in partial_keys if job[key.group_position] in key.choices_without
        }
        # Of the jobs that differ only in foreign keys, the one with their first values stays.
        if all(job[position] == jobs[0][position] for position in foreign):
            kept.append([each for position, each in enumerate(job) if position not in foreign])
    return kept


def _partial_keys(jobs: list[list[str]], compose: _Compose) -> list[_PartialKey]:
    keys = [key_of(override) for override in jobs[0]]
    found = []
    for position, key in enumerate(keys):
        group, _, name = key.partition(".")
        if not name or group not in keys or group == "hydra":
            continue
        group_position = keys.index(group)
        choices = {job[group_position] for job in jobs}
        without = {choice for choice in choices if not _has_key(choice, name, compose)}
        # A key that no option has is a typo. It stays, for Hydra or the job to refuse.
        if without != choices:
            found.append(_PartialKey(position, group_position, without))
    return found


def _has_key(choice: str, name: str, compose: _Compose) -> bool:
    """Tell whether the option that the override `choice` picks has the key `name`."""
    group, _, option = choice.lstrip("+").partition("=")
    if group in PLUG_INS and option in registry.names(group):
        # Another package's plug-in has no config file, so its constructor decides.
        parameters = inspect.signature(registry.load(group, option)).parameters
        takes_any = any(each.kind is each.VAR_KEYWORD for each in parameters.values())
        return takes_any or name in parameters
    return name in (compose([choice]).get(group) or ())
