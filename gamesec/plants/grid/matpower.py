"""A MATPOWER case as a `Case`. ANDES's own reader runs no unit conversion, and assumes 100 MVA."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable

import numpy as np

from gamesec.errors import InputError
from gamesec.io.grids.matlab_case import CaseFile
from gamesec.io.matrices.mat_file import read_variables
from gamesec.plants.grid.engine import Case, Row

# The zero-based columns of MATPOWER's caseformat that a power flow needs.
_COLUMNS = {
    "baseMVA": (0,),
    "bus": (0, 1, 2, 3, 4, 5, 7, 8),
    "gen": (0, 1, 2, 3, 4, 5, 7, 8),
    "branch": (0, 1, 2, 3, 4, 8, 9, 10),
}
_SLACK, _ISOLATED = 3, 4
# Case files write this, or more, for a limit that they do not know.
_NO_LIMIT = 9999
# The format has no field for it.
_FREQUENCY = 60.0

Tables = Callable[[str, Iterable[int]], np.ndarray]


def from_source(text: str, skipped: list[str]) -> Case:
    source = CaseFile(text)
    skipped += ["DC lines"] * source.has("dcline")
    return _case(source.table)


def from_mat(data: bytes, skipped: list[str]) -> Case:
    found = read_variables(data)
    prefixes = [
        name[:-3] for name in found if name.split(".")[-1] == "gen" and ".order" not in name
    ]
    if len(prefixes) != 1:
        raise InputError(f"it must hold one MATPOWER case with generators, not {len(prefixes)}")

    def table(name: str, _: Iterable[int]) -> np.ndarray:
        if not isinstance(values := found.get(prefixes[0] + name), np.ndarray):
            raise InputError(f"the case has no table {name}")
        return values.astype(float)

    skipped += ["DC lines"] * bool(getattr(found.get(f"{prefixes[0]}dcline"), "size", 0))
    return _case(table)


def _case(table: Tables) -> Case:
    def rows(name: str) -> list[list[float]]:
        values, needed = table(name, _COLUMNS[name]), list(_COLUMNS[name])
        if not len(values) or values.shape[1] <= needed[-1]:
            raise InputError(f"the {name} table needs a row, and {needed[-1] + 1} columns")
        if len(faults := np.argwhere(np.isnan(values[:, needed]))):
            raise InputError(f"row {faults[0, 0] + 1} of the {name} table holds NaN")
        return values[:, needed].tolist()

    mva, kinds = rows("baseMVA")[0][0], {}
    if not 0 < mva < math.inf:
        raise InputError(f"baseMVA must be above 0, not {mva:g}")
    # Every voltage is per unit of its own bus's, so ANDES's default rating serves throughout.
    tables: dict[str, list[Row]] = defaultdict(list)
    angles = {}
    for number, kind, p, q, g, b, voltage, angle in rows("bus"):
        bus = int(number)
        kinds[bus], angles[bus] = kind, math.radians(angle)
        tables["Bus"].append(
            {"idx": bus, "u": int(kind != _ISOLATED), "v0": voltage, "a0": angles[bus]}
        )
        if p or q:
            tables["PQ"].append(
                {"bus": bus, "p0": p / mva, "q0": q / mva, "vmin": 0.5, "vmax": 1.5}
            )
        if g or b:
            tables["Shunt"].append({"bus": bus, "Sn": mva, "g": g / mva, "b": b / mva})
    for place, (number, p, q, most_q, least_q, voltage, status, most_p) in enumerate(
        rows("gen"), 1
    ):
        if status > 0:
            # mBase is most often a copy of baseMVA, so the limits stand in for the rating.
            limits = [abs(limit) for limit in (most_p, most_q, least_q) if abs(limit) < _NO_LIMIT]
            bus = int(number)
            row = {"idx": place, "bus": bus, "p0": p / mva, "q0": q / mva, "v0": voltage}
            row["Sn"] = max(limits, default=0.0) or math.hypot(p, q) or 1e-3
            slack = kinds.get(bus) == _SLACK and not any(s["bus"] == bus for s in tables["Slack"])
            tables["Slack" if slack else "PV"].append(row | {"a0": angles[bus]} if slack else row)
    for start, end, r, x, b, tap, shift, status in rows("branch"):
        ends = {"bus1": int(start), "bus2": int(end), "u": int(status != 0), "Sn": mva}
        turns = {"tap": tap or 1.0, "phi": math.radians(shift), "trans": int(bool(tap or shift))}
        tables["Line"].append({**ends, "r": r, "x": x, "b": b, **turns})
    note = f"A MATPOWER case states no frequency, so it is taken to be {_FREQUENCY:g} Hz."
    return Case(mva, _FREQUENCY, dict(tables), [note])
