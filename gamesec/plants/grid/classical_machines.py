"""The constants of classical machines, for the generators that have no dynamic model.

A classical machine is a constant voltage behind a transient reactance. Its rotor angle δ and its
speed ω, per unit, obey the swing equation

    δ' = 2πf (ω - 1),    2H ω' = P_mechanical - P_electrical - D (ω - 1).
"""

from collections import Counter, defaultdict
from collections.abc import Collection, Sequence
from typing import NamedTuple

from gamesec.errors import InputError
from gamesec.io.grids.machine_table import MachineTable
from gamesec.io.reading.messages import listing
from gamesec.plants.grid.defaults import Machine


class AssumedMachine(NamedTuple):
    """The constants of a `Machine`, and the `rating` in MVA that they are per unit of."""

    inertia: float
    damping: float
    reactance: float
    rating: float


def assume_machines(
    generators: Sequence[tuple[str, float]], table: MachineTable, default: Machine, notes: list[str]
) -> list[AssumedMachine]:
    """Choose a classical machine for each running generator that has no dynamic model.

    Parameters
    ----------
    generators : sequence of (str, float)
        Each one's bus, and the rating in MVA that it has unless the table gives one: its own, or
        its output at the power flow if that is more.
    table : dict
        The user's values for each bus. They hold for each such generator there, and those share
        the bus's rating equally.
    default : Machine
        The constants for whatever the table leaves out.
    notes : list of str
        Gets each value that was assumed.

    Raises
    ------
    InputError
        If the table lists a bus with no such generator.
    """
    count_at = Counter(bus for bus, _ in generators)
    table = _matched(table, count_at.keys())
    machines = []
    for bus, own_rating in generators:
        values = default._asdict() | table.get(bus, {})
        values["rating"] = values["rating"] / count_at[bus] if "rating" in values else own_rating
        machines.append(AssumedMachine(**values))
    if machines:
        notes.append(
            f"Generators with no dynamic data ({len(machines):,}) are classical machines, with no "
            "governor or exciter."
        )
        notes += _assumptions(list(count_at), table, default)
    return machines


def _matched(table: MachineTable, buses: Collection[str]) -> MachineTable:
    """Return the table by the labels in `buses`, or raise `InputError` if it has any other."""
    matched = {}
    for written, values in table.items():
        # pandas writes the bus 7 as 7.0 where a table has only floats.
        whole = written.removesuffix(".0")
        matched[whole if whole in buses and whole not in table else written] = values
    unknown = [bus for bus in matched if bus not in buses]
    if unknown:
        raise InputError(
            f"the machine table lists the buses {listing(unknown)}, which have no running "
            "generator that lacks a dynamic model"
        )
    return matched


def _assumptions(buses: list[str], table: MachineTable, default: Machine) -> list[str]:
    """Say what was assumed, in one sentence for each set of buses that lacks the same values."""
    phrases = {
        "inertia": f"an inertia constant of {default.inertia:g} s",
        "damping": f"a damping of {default.damping:g} pu",
        "reactance": f"a transient reactance of {default.reactance:g} pu",
        "rating": "the rating that its own limits or its output imply",
    }
    assumed_at = defaultdict(list)
    for column, phrase in phrases.items():
        lacking = tuple(bus for bus in buses if column not in table.get(bus, {}))
        if lacking:
            assumed_at[lacking].append(phrase)
    sentences = []
    for lacking, assumed in assumed_at.items():
        which = "each" if len(lacking) == len(buses) else f"those at bus {listing(lacking)}"
        sentences.append(f"Assumed for {which}: {', '.join(assumed)}.")
    return sentences
