"""Where ANDES 2.0's models differ from PSS/E's, and the values that make up for it.

ANDES's equations are not changed. A mend rewrites a device's row, so that those equations give the
response that the row's values stand for. The tables at the end list the mends, and the faults
that have none. The tests compare the mended models with the native engine's.
"""

import math
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cached_property
from typing import Any, NamedTuple

from gamesec.errors import InputError
from gamesec.io.grids.andes_tables import Row
from gamesec.plants.grid import andes_system
from gamesec.plants.grid.andes_internals import MODELS_WITH_SERVICES
from gamesec.plants.grid.case import Case
from gamesec.plants.grid.models.saturation import Point, quadratic_saturation
from gamesec.plants.grid.signals import Equations

# The nominal frequency, in Hz, that ANDES gives a device whatever the case's is.
_DEFAULT_FREQUENCY = 60
# A limit that no signal reaches, per unit.
_NO_LIMIT = 999.0

_NETWORK = ("Bus", "Line", "PQ", "Shunt", "Slack", "PV")
_MACHINES = ("GENCLS", "GENROU")
_DC_EXCITERS = ("IEEET1", "IEEEX1", "EXDC2", "ESDC1A", "ESDC2A")
_AC_EXCITERS = ("EXAC1", "EXAC2", "ESAC1A", "AC8B")
_STABILISERS = ("IEEEST", "ST2CUT")


def mend(case: Case) -> list[str]:
    """Mend the rows of `case`, with a note on each kind of mend. Do so only once to a case.

    Returns
    -------
    list of str
        A sentence on each fault that remains.
    """
    remaining = []
    for fault, devices in _found(case):
        if fault.mend is None:
            remaining.append(f"{_sentence(fault, devices)}.")
        else:
            case.notes.append(f"{_sentence(fault, devices)}, which was mended.")
            for device in devices:
                fault.mend(device)
    return remaining


def unmended_notes(case: Case) -> list[str]:
    """Name the faults that concern `case` in one note, and leave its rows as they are."""
    faults = [_sentence(fault, devices) for fault, devices in _found(case)]
    if not faults:
        return []
    return [f"This named case is taken as ANDES has it, with no mends: {'; '.join(faults)}."]


class _Grid:
    """A case, with what the mends look up in it."""

    def __init__(self, case: Case) -> None:
        self.case = case
        self.machines = {row.get("idx"): row for row in case.rows(*_MACHINES)}
        self.stabilised = {row.get("avr") for row in case.in_service(*_STABILISERS)}
        # Each row that drives or excites a machine names it as "syn".
        self.controllers = [row for row in case.in_service(*case.tables) if "syn" in row]

    @cached_property
    def machines_at_rest(self) -> Any:
        """A system of ANDES's that holds the case without its controllers, at rest."""
        tables = self.case.tables
        bare = {model: tables[model] for model in (*_NETWORK, *_MACHINES) if model in tables}
        return andes_system.initialise(replace(self.case, tables=bare))


class _Device:
    """One row of a model. `device["KA"]` is the row's number, or ANDES's default for it."""

    def __init__(self, grid: _Grid, model: str, row: Row) -> None:
        self.grid = grid
        self.model = model
        self.row = row

    def __getitem__(self, name: str) -> float:
        defaults = andes_system.parameter_defaults()[self.model]
        return float(self.row[name] if name in self.row else defaults[name])

    def __setitem__(self, name: str, value: float) -> None:
        self.row[name] = value

    def scale(self, factor: float, *names: str) -> None:
        """Multiply the values of these names."""
        for name in names:
            self[name] *= factor

    def become(self, model: str) -> None:
        """Move to the table of another model, with the values whose names the two share."""
        defaults = andes_system.parameter_defaults()
        values = defaults[self.model] | self.row
        shared = values.keys() & defaults[model].keys()
        tables = self.grid.case.tables
        tables[self.model] = [row for row in tables[self.model] if row is not self.row]
        self.model = model
        self.row = {
            key: value for key, value in values.items() if key in shared and value is not None
        }
        tables.setdefault(model, []).append(self.row)

    @property
    def size(self) -> float:
        """The rating that its values are per unit of, over the system's base."""
        machine = self.row.get("syn")
        if "avr" in self.row:
            exciters = (row for row in self.grid.controllers if row.get("idx") == self.row["avr"])
            machine = next(exciters, {}).get("syn")
        default = andes_system.parameter_defaults()["GENROU"]["Sn"]
        rating: Any = self.row.get("Tn") or self.grid.machines.get(machine, {}).get("Sn", default)
        return float(rating) / self.grid.case.mva


