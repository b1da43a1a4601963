"""Steam turbines and their governors: TGOV1, IEESGO, IEEEG1 and WSIEG1.

Each turns the deviation ω of its machine's speed into the mechanical power, per unit of MBASE. The
load reference is whatever gives the power at rest. Limits on a valve's rate are never reached at
rest, and play no part.
"""

import math
from itertools import pairwise

from gamesec.errors import InputError
from gamesec.plants.grid.models.dead_bands import frequency_dead_band
from gamesec.plants.grid.models.table import Parameters, grid_model
from gamesec.plants.grid.models.valid_values import require_positive
from gamesec.plants.grid.signals import Signal
from gamesec.plants.grid.unit import Unit

_IEEEG1 = "JBUS M:text K T1 T2 T3 Uo Uc PMAX PMIN T4 K1 K2 T5 K3 K4 T6 K5 K6 T7 K7 K8"
_WSIEG1 = f"{_IEEEG1} db1 err db2 GV1 PGV1 GV2 PGV2 GV3 PGV3 GV4 PGV4 GV5 PGV5 IBLOCK"

# Files round a turbine's fractions to two digits. The user is told of a larger miss than this.
_ROUNDING = 0.02


@grid_model("TGOV1", "governor", "R T1 VMAX VMIN T2 T3 Dt")
def tgov1(p: Parameters, unit: Unit) -> None:
    """Model a droop, a valve and a reheater.

    Checked against SteamTurbineGov1 of PowerSimulationsDynamics.jl.
    """
    require_positive(p, "R")
    demand = unit.mechanical_power.rest - unit.speed / p.R
    valve = demand.lag(p.T1).limited(p.VMIN, p.VMAX)
    unit.mechanical_power.define(valve.lead_lag(p.T2, p.T3) - p.Dt * unit.speed)


@grid_model("IEESGO", "governor", "T1 T2 T3 T4 T5 T6 K1 K2 K3 PMAX PMIN")
def ieesgo(p: Parameters, unit: Unit) -> None:
    """Model IEEE's governor of 1973, with a steam chest, a reheater and a crossover.

    Checked against IEESGO of OpenIPSL.
    """
    # The lead goes with the longer lag, so that it stays if the other is 0.
    shorter, longer = sorted([p.T1, p.T3])
    closing = unit.speed.lag(shorter, gain=p.K1).lead_lag(p.T2, longer)
    valve = (unit.mechanical_power.rest - closing).limited(p.PMIN, p.PMAX)
    chest = valve.lag(p.T4)
    reheater = chest.lag(p.T5, gain=p.K2)
    crossover = reheater.lag(p.T6, gain=p.K3)
    unit.mechanical_power.define((1 - p.K2) * chest + (1 - p.K3) * reheater + crossover)


@grid_model("IEEEG1", "governor", _IEEEG1)
def ieeeg1(p: Parameters, unit: Unit) -> None:
    """Model IEEE's type 1 governor, with a turbine of four stages on one shaft or two.

    The fractions K1, K3, K5 and K7 drive the unit itself. K2, K4, K6 and K8 drive the second unit
    of a cross-compound set, which is unit M at bus JBUS. Checked against IEEEG1 of GridKit.
    """
    valve = _servo(p, unit.speed, _flow_at_rest(p, unit))
    _turbine(p, unit, valve.limited(p.PMIN, p.PMAX))


@grid_model("WSIEG1", "governor", _WSIEG1)
def wsieg1(p: Parameters, unit: Unit) -> None:
    """Model WECC's IEEEG1, which adds dead bands and a curve from the valve to the steam's flow.

    The valve's backlash db2 is left out with the dead band on the speed. IBLOCK moves a limit of 0
    to the valve's position at rest: 1 the lower, 2 the upper, and 3 both. Checked against WSIEG1
    of OpenIPSL, and the order of the values against GridPACK.
    """
    flow = _flow_at_rest(p, unit)
    position, slope = _point_on_valve_curve(p, flow)
    least = position if p.IBLOCK in (1, 3) and p.PMIN == 0 else p.PMIN
    most = position if p.IBLOCK in (2, 3) and p.PMAX == 0 else p.PMAX
    speed = frequency_dead_band(unit.speed, p.db1, p.db2)
    valve = _servo(p, speed, position).limited(least, most)
    _turbine(p, unit, valve.through(flow, slope))


