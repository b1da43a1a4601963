"""Classical machines for the generators that have no dynamic model."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from gamesec import checks
from gamesec.errors import InputError
from gamesec.io.reading import cells
from gamesec.io.reading.builder import NetworkBuilder
from gamesec.io.reading.messages import listing, located, quote
from gamesec.io.reading.options import Options
from gamesec.io.tables.table_source import open_table
from gamesec.plants.grid.engine import Case, solved


class Machine(NamedTuple):
    """The inertia constant H in seconds, and the damping and transient reactance per unit."""

    inertia: float
    damping: float
    reactance: float


# Usual for a large thermal or hydro unit, on its own rating.
TYPICAL = Machine(4.0, 2.0, 0.3)
_COLUMNS = (*Machine._fields, "rating")
# Of ANDES's models that name a generator, those that take its place.
_GENERATING = (
    *("GENCLS", "GENROU", "REGCA1", "REGCP1", "REGCV1", "REGCV2", "REGF1", "REGF2", "REGF3"),
    *("PVD1", "ESD1", "EV1", "EV2"),
)


def read_machine_table(data: bytes, notes: list[str]) -> dict[str, dict[str, float]]:
    """The values that the table gives for each bus. An empty cell gives none."""
    messages = NetworkBuilder()
    table = open_table(data, Options(), _is_header, messages)
    if (header := table.header(_is_header)) is None:
        raise InputError(f"no header with the column bus and one of {listing(_COLUMNS)}")
    key = table.column(header, ["bus"])
    assert key is not None
    found = {name: table.column(header, [name]) for name in _COLUMNS}
    columns = {name: column for name, column in found.items() if column is not None}
    number = table.numbers(None, header.number + 1, list(columns.values()))
    machines: dict[str, dict[str, float]] = {}
    for row in table.rows_under(header):
        with located(table.place(row)):
            bus = cells.label(row.cell(key))
            if table.is_annotation(row, header, [bus]):
                continue
            if bus in machines:
                raise InputError(f"bus {quote(bus)} is listed twice")
            machines[bus] = {
                name: checks.number(number(row.cell(column), name), name, zero=name == "damping")
                for name, column in columns.items()
                if row.cell(column)
            }
    used = (key, *columns.values())
    if unused := [name for column, name in enumerate(header.cells) if name and column not in used]:
        notes.append(f"The machine table's columns {listing(unused)} were not used.")
    notes += messages.warnings
    return machines


def add_classical_machines(case: Case, table: dict[str, dict[str, float]], usual: Machine) -> None:
    """A bus's row holds for each such generator there, and they share its rating."""
    modelled = {row.get("gen") for row in case.live(*_GENERATING)}
    bare = [(model, row) for model in ("Slack", "PV") for row in case.live(model)]
    bare = [(model, row) for model, row in bare if row.get("idx") not in modelled]
    buses = [str(row["bus"]) for _, row in bare]
    if strangers := [bus for bus in table if bus not in buses]:
        raise InputError(
            f"the machine table lists the buses {listing(strangers)}, which have no running "
            "generator that lacks a dynamic model"
        )
    if not bare:
        return
    system, assumed = solved(case), {name: dict[str, None]() for name in _COLUMNS}
    for (model, row), bus in zip(bare, buses, strict=True):
        given, static = table.get(bus, {}), system.models[model]
        for name in set(_COLUMNS).difference(given):
            assumed[name][bus] = None
        output = case.mva * math.hypot(*(static.get(v, row["idx"], "v") for v in ("p", "q")))
        rating = given.get("rating", 0) / buses.count(bus) or max(row.get("Sn", 0), output)
        machine = usual._replace(**{name: given[name] for name in Machine._fields if name in given})
        case.tables.setdefault("GENCLS", []).append(
            {
                "bus": row["bus"],
                "gen": row["idx"],
                "Sn": rating,
                "Vn": float(system.Bus.get("Vn", row["bus"], "v")),
                "fn": case.frequency,
                "M": 2 * machine.inertia,
                "D": machine.damping,
                "xd1": machine.reactance,
            }
        )
    case.notes.append(
        f"Generators with no dynamic data ({len(bare):,}) are classical machines, with no governor "
        "or exciter."
    )
    values = {
        "inertia": f"an inertia constant of {usual.inertia:g} s",
        "damping": f"a damping of {usual.damping:g} pu",
        "reactance": f"a transient reactance of {usual.reactance:g} pu",
        "rating": "the rating that its own limits or its output imply",
    }
    for where in dict.fromkeys(tuple(lacking) for lacking in assumed.values() if lacking):
        named = ", ".join(values[name] for name in _COLUMNS if tuple(assumed[name]) == where)
        which = "each" if len(where) == len(set(buses)) else f"those at bus {listing(where)}"
        case.notes.append(f"Assumed for {which}: {named}.")


def _is_header(row: Sequence[str]) -> bool:
    headings = set(map(cells.heading, row))
    return "bus" in headings and not headings.isdisjoint(_COLUMNS)
