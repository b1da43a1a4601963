"""Turns each error into one line and an exit code."""

import difflib
import sys
import traceback
from typing import NamedTuple

from hydra.errors import HydraException, MissingConfigException, OverrideParseException
from omegaconf.errors import OmegaConfBaseException
from yaml import YAMLError

from gamesec.cli import hydra_internals
from gamesec.cli.config.groups import PLUG_INS
from gamesec.errors import InputError, SolverError
from gamesec.io.printable import printable

# The exit codes. A shell reports 130 for any program that Ctrl-C ends.
FAILED = 1
BAD_INPUT = 2
INTERRUPTED = 130

# The extra of gamesec that installs each launcher.
_EXTRAS = {"ray": "ray", "submitit_local": "slurm", "submitit_slurm": "slurm"}


class CheckFailed(Exception):
    """A task ran to its end, and what it was to check is not true."""


class Reported(Exception):
    """A sweep's job has failed with the exit code `code`, and has already printed why."""

    def __init__(self, code: int) -> None:
        super().__init__(code)
        self.code = code


class _Explanation(NamedTuple):
    code: int
    reason: str


def report(error: BaseException, prefix: str = "") -> int:
    """Print why the command failed. Only a fault in the code itself gets a traceback.

    Parameters
    ----------
    error : BaseException
        What ended the command or the job.
    prefix : str
        Names the job, in a sweep.

    Returns
    -------
    int
        The exit code.
    """
    explanation = _explain(error)
    if explanation is None:
        traceback.print_exception(error)
        return FAILED
    print(printable(f"gamesec: {prefix}{explanation.reason}"), file=sys.stderr, flush=True)
    return explanation.code


def one_line(error: BaseException) -> str:
    """Describe any `error` in one line, for a warning or an MLflow tag."""
    explanation = _explain(error)
    if explanation is None:
        return f"{type(error).__name__}: {_first_line(error)}"
    return explanation.reason


def _explain(error: BaseException) -> _Explanation | None:
    """Give the exit code and the reason, or None for an error that nobody foresaw."""
    if isinstance(error, KeyboardInterrupt):
        return _Explanation(INTERRUPTED, "interrupted")
    if isinstance(error, InputError):
        return _Explanation(BAD_INPUT, str(error))
    if isinstance(error, HydraException | OmegaConfBaseException):
        return _Explanation(BAD_INPUT, _from_hydra(error))
    if isinstance(error, SolverError | CheckFailed | OSError):
        return _Explanation(FAILED, str(error))
    if isinstance(error, MemoryError):
        return _Explanation(FAILED, "out of memory")
    if isinstance(error, YAMLError):
        details = " ".join(str(error).split())
        return _Explanation(BAD_INPUT, f"a config file is not valid YAML: {details}")
    if isinstance(error, UnicodeDecodeError):
        file = hydra_internals.file_being_read(error)
        if file is not None:
            return _Explanation(BAD_INPUT, f"{file} is not UTF-8 text: save it as UTF-8")
    return None


def _first_line(error: BaseException) -> str:
    return str(error).strip().partition("\n")[0]


def _from_hydra(error: BaseException) -> str:
    """Reword an error of Hydra or OmegaConf, whose own message takes several lines."""
    line = _first_line(error)
    if isinstance(error, OmegaConfBaseException):
        return f"{error.full_key or 'the config'}: {line}"
    if isinstance(error, OverrideParseException):
        return f"cannot read {error.override}: {line}"
    if isinstance(error, MissingConfigException) and error.options and error.missing_cfg_file:
        return _unknown_option(error.missing_cfg_file, list(error.options))
    key = hydra_internals.unknown_key(line)
    if key is not None:
        return _unknown_key(key, error.__cause__)
    if hydra_internals.reports_unasked_sweep(line):
        return f"{line}: add -m to sweep over the values, or put a list in [brackets]"
    cause = error.__cause__ or error.__context__
    details = _first_line(cause) if cause else ""
    return ": ".join(part for part in (line, details) if part)


def _unknown_option(config_name: str, options: list[str]) -> str:
    group, _, option = config_name.rpartition("/")
    if group == "hydra/launcher" and option in _EXTRAS:
        return f'the {option} launcher is not installed: pip install ".[{_EXTRAS[option]}]"'
    hint = ", or use network=file network.path=FILE" if group == "network" else ""
    return f"unknown {group} {option!r}: choose from {', '.join(options)}{hint}"


def _unknown_key(key: str, cause: BaseException | None) -> str:
    """Suggest what the user meant. `cause` is OmegaConf's error, which holds the keys nearby."""
    if key == "network.path":
        return "network.path needs network=file (or network=saved)"
    if key == "dynamics.path":
        return "unknown key dynamics.path: name the file with network=file network.path=FILE"
    group, _, name = key.rpartition(".")
    siblings = getattr(cause, "parent_node", None) or ()
    known = [str(each) for each in siblings if each not in ("name", "kind")]
    similar = difflib.get_close_matches(name, known, n=1)
    if similar:
        return f"unknown key {key}: did you mean {key.removesuffix(name)}{similar[0]}?"
    hint = f"the keys here are {', '.join(known)}" if known else f"this {group} has no keys"
    if group == "dynamics":
        hint += " (choose other dynamics first, as in dynamics=second_order)"
    if group in PLUG_INS:
        hint += f" (for a plug-in's option, write +{key}=...)"
    return f"unknown key {key}: {hint}"
