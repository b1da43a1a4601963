"""Decides which of a DYR file's records count, and names records in messages."""

from collections import Counter
from collections.abc import Iterable, Sequence

from gamesec.io.grids.power_system import DynamicRecord, Generator, PowerSystem
from gamesec.io.reading.messages import printable_text
from gamesec.plants.grid.models.table import known_models

# A generating unit: the number of its bus, as text, and its identifier.
UnitKey = tuple[str, str]

# ANDES's own records for a disturbance at a set time. They play no part in a linear model.
_EVENTS = ("TOGGLE", "TOGGLER", "FAULT", "ALTER")
# A note names this many records, and counts the rest.
_MOST_NAMED = 4


def unit_key(generator: Generator) -> UnitKey:
    """Return the key by which records name this generator."""
    return str(generator.bus), generator.identifier


def key_of(record: DynamicRecord) -> UnitKey:
    """Return the key of the unit that this record names."""
    return record.bus, record.identifier


def place_of(record: DynamicRecord) -> str:
    """Say where a record is, for the start of an error's message."""
    return f"line {record.line} of the DYR file ({_name(record)})"


def counted_note(words: str, records: Sequence[DynamicRecord]) -> str:
    """End the sentence that `words` begin with the number of the records, and the first few."""
    named = [_name(record) for record in records[:_MOST_NAMED]]
    if len(records) > _MOST_NAMED:
        named.append(f"and {len(records) - _MOST_NAMED:,} more")
    return f"{words} ({len(records):,}): {', '.join(named)}."


def lacking_models(records: Sequence[DynamicRecord]) -> list[str]:
    """List the records' models that are not in the table, each as "name (records)"."""
    return counted_models(record for record in records if record.model not in known_models())


def counted_models(records: Iterable[DynamicRecord]) -> list[str]:
    """List the models of these records, each as "name (records)"."""
    counts = Counter(record.model for record in records)
    return [f"{printable_text(model)} ({count})" for model, count in counts.items()]


def records_in_use(
    records: Sequence[DynamicRecord], whole: PowerSystem, running: PowerSystem, notes: list[str]
) -> list[DynamicRecord]:
    """Keep the records of the running units and of the loads, and all of unknown models.

    Parameters
    ----------
    records : sequence of DynamicRecord
        The whole file.
    whole, running : PowerSystem
        The grid as its file has it, and the part of it that is in service.
    notes : list of str
        Gets the records of units that the grid does not have, and those that a later record of the
        same role replaces, as in PSS/E. The records of a unit that is out of service need no note.
    """
    existing = set(map(unit_key, whole.generators))
    in_service = set(map(unit_key, running.generators))
    kept: dict[tuple[str, UnitKey | None], DynamicRecord] = {}
    unknown = []
    absent = []
    replaced = []
    for record in records:
        model = known_models().get(record.model)
        if model is None:
            unknown += [] if record.model in _EVENTS else [record]
        elif model.role == "load" or key_of(record) in in_service:
            # A load model holds for all loads, whatever its record names.
            slot = (model.role, None if model.role == "load" else key_of(record))
            replaced += [kept[slot]] if slot in kept else []
            kept[slot] = record
        elif key_of(record) not in existing:
            absent.append(record)
    if absent:
        words = "These records are for units that the case does not have, and were left out"
        notes.append(counted_note(words, absent))
    if replaced:
        words = "These records were replaced by later ones of the same role for the same unit"
        notes.append(counted_note(words, replaced))
    return sorted([*kept.values(), *unknown], key=lambda record: record.line)


def bare_generators(system: PowerSystem, records: Sequence[DynamicRecord]) -> list[Generator]:
    """List the generators for which no record gives a source that the table has."""
    models = known_models()
    sources = [r for r in records if r.model in models and models[r.model].role == "source"]
    modelled = set(map(key_of, sources))
    return [generator for generator in system.generators if unit_key(generator) not in modelled]


def _name(record: DynamicRecord) -> str:
    return printable_text(f"{record.model} of unit {record.identifier} at bus {record.bus}")
