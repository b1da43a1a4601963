"""Prepares the command line for Hydra.

Hydra reads `1.50` as a number, and refuses `Zürich` or `grid (1).csv` without a second pair of
quotes. Labels and paths are therefore quoted here, so that they arrive as they were typed.
"""

import re
from typing import NoReturn

from hydra._internal.utils import get_args_parser
from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.core.override_parser.types import Quote, QuotedString

from gamesec.cli.config.quoting import quoted
from gamesec.errors import InputError

LABEL_KEYS = {"task.monitors", "scenario.required", "scenario.forbidden", "scenario.attackable"}
TEXT_KEYS = {
    *(f"network.{key}" for key in ("path", "node_table", "name", "weight", "sheet", "variable")),
    *("task.path", "task.sweep", "tracking.uri", "tracking.experiment"),
    *("dynamics.dyr", "dynamics.machines"),
}
# The keys in each row set one value.
RIVAL_KEYS = (
    ("scenario.threshold", "scenario.relative_threshold", "dynamics.alarm_mhz", "dynamics.alarm"),
    ("scenario.attack_energy", "dynamics.attack_mw", "dynamics.injected"),
)
# These stay open to interpolation, which is how Hydra's folders are usually named.
FOLDER_KEYS = {"hydra.run.dir", "hydra.sweep.dir"}

_QUOTED = r"""'(?:\\.|[^'\\])*'|"(?:\\.|[^"\\])*\""""
_ITEM = rf"""{_QUOTED}|[^\s,\[\]{{}}'"](?:[^,\[\]]*[^\s,\[\]])?"""
_FLAT_LIST = rf"\[\s*(?:(?:{_ITEM})\s*(?:,\s*(?:{_ITEM})\s*)*)?\]"


def for_hydra(typed: list[str]) -> list[str]:
    def refuse(message: str) -> NoReturn:
        raise InputError(f"{message} (see gamesec --help)")

    parser = get_args_parser()
    parser.error = refuse  # type: ignore[method-assign]
    parser.add_argument("--rerun")
    given = vars(parser.parse_intermixed_args(typed))
    if given["shell_completion"]:
        return typed
    if sum(bool(given[mode]) for mode in ("run", "multirun", "cfg", "info")) > 1:
        refuse("give only one of --run, --multirun, --cfg and --info")
    if given["resolve"] and not given["cfg"]:
        refuse("--resolve needs --cfg")
    overrides = []
    for override in given.pop("overrides"):
        if re.match(r"(scenario|dynamics)\.\w+=\{", override):
            # Hydra would merge the mapping into one that a config file holds.
            overrides.append(f"++{key_of(override)}=null")
        overrides.append(_protected(override, given["multirun"]))
    swept = {key_of(each) for each in overrides if re.fullmatch(r"\w+=(\w+,.*|glob\(.*)", each)}
    overrides = [_postponed(override, swept) for override in overrides]
    keys = {key_of(override) for override in overrides if not override.endswith("=null")}
    for rivals in RIVAL_KEYS:
        if len(both := [key for key in rivals if key in keys]) > 1:
            raise InputError(f"give {both[0]} or {both[1]}, not both")
    if (folder := given.pop("rerun")) is not None:
        from gamesec.cli.config.rerun import overrides_of

        overrides = [*overrides_of(folder, keys), *overrides]
    flags = {f"--{name.replace('_', '-')}": value for name, value in given.items() if value}
    spelled = [flag if value is True else f"{flag}={value}" for flag, value in flags.items()]
    return [*overrides, *spelled]


def key_of(override: str) -> str:
    return override.partition("=")[0].lstrip("+~")


def _postponed(override: str, swept: set[str]) -> str:
    """A key of a swept group becomes a sweep too, or Hydra would try it on the default option."""
    head, _, value = override.partition("=")
    group, _, name = head.partition(".")
    if not name or group not in swept or value in ("", "null"):
        return override
    (parsed,) = OverridesParser.create().parse_overrides([override])
    return override if parsed.is_sweep_override() else f"{head}=choice({value})"


def _protected(override: str, sweeping: bool) -> str:
    head, equals, value = override.partition("=")
    key = key_of(override)
    if not equals and not head.startswith("~"):
        hint = f"; to read a file, use network=file network.path={head}" if "." in head else ""
        raise InputError(f"{override!r} is not of the form key=value{hint}")
    if value in ("", "null"):
        return override
    if key == "scenario.groups" or (key in LABEL_KEYS and value.startswith("[")):
        value = re.sub(f"{_QUOTED}|{_FLAT_LIST}", _quoted_items, value)
    elif value[0] in "'\"":
        pass
    elif key in LABEL_KEYS:
        items = re.sub(_ITEM, _quoted_item, value)
        value = items if sweeping else f"[{items}]"
    elif key in TEXT_KEYS:
        value = ",".join(map(quoted, value.split(",") if sweeping else [value]))
    elif key in FOLDER_KEYS:
        value = QuotedString(value, Quote.single).with_quotes()
    elif (key, value) == ("network.decimal", ","):
        value = quoted(value)
    return f"{head}={value}"


def _quoted_items(found: re.Match[str]) -> str:
    return re.sub(_ITEM, _quoted_item, found[0]) if found[0].startswith("[") else found[0]


def _quoted_item(found: re.Match[str]) -> str:
    return found[0] if found[0][0] in "'\"" else quoted(found[0])
