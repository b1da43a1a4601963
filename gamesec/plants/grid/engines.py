"""Hands a RAW or MATPOWER case to an engine: the native one, ANDES, or the first that can take it.

Both engines start from the same solved power flow and the same records, so they differ only in
their dynamic models.
"""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import NamedTuple

from gamesec.dynamics.models.linear_model import LinearModel
from gamesec.errors import InputError
from gamesec.io.grids.machine_table import MachineTable
from gamesec.io.grids.power_system import DynamicRecord, Generator, PowerSystem
from gamesec.plants.grid import andes_engine, andes_records, andes_system, native_engine
from gamesec.plants.grid.case import Case
from gamesec.plants.grid.case_tables import case_of
from gamesec.plants.grid.classical_machines import AssumedMachine, assume_machines
from gamesec.plants.grid.defaults import Machine
from gamesec.plants.grid.models.table import known_models
from gamesec.plants.grid.records import UnitKey, bare_generators, lacking_models, unit_key
from gamesec.plants.grid.swing_model import Linearisation, swing_model


class Options(NamedTuple):
    """The user's values for generators with no dynamic model, and `skip_unsupported`.

    Such a generator is rated at its output, if that is above its own rating. At another operating
    point it is the same machine, so `outputs` then holds each one's MVA at the first.
    """

    machine_table: MachineTable
    default_machine: Machine
    skip_unsupported: bool
    outputs: Mapping[UnitKey, float] | None = None


class Loaded(NamedTuple):
    """A grid's `model`, the `doubts` that the user must be warned of, and the `engine` used."""

    model: LinearModel
    doubts: list[str]
    engine: "Engine | None" = None


Engine = Callable[[PowerSystem, Sequence[DynamicRecord], Options], Loaded]


def with_native(system: PowerSystem, records: Sequence[DynamicRecord], options: Options) -> Loaded:
    """Linearise a solved grid with gamesec's own models, or raise `InputError`."""
    doubts = leave_out("gamesec", [*system.unsupported, *lacking_models(records)], options)
    return Loaded(swing_model(*_native_equations(system, records, options)), doubts, with_native)


def with_andes(
    system: PowerSystem,
    records: Sequence[DynamicRecord],
    options: Options,
    *,
    substitutes: bool,
    mended: bool = True,
) -> Loaded:
    """Linearise a solved grid with ANDES's models, or raise `InputError`.

    With `substitutes`, a model that ANDES has nothing like gets its substitute, with a warning.
    `mended` is as in `andes_engine.linearise`.
    """
    lacking = andes_records.lacking_models(records, substitutes=substitutes)
    doubts = leave_out("ANDES", [*system.unsupported, *lacking], options)
    records = [r for r in records if andes_records.has_model(r.model, substitutes=substitutes)]
    modelled = andes_records.modelled_units(records)
    bare = [generator for generator in system.generators if unit_key(generator) not in modelled]
    case, _ = _case(system, bare, options)
    doubts += andes_records.add_records(case, records)
    model = swing_model(case, andes_engine.linearise(case, doubts, mended=mended))
    return Loaded(model, doubts, partial(with_andes, substitutes=substitutes, mended=mended))


def with_either(system: PowerSystem, records: Sequence[DynamicRecord], options: Options) -> Loaded:
    """Use the native engine, unless it lacks a model or refuses a record that ANDES can take."""
    # ANDES cannot stand in for a model that the user has written, even under one of its names.
    if not records or _added_models(records):
        return with_native(system, records, options)
    lacking = lacking_models(records)
    # Whoever asks to skip what is lacking has no use for a substitute that may be far off.
    substitutes = not options.skip_unsupported
    if lacking:
        reason = f"gamesec lacks {', '.join(lacking)}"
    else:
        doubts = leave_out("gamesec", system.unsupported, options)
        try:
            case, equations = _native_equations(system, records, options)
        except InputError as refusal:
            reason = str(refusal)
        else:
            # An unstable grid is an answer, and no reason to ask ANDES for another.
            return Loaded(swing_model(case, equations), doubts, with_native)

    try:
        also_lacking = andes_records.lacking_models(records, substitutes=substitutes)
        if also_lacking:
            raise InputError(f"it lacks {', '.join(also_lacking)}")
        found = with_andes(system, records, options, substitutes=substitutes)
    except InputError as error:
        obstacle = str(error)
    else:
        return found._replace(doubts=[f"ANDES was used, because {reason}.", *found.doubts])

    if not lacking:
        raise InputError(reason)
    if options.skip_unsupported:
        return with_native(system, records, options)
    refused = _refusal("gamesec", [*system.unsupported, *lacking])
    if not andes_system.is_installed():
        raise InputError(
            f'{refused}; ANDES is not installed, and might help: pip install ".[grid]"'
        )
    raise InputError(f"{refused}; ANDES cannot take over ({obstacle})")


def leave_out(engine: str, lacking: Sequence[str], options: Options) -> list[str]:
    """Refuse the equipment that an engine lacks, or with `skip_unsupported` return the warning."""
    if not lacking:
        return []
    if not options.skip_unsupported:
        raise InputError(_refusal(engine, lacking))
    return [f"These were left out, as {engine} lacks them: {', '.join(lacking)}."]


def outputs_of(system: PowerSystem) -> dict[UnitKey, float]:
    """Return each generator's apparent power in a solved grid, in MVA."""
    return {unit_key(each): abs(each.power) * system.mva for each in system.generators}


def _native_equations(
    system: PowerSystem, records: Sequence[DynamicRecord], options: Options
) -> tuple[Case, Linearisation]:
    """Return the case and the native engine's equations, without the models that it lacks."""
    records = [record for record in records if record.model in known_models()]
    case, assumed = _case(system, bare_generators(system, records), options)
    case.records = records
    case.added_models = _added_models(records)
    return case, native_engine.linearise(system, records, assumed, case.notes)


def _added_models(records: Sequence[DynamicRecord]) -> list[str]:
    """List those of the records' models that a user has added to the table."""
    models = known_models()
    used = dict.fromkeys(record.model for record in records if record.model in models)
    return [name for name in used if models[name].is_added]


def _refusal(engine: str, lacking: Sequence[str]) -> str:
    return (
        f"{engine} lacks {', '.join(lacking)}, so the answer would be for another grid; replace "
        "them, or set skip_unsupported to go on without them"
    )


def _case(
    system: PowerSystem, bare: Sequence[Generator], options: Options
) -> tuple[Case, dict[UnitKey, AssumedMachine]]:
    """Return the grid's case with a classical machine for each of `bare`, and those machines."""
    notes: list[str] = []
    outputs = options.outputs or outputs_of(system)
    ratings = [(str(each.bus), max(each.rating, outputs[unit_key(each)])) for each in bare]
    chosen = assume_machines(ratings, options.machine_table, options.default_machine, notes)
    assumed = dict(zip(map(unit_key, bare), chosen, strict=True))
    case = case_of(system, assumed)
    case.notes += notes
    return case, assumed
