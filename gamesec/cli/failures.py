"""Turns each error into one line and an exit code."""

import difflib
import re
import sys
import traceback

from hydra.errors import HydraException, MissingConfigException, OverrideParseException
from omegaconf.errors import OmegaConfBaseException
from yaml import YAMLError

from gamesec.errors import InputError, SolverError
from gamesec.io.printable import printable

FAILED, BAD_INPUT, INTERRUPTED = 1, 2, 130

_EXTRAS = {"ray": "ray", "submitit_local": "slurm", "submitit_slurm": "slurm"}


class CheckFailed(Exception):
    """A task ran to its end, and its verdict is no."""


class Reported(Exception):
    """A sweep's job has failed, and has said why."""

    def __init__(self, code: int) -> None:
        super().__init__(code)
        self.code = code


def report(error: BaseException, prefix: str = "") -> int:
    """Print why the command failed. Only a fault in the code itself gets a traceback."""
    explained = explain(error)
    if explained is None:
        traceback.print_exception(error)
        return FAILED
    code, reason = explained
    print(printable(f"gamesec: {prefix}{reason}"), file=sys.stderr, flush=True)
    return code


def one_line(error: BaseException) -> str:
    explained = explain(error)
    return explained[1] if explained else f"{type(error).__name__}: {_first_line(error)}"


def explain(error: BaseException) -> tuple[int, str] | None:
    """The exit code and the reason, or None for an error that nobody foresaw."""
    if isinstance(error, KeyboardInterrupt):
        return INTERRUPTED, "interrupted"
    if isinstance(error, InputError):
        return BAD_INPUT, str(error)
    if isinstance(error, HydraException | OmegaConfBaseException):
        return BAD_INPUT, _from_hydra(error)
    if isinstance(error, SolverError | CheckFailed | OSError):
        return FAILED, str(error)
    if isinstance(error, MemoryError):
        return FAILED, "out of memory"
    if isinstance(error, YAMLError):
        return BAD_INPUT, "a config file is not valid YAML: " + " ".join(str(error).split())
    if isinstance(error, UnicodeDecodeError):
        for frame, _ in traceback.walk_tb(error.__traceback__):
            if frame.f_globals["__name__"].endswith(".file_config_source"):
                file = frame.f_locals.get("full_path", "a config file")
                return BAD_INPUT, f"{file} is not UTF-8 text: save it as UTF-8"
    return None


def _first_line(error: BaseException) -> str:
    return str(error).strip().partition("\n")[0]


def _from_hydra(error: BaseException) -> str:
    line = _first_line(error)
    if isinstance(error, OmegaConfBaseException):
        return f"{error.full_key or 'the config'}: {line}"
    if isinstance(error, OverrideParseException):
        return f"cannot read {error.override}: {line}"
    if isinstance(error, MissingConfigException) and error.options and error.missing_cfg_file:
        group, _, option = error.missing_cfg_file.rpartition("/")
        if group == "hydra/launcher" and option in _EXTRAS:
            return f'the {option} launcher is not installed: pip install ".[{_EXTRAS[option]}]"'
        hint = ", or use network=file network.path=FILE" if group == "network" else ""
        return f"unknown {group} {option!r}: choose from {', '.join(error.options)}{hint}"
    if found := re.fullmatch(r"Could not override '(.*)'\.", line):
        return _unknown_key(found[1], error.__cause__)
    if line.startswith("Ambiguous value"):
        return f"{line}: add -m to sweep over the values, or put a list in [brackets]"
    cause = error.__cause__ or error.__context__
    return ": ".join(filter(None, [line, _first_line(cause) if cause else None]))


def _unknown_key(key: str, cause: BaseException | None) -> str:
    group, _, name = key.rpartition(".")
    parent = getattr(cause, "parent_node", None)
    known = [str(each) for each in parent or () if each not in ("name", "kind")]
    if key == "network.path":
        return "network.path needs network=file (or network=saved)"
    if key == "dynamics.path":
        return "unknown key dynamics.path: name the file with network=file network.path=FILE"
    if close := difflib.get_close_matches(name, known, n=1):
        return f"unknown key {key}: did you mean {key.removesuffix(name)}{close[0]}?"
    listed = f"the keys here are {', '.join(known)}" if known else f"this {group} has no keys"
    if group == "dynamics":
        listed += " (choose other dynamics first, as in dynamics=second_order)"
    if group in ("defender", "oracle", "evaluator"):
        listed += f" (for a plug-in's option, write +{key}=...)"
    return f"unknown key {key}: {listed}"
