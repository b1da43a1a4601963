"""Checks the command line, and rewrites it so that Hydra reads what the user meant."""

import re
from typing import Any, NoReturn

from gamesec.cli import hydra_internals
from gamesec.cli.config.quoting import quoted_value
from gamesec.errors import InputError

# The keys in each row are different ways to set one value.
_RIVAL_KEYS = (
    ("scenario.threshold", "scenario.relative_threshold", "dynamics.alarm_mhz", "dynamics.alarm"),
    ("scenario.attack_energy", "dynamics.attack_mw", "dynamics.attack_share", "dynamics.injected"),
)
# An override that sets a mapping, such as scenario.attack_types={1:1}.
_MAPPING = re.compile(r"(scenario|dynamics)\.\w+=\{")
# An override that sweeps a group, such as defender=greedy,random or case=glob(*).
_GROUP_SWEEP = re.compile(r"\w+=(\w+,.*|glob\(.*)")


def for_hydra(typed: list[str]) -> list[str]:
    """Rewrite the command's arguments for Hydra.

    Labels and paths get quotes, a mapping replaces the one in a config file, and ``--rerun FOLDER``
    becomes the overrides that repeat that run.

    Parameters
    ----------
    typed : list of str
        The arguments, with flags and overrides in any order.

    Returns
    -------
    list of str
        The overrides, and then Hydra's flags.

    Raises
    ------
    InputError
        If a flag is unknown, an override is malformed, or two arguments contradict each other.
    """
    flags = _parse(typed)
    if flags["shell_completion"]:
        return typed
    _check_flags(flags)
    overrides = []
    for override in flags.pop("overrides"):
        if _MAPPING.match(override):
            # Hydra would merge the mapping into one that a config file holds.
            overrides.append(f"++{key_of(override)}=null")
        overrides.append(_with_quotes(override, flags["multirun"]))
    swept_groups = {key_of(each) for each in overrides if _GROUP_SWEEP.fullmatch(each)}
    overrides = [_left_to_sweeper(override, swept_groups) for override in overrides]

    set_keys = {key_of(override) for override in overrides if not override.endswith("=null")}
    for rivals in _RIVAL_KEYS:
        clashing = [key for key in rivals if key in set_keys]
        if len(clashing) > 1:
            raise InputError(f"give {clashing[0]} or {clashing[1]}, not both")
    folder = flags.pop("rerun")
    if folder is not None:
        # Reading a run's files loads the numerical libraries.
        from gamesec.cli.config.rerun import overrides_of

        overrides = [*overrides_of(folder, set_keys), *overrides]
    return overrides + [_spelled_flag(name, value) for name, value in flags.items() if value]


def key_of(override: str) -> str:
    """Give the key that `override` sets, adds or removes: ``+a.b=1`` gives ``a.b``."""
    return override.partition("=")[0].lstrip("+~")


def _parse(typed: list[str]) -> dict[str, Any]:
    """Give each flag's value by its name, and the other arguments under "overrides"."""
    parser = hydra_internals.argument_parser()
    parser.error = _refuse  # type: ignore[method-assign]
    parser.add_argument("--rerun")
    return vars(parser.parse_intermixed_args(typed))


def _check_flags(flags: dict[str, Any]) -> None:
    modes = [mode for mode in ("run", "multirun", "cfg", "info") if flags[mode]]
    if len(modes) > 1:
        _refuse("give only one of --run, --multirun, --cfg and --info")
    if flags["resolve"] and not flags["cfg"]:
        _refuse("--resolve needs --cfg")


def _refuse(message: str) -> NoReturn:
    raise InputError(f"{message} (see gamesec --help)")


def _spelled_flag(name: str, value: Any) -> str:
    flag = f"--{name.replace('_', '-')}"
    return flag if value is True else f"{flag}={value}"


def _with_quotes(override: str, sweeping: bool) -> str:
    head, equals, value = override.partition("=")
    if equals:
        return f"{head}={quoted_value(key_of(override), value, sweeping)}"
    if head.startswith("~"):
        return override
    hint = f"; to read a file, use network=file network.path={head}" if "." in head else ""
    raise InputError(f"{override!r} is not of the form key=value{hint}")


def _left_to_sweeper(override: str, swept_groups: set[str]) -> str:
    """Turn a key of a swept group into a sweep over its one value.

    Before a sweep begins, Hydra applies every plain override to the default options, which may lack
    the key. It leaves a sweep to the sweeper.
    """
    head, _, value = override.partition("=")
    group, _, name = head.partition(".")
    if not name or group not in swept_groups or value in ("", "null"):
        return override
    return override if hydra_internals.is_sweep(override) else f"{head}=choice({value})"
