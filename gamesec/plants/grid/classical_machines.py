"""Classical machines for the generators that have no dynamic model.

A classical machine (PSS/E's GENCLS) is a constant voltage behind a transient reactance. Its rotor
angle δ and its speed ω, per unit, obey the swing equation

    δ' = 2πf (ω - 1),    2H ω' = P_mechanical - P_electrical - D (ω - 1).
"""

from collections import Counter, defaultdict
from collections.abc import Collection

from gamesec.errors import InputError
from gamesec.io.grids.machine_table import MachineTable
from gamesec.io.reading.messages import listing
from gamesec.plants.grid import andes_system
from gamesec.plants.grid.case import Case
from gamesec.plants.grid.defaults import Machine

# A row of one of these models is the dynamic model of the generator that it names.
_SYNCHRONOUS = ("GENCLS", "GENROU")
_CONVERTERS = ("REGCA1", "REGCP1", "REGCV1", "REGCV2", "REGF1", "REGF2", "REGF3")
_DISTRIBUTED = ("PVD1", "ESD1", "EV1", "EV2")


def add_classical_machines(case: Case, table: MachineTable, default: Machine) -> None:
    """Give a classical machine to each running generator that has no dynamic model.

    Parameters
    ----------
    case : Case
        Gets the machines as rows of GENCLS, and notes on each value that was assumed.
    table : dict
        The user's values for each bus. They hold for each such generator there, and those share
        the bus's rating equally. Without a rating, a generator has its own, or its output at the
        power flow if that is more.
    default : Machine
        The constants for whatever the table leaves out.

    Raises
    ------
    InputError
        If the table lists a bus with no such generator, or if the power flow fails.
    """
    modelled = {
        row.get("gen") for row in case.in_service(*_SYNCHRONOUS, *_CONVERTERS, *_DISTRIBUTED)
    }
    generators = [
        (model, row)
        for model in ("Slack", "PV")
        for row in case.in_service(model)
        if row.get("idx") not in modelled
    ]
    count_at = Counter(str(row["bus"]) for _, row in generators)
    table = _matched(table, count_at.keys())
    if not generators:
        return
    system = andes_system.solve_power_flow(case)
    for model, row in generators:
        bus = str(row["bus"])
        values = default._asdict() | table.get(bus, {})
        if "rating" in values:
            rating = values["rating"] / count_at[bus]
        else:
            output = case.mva * andes_system.generator_output(system, model, row)
            rating = max(row.get("Sn", 0), output)
        machine = {
            "bus": row["bus"],
            "gen": row["idx"],
            "Sn": rating,
            "Vn": andes_system.rated_voltage(system, row["bus"]),
            "fn": case.frequency,
            "M": 2 * values["inertia"],
            "D": values["damping"],
            "xd1": values["reactance"],
        }
        case.tables.setdefault("GENCLS", []).append(machine)
    case.notes.append(
        f"Generators with no dynamic data ({len(generators):,}) are classical machines, with no "
        "governor or exciter."
    )
    case.notes += _assumptions(list(count_at), table, default)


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