class _Fault(NamedTuple):
    """A fault of some `models`: the `words` for it, the devices that it `concerns`, its `mend`."""

    models: tuple[str, ...]
    words: str
    concerns: Callable[[_Device], Any]
    mend: Callable[[_Device], None] | None = None


def _found(case: Case) -> Iterator[tuple[_Fault, list[_Device]]]:
    """Yield each fault with its devices. The next one sees what the caller has mended."""
    grid = _Grid(case)
    for fault in (*_CONVENTIONS, *_FAULTS) if case.is_from_dyr else _FAULTS:
        devices = [_Device(grid, m, row) for m in fault.models for row in case.in_service(m)]
        concerned = list(filter(fault.concerns, devices))
        if concerned:
            yield fault, concerned


def _sentence(fault: _Fault, devices: list[_Device]) -> str:
    counts = Counter(device.model for device in devices)
    return f"ANDES {fault.words} in {', '.join(f'{name} ({n})' for name, n in counts.items())}"


def _always(d: _Device) -> bool:
    return True


def _has_own_base(d: _Device) -> bool:
    return d.size != 1


# Machines.


def _has_wrong_frequency(d: _Device) -> bool:
    return d["fn"] == _DEFAULT_FREQUENCY != d.grid.case.frequency


def _set_frequency(d: _Device) -> None:
    d["fn"] = d.grid.case.frequency


def _hold_speed(d: _Device) -> None:
    """Make an infinite bus. With D as large as M, its speed has no slow mode either."""
    d["M"] = andes_system.INFINITE_INERTIA
    d["D"] = andes_system.INFINITE_INERTIA


# Saturation.


def _saturation_points(d: _Device) -> tuple[Point, Point]:
    if d.model == "GENROU":
        return (1.0, d["S10"]), (1.2, d["S12"])
    return (d["E1"], d["SE1"]), (d["E2"], d["SE2"])


def _saturation_at(d: _Device, voltage: float) -> float:
    """Return the saturation at this voltage. Points that do not rise give none."""
    try:
        return quadratic_saturation(Equations().constant(voltage), *_saturation_points(d)).rest
    except InputError:
        return 0.0


def _has_false_saturation(d: _Device) -> bool:
    """Say whether the points give no curve. ANDES sees that only where the first has a 0."""
    return all(_saturation_points(d)[0]) and _saturation_at(d, _NO_LIMIT) == 0


def _remove_saturation(d: _Device) -> None:
    if d.model == "GENROU":
        d.row |= {"S10": 0.0, "S12": 0.0}
    else:
        d.row |= {"E1": 0.0, "SE1": 0.0, "E2": 1.0, "SE2": 0.0}


# Exciters.


def _feedback_names(d: _Device) -> tuple[str, str]:
    """Return the model's names for the gain and the lag of its rate feedback."""
    names = andes_system.parameter_defaults()[d.model]
    return "KF1" if "KF1" in names else "KF", "TF1" if "TF1" in names else "TF"


def _remove_feedback(d: _Device) -> None:
    gain, lag = _feedback_names(d)
    d.row |= {gain: 0.0, lag: 1.0}


def _remove_floor(d: _Device) -> None:
    """ANDES compares VRMIN with the rate feedback, which rests at 0, and not with the output."""
    d["VRMIN"] = -_NO_LIMIT


def _esac1a_as_exac1(d: _Device) -> None:
    """Within their limits the two are the same."""
    d.row |= {"VRMAX": d["VAMAX"], "VRMIN": d["VAMIN"]}
    d.become("EXAC1")


def _exac2_as_exac1(d: _Device) -> None:
    """Divide `TE VE' = KB VA - (1 + KB KH) VFE` by the bracket, which gives EXAC1's equation."""
    bracket = 1 + d["KB"] * d["KH"]
    d.row |= {"VRMAX": d["VAMAX"], "VRMIN": d["VAMIN"]}
    d.scale(d["KB"] / bracket, "KA", "VRMAX", "VRMIN")
    d.scale(1 / bracket, "TE")
    d.become("EXAC1")


