"""Reads a grid's files and linearises it, and keeps what is needed to do so at another point."""

import contextlib
from copy import deepcopy
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from gamesec import checks
from gamesec.dynamics.models.linear_model import LinearModel
from gamesec.errors import InputError
from gamesec.io.atomic import FilePath
from gamesec.io.grids.machine_table import MachineTable, read_machine_table
from gamesec.io.grids.power_system import DynamicRecord, PowerSystem
from gamesec.io.reading.messages import located, path_text, printable_text, quote
from gamesec.plants.grid import andes_engine, andes_system, case_files, engines, system_files
from gamesec.plants.grid.case import Case
from gamesec.plants.grid.changes import Change, changed_case, changed_system
from gamesec.plants.grid.defaults import TYPICAL_MACHINE, Machine
from gamesec.plants.grid.engines import Engine, Loaded, Options
from gamesec.plants.grid.power_flow import NoPowerFlow, solve_power_flow
from gamesec.plants.grid.records import records_in_use
from gamesec.plants.grid.swing_model import swing_model
from gamesec.plants.grid.topology import running_part


class _CaseRebuilder(NamedTuple):
    """A `grid` from one of ANDES's files, with a model for each generator, and not yet `mended`."""

    grid: Case
    mended: bool

    def at(self, change: Change) -> Loaded:
        """Linearise the grid after the change, or raise `InputError`."""
        with andes_system.guarded("linearise the case"):
            case = changed_case(self.grid, change)
        return _linearised(case, self.mended)


class _SystemRebuilder(NamedTuple):
    """A `grid` from a RAW or MATPOWER file, as it was read, and how it was first linearised."""

    grid: PowerSystem
    records: list[DynamicRecord]
    engine: Engine
    options: Options
    may_yield: bool

    def at(self, change: Change) -> Loaded:
        """Linearise the grid after the change, or raise `InputError`."""
        doubts: list[str] = []
        whole = changed_system(self.grid, change)
        system, records = _solved(whole, self.records, self.may_yield, doubts)
        found = self.engine(system, records, self.options)
        return found._replace(doubts=[*doubts, *found.doubts])


Rebuilder = _CaseRebuilder | _SystemRebuilder


class OpenGrid(NamedTuple):
    """A grid as its files describe it.

    Attributes
    ----------
    name : str
        The path as it was given, for the start of an error.
    model : LinearModel
        It lacks the `own_notes`.
    notes, doubts : list of str
        Sentences on the machine table, and those that the user must be warned of.
    rebuilder : Rebuilder
        Gives the model at another operating point.
    """

    name: str
    model: LinearModel
    notes: list[str]
    doubts: list[str]
    rebuilder: Rebuilder

    @property
    def file_name(self) -> str:
        """The last part of the path, for the start of a warning."""
        return Path(self.name).name

    @property
    def own_notes(self) -> tuple[str, ...]:
        """The notes and the doubts, which hold at every point."""
        return (*self.notes, *self.doubts)


def open_grid(
    path: FilePath,
    dyr: FilePath | None = None,
    *,
    engine: str | None = None,
    machines: FilePath | None = None,
    inertia: float = TYPICAL_MACHINE.inertia,
    damping: float = TYPICAL_MACHINE.damping,
    reactance: float = TYPICAL_MACHINE.reactance,
    skip_unsupported: bool = False,
) -> OpenGrid:
    """Check the arguments of `load_grid`, and do its work but for the warnings."""
    if not isinstance(skip_unsupported, bool):
        raise InputError(f"skip_unsupported must be true or false, not {skip_unsupported!r}")
    default_machine = Machine(
        checks.number(inertia, "inertia"),
        checks.number(damping, "damping", zero=True),
        checks.number(reactance, "reactance"),
    )
    if engine not in (None, "native", "andes"):
        raise InputError(f'engine must be "native", "andes" or None, not {engine!r}')
    name = printable_text(path_text(path, "the grid"))
    notes: list[str] = []
    options = Options(_machine_table(machines, notes), default_machine, skip_unsupported)

    is_named = case_files.is_named(path)
    path, dyr = case_files.find_files(path, dyr)
    with located(name):
        suffix = _checked_suffix(path, dyr, engine)
    doubts: list[str] = []
    if suffix in case_files.ANDES_SUFFIXES:
        found, rebuilder = _from_andes_file(name, path, options, doubts)
    else:
        found, rebuilder = _from_power_system(name, path, dyr, engine, is_named, options, doubts)
    return OpenGrid(name, found.model, notes, [*doubts, *found.doubts], rebuilder)


