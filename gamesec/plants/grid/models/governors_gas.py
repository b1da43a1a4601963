"""Gas turbines and their governors: GAST and GGOV1.

Each has a low-value select between the speed governor and limiters, such as that on the exhaust's
temperature. No limit acts in a small-signal model, so the speed governor is always the one that is
selected. The user is told if a limiter would take over at rest.
"""

from gamesec.errors import InputError
from gamesec.plants.grid.models.dead_bands import frequency_dead_band
from gamesec.plants.grid.models.table import Parameters, grid_model
from gamesec.plants.grid.models.valid_values import require_flags, require_positive
from gamesec.plants.grid.signals import Signal
from gamesec.plants.grid.unit import Unit

_GGOV1 = """
    Rselect Flag R Tpelec maxerr minerr Kpgov Kigov Kdgov Tdgov Vmax Vmin Tact Kturb Wfnl Tb Tc Teng
    Tfload Kpload Kiload Ldref Dm Ropen Rclose Kimw Aset Ka Ta Trate db Tsa Tsb Rup Rdown
"""


@grid_model("GAST", "governor", "R T1 T2 T3 AT KT VMAX VMIN Dturb")
def gast(p: Parameters, unit: Unit) -> None:
    """Model a droop, a fuel valve and a fuel system.

    The temperature limit `AT + KT (AT - fuel / (1 + s T3))` is reached at rest if the fuel is at
    AT. Checked against GasTG of PowerSimulationsDynamics.jl.
    """
    require_positive(p, "R")
    demand = (unit.mechanical_power.rest - unit.speed / p.R).limited(most=p.AT)
    valve = demand.lag(p.T1).limited(p.VMIN, p.VMAX)
    unit.mechanical_power.define(valve.lag(p.T2) - p.Dturb * unit.speed)


@grid_model("GGOV1", "governor", _GGOV1)
def ggov1(p: Parameters, unit: Unit) -> None:
    """Model GE's general governor: a PID with droop, a load controller, a valve and a turbine.

    It is per unit of Trate, in MW, or of MBASE if Trate is 0. Rselect names the signal of the
    droop: 1 the electrical power, -1 the valve's stroke, -2 the stroke that is requested, and 0
    none. With Flag = 1 the fuel's flow is proportional to the speed. A Dm below 0 acts only on the
    load limiter. Checked against GGOV1 of OpenIPSL and of GridPACK.
    """
    require_positive(p, "Kturb")
    require_flags(p, "Flag")
    to_machine_base = p.Trate / unit.rating if p.Trate > 0 else 1.0
    stroke_at_rest = unit.mechanical_power.rest / to_machine_base / p.Kturb + p.Wfnl
    request = unit.variable(stroke_at_rest)
    stroke = request.limited(p.Vmin, p.Vmax).lag(p.Tact)

    power = (unit.active_power / to_machine_base).lag(p.Tpelec)
    fed_back = {1: power, 0: unit.constant(0.0), -1: stroke, -2: request}
    if p.Rselect not in fed_back:
        raise InputError(f"its Rselect must be 1, 0, -1 or -2, not {p.Rselect:g}")
    droop = p.R * fed_back[int(p.Rselect)]
    reference = (power.rest - power).pi(0.0, p.Kimw, rest=droop.rest)
    error = frequency_dead_band(reference - droop - unit.speed, p.db)
    request.define(error.pi(p.Kpgov, p.Kigov, rest=stroke_at_rest) + _derivative(p, unit, error))

    fuel = stroke * (1 + p.Flag * unit.speed)
    burnt = fuel.limited(most=p.Ldref / p.Kturb + p.Wfnl) - p.Wfnl
    turbine = _delayed(p.Kturb * burnt, p.Teng).lead_lag(p.Tc, p.Tb)
    unit.mechanical_power.define(to_machine_base * (turbine - max(p.Dm, 0) * unit.speed))


def _derivative(p: Parameters, unit: Unit, error: Signal) -> Signal:
    if p.Kdgov and not p.Tdgov:
        unit.remark("These have a Kdgov with no Tdgov, so their derivative term was left out")
        return 0 * error
    return error.washout(p.Tdgov, gain=p.Kdgov)


def _delayed(signal: Signal, dead_time: float) -> Signal:
    """Pass through `exp(-s T)`, as Padé's `(1 - sT/2 + (sT)²/12) / (1 + sT/2 + (sT)²/12)`.

    Its gain is exact, and its phase is right to 0.1° up to 1 / T rad/s.
    """
    if dead_time <= 0:
        return signal
    # `smoothed` is the signal over the denominator, and `change` is sT times that.
    smoothed = signal.equations.variable(signal.rest)
    change = signal.equations.variable(0.0)
    smoothed.integrate(change, dead_time)
    change.integrate(signal - smoothed - change / 2, dead_time / 12)
    return signal - change