def _add_transducer(d: _Device) -> None:
    """Add `V s TR / (1 + s TR)` to the error as a stabiliser, which turns -V into its lag."""
    exciter = d.row.setdefault("idx", f"{d.model} of {d.row['syn']}")
    voltage_alone = {"MODE": 5, "MODE2": 0, "K1": 1.0, "K2": 0.0}
    no_lags = dict.fromkeys(("T1", "T2", "T5", "T6", "T7", "T8", "T9", "T10"), 0.0)
    no_limits = {"LSMAX": _NO_LIMIT, "LSMIN": -_NO_LIMIT, "VCU": 0.0, "VCL": 0.0}
    washout = {"idx": f"TR of {exciter}", "avr": exciter, "T3": d["TR"], "T4": d["TR"]}
    d.grid.case.tables.setdefault("ST2CUT", []).append(
        washout | voltage_alone | no_lags | no_limits
    )


def _has_zeros(d: _Device) -> bool:
    return d["KE"] == 0 or d["VRMAX"] == 0


def _work_out_zeros(d: _Device) -> None:
    """Apply PSS/E's rules for VRMAX = 0 and KE = 0, which models/exciters_dc.py states."""
    if d["VRMAX"] == 0:
        d["VRMAX"] = (max(d["KE"], 0) + d["SE2"]) * d["E2"]
        d["VRMIN"] = -d["VRMAX"]
    if d["KE"] == 0:
        field = float(d.grid.machines_at_rest.SynGen.get("vf", d.row["syn"], "v"))
        d["KE"] = -_saturation_at(d, field)


def _rebase_current(d: _Device) -> None:
    """Convert the values that multiply the current, which ANDES has on the system's base."""
    names = {"IEEEVC": ("rc", "xc"), "IEEET3": ("KI",)}.get(d.model, ("KI", "XL"))
    d.scale(1 / d.size, *names)


# Governors.


def _rebase_hygov(d: _Device) -> None:
    """Measure the gate and the flow in units of `1 / (r Tr)`, and take no base from the machine.

    ANDES integrates the error with a gain of 1, where PSS/E has `1 / (r Tr)`. In those units the
    two agree.
    """
    units = d["r"] * d["Tr"]
    d.scale(d.size / units, "At", "Dt")
    d.scale(units, "qNL", "GMAX", "GMIN", "VELM")
    d.scale(1 / units, "R", "r", "Tw")
    d["Tn"] = d.grid.case.mva


def _rebase_hygov4(d: _Device) -> None:
    d.scale(d.size, "At", "Dturb")
    d["Tn"] = d.grid.case.mva


def _rebase_ieesgo(d: _Device) -> None:
    d.scale(d.size, "K1")


def _loses_lead(d: _Device) -> bool:
    return d["T3"] == 0 and d["T1"] != 0 and d["T2"] != 0


def _move_lead(d: _Device) -> None:
    d["T3"] = d["T1"]
    d["T1"] = 0.0


def _shaft_share(d: _Device, first: int) -> float:
    """Return the sum of IEEEG1's fractions for one shaft: K1, K3, ... or K2, K4, ...."""
    return sum(d[f"K{number}"] for number in range(first, 9, 2))


def _has_second_machine(d: _Device) -> bool:
    return "syn2" in d.row and d.row["syn2"] in d.grid.machines


def _has_odd_fractions(d: _Device) -> bool:
    return "syn2" in d.row or _shaft_share(d, 2) != 0 or not math.isclose(_shaft_share(d, 1), 1)


def _restore_fractions(d: _Device) -> None:
    """Undo the division of the fractions by their sum, on the base of the first machine."""
    if not _has_second_machine(d):
        d.row.pop("syn2", None)
        d.scale(0.0, "K2", "K4", "K6", "K8")
    d["Tn"] = d.size * d.grid.case.mva
    d.scale(_shaft_share(d, 1) + _shaft_share(d, 2), "K", "PMAX", "PMIN")


def _shares_second_machine(d: _Device) -> bool:
    others = (row for row in d.grid.controllers if row["syn"] == d.row.get("syn2"))
    # Of the rows that name a machine, only the governors' have a droop R, or a valve's limit.
    return any(row.keys() & {"R", "PMAX"} for row in others)


# Stabilisers.


def _loses_filter(d: _Device) -> bool:
    return d["A4"] == 0 and any((d["A3"], d["A5"], d["A6"])) and any((d["A1"], d["A2"], d["A3"]))


