"""Turns MATPOWER's tables into a `Case`.

ANDES's own reader is not used, because it runs no unit conversion, and assumes 100 MVA. No rated
voltage is passed on: every voltage is per unit of its own bus's, so one default serves throughout.
"""

import math
from collections import defaultdict

from gamesec.io.grids.andes_tables import Row
from gamesec.io.grids.matpower_tables import Branch, Bus, Generator, MatpowerTables
from gamesec.plants.grid.case import Case

# Two of MATPOWER's bus types.
_SLACK = 3
_ISOLATED = 4
# Case files write this, or more, for a limit that they do not know.
_NO_LIMIT = 9999
# The rating, in MVA, of a generator with no limits and no output. It must not be 0.
_IDLE_RATING = 1e-3
# The format has no field for the frequency, so this many Hz are assumed.
_FREQUENCY = 60.0
# Outside these voltages, per unit, ANDES turns a load into an impedance. MATPOWER's own power flow
# never does, so the range is wide.
_LOAD_VOLTAGES = {"vmin": 0.5, "vmax": 1.5}


def case_from_matpower(source: MatpowerTables) -> tuple[Case, list[str]]:
    """Return the case that `source` describes, and the equipment in it that was left out."""
    mva = source.mva
    tables: dict[str, list[Row]] = defaultdict(list)
    for bus in source.buses:
        for model, row in _bus_rows(bus, mva).items():
            tables[model].append(row)
    slack_angles = {
        int(bus.number): math.radians(bus.degrees) for bus in source.buses if bus.kind == _SLACK
    }
    for number, generator in enumerate(source.generators, start=1):
        if generator.status <= 0:
            continue
        row = _generator_row(number, generator, mva)
        # Only the first generator at a slack bus is the slack.
        if row["bus"] in slack_angles:
            tables["Slack"].append(row | {"a0": slack_angles.pop(row["bus"])})
        else:
            tables["PV"].append(row)
    tables["Line"] = [_branch_row(branch, mva) for branch in source.branches]
    note = f"A MATPOWER case states no frequency, so it is taken to be {_FREQUENCY:g} Hz."
    skipped = ["DC lines"] if source.has_dc_lines else []
    return Case(mva, _FREQUENCY, dict(tables), [note]), skipped


def _bus_rows(bus: Bus, mva: float) -> dict[str, Row]:
    """Return the bus's row, and those of its load and its shunt if it has them, by model."""
    number = int(bus.number)
    in_service = int(bus.kind != _ISOLATED)
    angle = math.radians(bus.degrees)
    rows = {"Bus": {"idx": number, "u": in_service, "v0": bus.voltage, "a0": angle}}
    if bus.load_mw or bus.load_mvar:
        power = {"p0": bus.load_mw / mva, "q0": bus.load_mvar / mva}
        rows["PQ"] = {"bus": number, **power, **_LOAD_VOLTAGES}
    if bus.shunt_mw or bus.shunt_mvar:
        admittance = {"g": bus.shunt_mw / mva, "b": bus.shunt_mvar / mva}
        rows["Shunt"] = {"bus": number, "Sn": mva, **admittance}
    return rows


def _generator_row(number: int, generator: Generator, mva: float) -> Row:
    # The column mBase is most often a copy of baseMVA, so the rating comes from the limits.
    limits = (generator.max_mw, generator.max_mvar, generator.min_mvar)
    largest = max((abs(limit) for limit in limits if abs(limit) < _NO_LIMIT), default=0.0)
    return {
        "idx": number,
        "bus": int(generator.bus),
        "p0": generator.mw / mva,
        "q0": generator.mvar / mva,
        "v0": generator.voltage,
        "Sn": largest or math.hypot(generator.mw, generator.mvar) or _IDLE_RATING,
    }


def _branch_row(branch: Branch, mva: float) -> Row:
    return {
        "bus1": int(branch.from_bus),
        "bus2": int(branch.to_bus),
        "u": int(branch.status != 0),
        "Sn": mva,
        "r": branch.resistance,
        "x": branch.reactance,
        "b": branch.charging,
        "tap": branch.tap or 1.0,
        "phi": math.radians(branch.shift_degrees),
        "trans": int(branch.tap != 0 or branch.shift_degrees != 0),
    }