def _machine_table(machines: FilePath | None, notes: list[str]) -> MachineTable:
    if machines is None:
        return {}
    with case_files.opened(machines, "machines") as data:
        return read_machine_table(data, notes)


def _checked_suffix(path: FilePath, dyr: FilePath | None, engine: str | None) -> str:
    """Return the suffix of the grid's file, if the other two arguments can go with it."""
    suffix = Path(path).suffix.lower()
    if dyr is not None and suffix != ".raw":
        raise InputError("a DYR file goes with a RAW file alone")
    if suffix not in (*system_files.SUFFIXES, *case_files.ANDES_SUFFIXES):
        raise InputError(f"a grid is a .raw, .m, .mat, .xlsx or .json file, not {quote(suffix)}")
    if engine == "native" and suffix in case_files.ANDES_SUFFIXES:
        raise InputError(
            f"a {suffix} case holds ANDES's own models, which the native engine does not read; "
            "leave the engine out, or give a RAW or MATPOWER file"
        )
    return suffix


def _from_andes_file(
    name: str, path: FilePath, options: Options, doubts: list[str]
) -> tuple[Loaded, Rebuilder]:
    """Read and linearise a case in one of ANDES's own formats. `name` starts any error."""
    case = case_files.read_case(path, doubts)
    with located(name):
        doubts += engines.leave_out("ANDES", andes_system.drop_unknown_models(case), options)
        andes_engine.complete(case, options.machine_table, options.default_machine)
        mended = not case_files.are_named_files(path, None)
        return _linearised(deepcopy(case), mended), _CaseRebuilder(case, mended)


def _linearised(case: Case, mended: bool) -> Loaded:
    doubts: list[str] = []
    return Loaded(swing_model(case, andes_engine.linearise(case, doubts, mended=mended)), doubts)


def _from_power_system(
    name: str,
    path: FilePath,
    dyr: FilePath | None,
    engine: str | None,
    is_named: bool,
    options: Options,
    doubts: list[str],
) -> tuple[Loaded, Rebuilder]:
    """Read a RAW or MATPOWER case, solve its power flow, and hand it to an engine."""
    whole, all_records = system_files.read_system(path, dyr, doubts.append)
    with located(name):
        may_yield = engine != "native" and Path(path).suffix.lower() == ".raw"
        has_yielded: list[str] = []
        system, records = _solved(whole, all_records, may_yield, has_yielded)
        doubts += has_yielded
        if engine == "native":
            found = engines.with_native(system, records, options)
        elif engine is None and not is_named:
            found = engines.with_either(system, records, options)
        else:
            # The named cases are benchmarks, whose published answers are those of ANDES as it is.
            mended = not case_files.are_named_files(path, dyr)
            found = engines.with_andes(
                system, records, options, substitutes=engine is None, mended=mended
            )
    assert found.engine is not None
    # Loads yield at another point only if they had to at this one, or no point would ever fail.
    kept = options._replace(outputs=engines.outputs_of(system))
    return found, _SystemRebuilder(whole, all_records, found.engine, kept, bool(has_yielded))


def _solved(
    whole: PowerSystem, records: list[DynamicRecord], may_yield: bool, doubts: list[str]
) -> tuple[PowerSystem, list[DynamicRecord]]:
    """Return the running part of a grid at its power flow, and the records that it uses."""
    system = _power_flow(running_part(whole), may_yield, doubts)
    notes = list(system.notes)
    in_use = records_in_use(records, whole, system, notes)
    return replace(system, notes=tuple(notes)), in_use


def _power_flow(system: PowerSystem, may_yield: bool, doubts: list[str]) -> PowerSystem:
    """Solve the power flow. If it has no solution and the loads `may_yield`, try ANDES's."""
    try:
        return solve_power_flow(system)
    except NoPowerFlow as failure:
        if may_yield:
            with contextlib.suppress(InputError):
                solved = andes_engine.solve_with_yielding_loads(system)
                doubts.append(
                    "ANDES's power flow was used, which has no reactive limits, and turns a load "
                    f"into an impedance under 0.8 pu. With the file's own loads, {failure}."
                )
                return solved
        raise