def _regroup_filter(d: _Device) -> None:
    """Put two poles under the numerator. With only one, add a pole and a zero that cancel."""
    if d["A2"]:
        d.row |= {"A1": d["A3"], "A2": 0.0, "A3": d["A1"], "A4": d["A2"]}
    elif d["A1"] and d["A3"]:
        d.row |= {"A1": 0.0, "A3": d["A1"] + d["A3"], "A4": d["A1"] * d["A3"]}
    else:
        lag = d["A1"] + d["A3"]
        d.row |= {"A1": 0.0, "A3": 2 * lag, "A4": lag**2, "A5": d["A5"] + lag, "A6": d["A5"] * lag}


def _has_input(d: _Device, code: int) -> bool:
    return code in (d.row.get("MODE"), d.row.get("MODE2"))


def _has_no_washout(d: _Device) -> bool:
    return d["T6" if d.model == "IEEEST" else "T4"] == 0


# ANDES gives these values a meaning of its own, which holds in its own files but not in a DYR file.
_CONVENTIONS = (
    _Fault(
        (*_DC_EXCITERS, "EXAC1", "EXAC2", "ESAC1A", "EXST1", "ESST1A", "IEEET3"),
        "keeps a rate feedback that has no lag",
        lambda d: d[_feedback_names(d)[1]] == 0,
        _remove_feedback,
    ),
    _Fault(("IEEEG1",), "rescales the turbine's fractions", _has_odd_fractions, _restore_fractions),
    _Fault(
        ("GENROU", *_DC_EXCITERS, *_AC_EXCITERS),
        "saturates by points that do not rise",
        _has_false_saturation,
        _remove_saturation,
    ),
    _Fault(_DC_EXCITERS, "does not work out a KE or VRMAX of 0", _has_zeros, _work_out_zeros),
    _Fault(("IEEEG1",), "gives a second machine two governors", _shares_second_machine),
)
# These are faults in any file. They are mended in this order, after those above.
_FAULTS = (
    _Fault(
        (*_MACHINES, "BusFreq", "BusROCOF", "PLL1", "PLL2", "Motor3", "Motor5"),
        "takes 60 Hz for the case's frequency",
        _has_wrong_frequency,
        _set_frequency,
    ),
    _Fault(("GENCLS",), "takes an infinite bus for H = 3", lambda d: d["M"] == 0, _hold_speed),
    _Fault(("ESDC1A",), "fails to set the limits", _always, lambda d: d.become("ESDC2A")),
    _Fault(("EXST1",), "limits the wrong signal", lambda d: d["VRMIN"] >= 0, _remove_floor),
    _Fault(("ESAC1A",), "leaves out the rate feedback", lambda d: d["KF"], _esac1a_as_exac1),
    _Fault(("EXAC2",), "starts from KL in place of KH", _always, _exac2_as_exac1),
    _Fault(("ESDC2A", "EXAC1"), "leaves out the lag TR", lambda d: d["TR"], _add_transducer),
    # The other half of this mend is `andes_internals.slopes_through_services`.
    _Fault(
        MODELS_WITH_SERVICES,
        "misses how the machine's voltage and current act",
        _always,
        _rebase_current,
    ),
    _Fault(("HYGOV", "HYGOVDB"), "scales the gate wrongly", _always, _rebase_hygov),
    _Fault(("HYGOV4",), "scales the flow wrongly", _has_own_base, _rebase_hygov4),
    _Fault(("IEESGO",), "takes K1 on the system's base", _has_own_base, _rebase_ieesgo),
    _Fault(("IEESGO",), "drops the lead T2", _loses_lead, _move_lead),
    _Fault(("IEEEST",), "drops a part of the filter", _loses_filter, _regroup_filter),
    _Fault(
        ("ESST1A",),
        "takes the stabiliser's place VOS = 2 for 1",
        lambda d: d["VOSc"] == 2 and d.row.get("idx") in d.grid.stabilised,
    ),
    _Fault(_STABILISERS, "takes Pm for the accelerating power", lambda d: _has_input(d, 4)),
    _Fault(_STABILISERS, "cannot linearise a voltage's rate", lambda d: _has_input(d, 6)),
    _Fault(_STABILISERS, "blocks a washout that has no lag", _has_no_washout),
    _Fault(("REECA1", "REECB1", "REPCA1"), "has other loops and bases than PSS/E", _always),
)