def _servo(p: Parameters, speed: Signal, position_at_rest: float) -> Signal:
    demand = position_at_rest - p.K * speed.lead_lag(p.T2, p.T1)
    return demand.lag(p.T3)


def _flow_at_rest(p: Parameters, unit: Unit) -> float:
    total = p.K1 + p.K3 + p.K5 + p.K7
    if not total > 0:
        raise InputError(f"its K1 + K3 + K5 + K7 must be above 0, not {total:g}")
    if not p.JBUS and abs(total - 1) > _ROUNDING:
        unit.remark(
            "These have fractions K1, K3, K5 and K7 whose sum is not 1. They were taken as they "
            "are, so that sum multiplies the gain K"
        )
    return unit.mechanical_power.rest / total


def _point_on_valve_curve(p: Parameters, flow: float) -> tuple[float, float]:
    """Return the valve's position that gives this flow, and the curve's slope there.

    Points that are not used are 0, and with none the flow equals the position. The first and the
    last piece that rise go on beyond their ends.
    """
    points = [(p.numbers[f"GV{number}"], p.numbers[f"PGV{number}"]) for number in range(1, 6)]
    while points and points[-1] == (0, 0):
        points.pop()
    if not points:
        return flow, 1.0
    if len(points) == 1:
        points.insert(0, (0.0, 0.0))
    rising = [
        (low, high) for low, high in pairwise(points) if low[0] < high[0] and low[1] < high[1]
    ]
    if not rising or any(high[0] < low[0] or high[1] < low[1] for low, high in pairwise(points)):
        raise InputError("its valve curve must rise from (GV1, PGV1) to the last point")
    low, high = next((piece for piece in rising if flow < piece[1][1]), rising[-1])
    slope = (high[1] - low[1]) / (high[0] - low[0])
    return low[0] + (flow - low[1]) / slope, slope


def _turbine(p: Parameters, unit: Unit, flow: Signal) -> None:
    chest = flow.lag(p.T4)
    reheater = chest.lag(p.T5)
    crossover = reheater.lag(p.T6)
    last = crossover.lag(p.T7)
    first_shaft = p.K1 * chest + p.K3 * reheater + p.K5 * crossover + p.K7 * last
    second_shaft = p.K2 * chest + p.K4 * reheater + p.K6 * crossover + p.K8 * last
    unit.mechanical_power.define(first_shaft)
    if second_shaft.slopes:
        _drive_second_unit(p, unit, second_shaft)


def _drive_second_unit(p: Parameters, unit: Unit, shaft: Signal) -> None:
    """Give the second shaft's power to its unit, scaled to that unit's power at rest.

    The scale makes it immaterial whether K2, K4, K6 and K8 are on the first unit's base or on the
    second's, on which programs differ.
    """
    try:
        second = unit.other(abs(p.JBUS), p.text["M"])
    except InputError:
        second = unit
    if second is unit or not second.has("mechanical_power"):
        unit.remark("These have no second machine running, so K2, K4, K6 and K8 were left out")
        return
    power = second.mechanical_power
    scale = power.rest / shaft.rest if min(power.rest, shaft.rest) > _ROUNDING else 1.0
    on_either_base = (shaft.rest, shaft.rest * unit.rating / second.rating)
    if not any(math.isclose(power.rest, each, abs_tol=_ROUNDING) for each in on_either_base):
        unit.remark(
            "These share their power between two units otherwise than the power flow does. The "
            "second unit's share was fitted to the power flow"
        )
    if power.has_equation:
        unit.remark("These drive a second unit, whose own governor was left out")
    power.define((scale * shaft).resting_at(power.rest))
    # A governor of the second unit's own that comes later now finds nothing to act on.
    del second.mechanical_power
