"""The blocks that several exciters share.

Every exciter starts at rest in the same way. The machine fixes the field voltage EFD, the diagram
is followed backwards from there to the voltage error that holds it, and the reference VREF is
whatever gives that error: `error.resting_at(...)`. There is no load compensation, and no model of
an over- or underexcitation limiter, so the gates for those let the regulator's signal through.
"""

import math

from gamesec.errors import InputError
from gamesec.plants.grid.models.saturation import quadratic_saturation
from gamesec.plants.grid.models.table import Parameters
from gamesec.plants.grid.signals import Signal
from gamesec.plants.grid.unit import Unit

FIELD_LIMITER_ACTS = (
    "These start with the field current above their limiter's threshold, so its feedback acts"
)
_RATE_WITHOUT_LAG = (
    "These have a rate feedback KF with no lag TF. A time constant of 0 removes the whole block"
)

_ROOT_3 = math.sqrt(3)


def voltage_error(unit: Unit, transducer_lag: float = 0.0) -> Signal:
    """Return `VS - VT / (1 + s TR)`: the voltage error, before the reference is added."""
    return unit.stabiliser - unit.voltage.lag(transducer_lag)


def forward_gain(p: Parameters, name: str) -> float:
    """Return the gain of this name, or raise `InputError` if it is 0 and so can hold no field."""
    if p.numbers[name] == 0:
        raise InputError(f"its {name} must not be 0")
    return p.numbers[name]


def lead_lag_regulator(p: Parameters, error: Signal, rest: float) -> Signal:
    """Pass the error through `(1 + s TC) / (1 + s TB)` and `KA / (1 + s TA)`, to rest at `rest`."""
    error = error.resting_at(rest / forward_gain(p, "KA"))
    return error.lead_lag(p.TC, p.TB).lag(p.TA, gain=p.KA)


def rate_feedback(unit: Unit, signal: Signal, gain: float, *lags: float) -> Signal:
    """Pass a signal through `s KF / (1 + s TF)`, which may have more lags than one."""
    present = [lag for lag in lags if lag != 0]
    if not present:
        if gain != 0:
            unit.remark(_RATE_WITHOUT_LAG)
        return unit.constant(0.0)
    feedback = signal.washout(present[0], gain)
    for lag in present[1:]:
        feedback = feedback.lag(lag)
    return feedback


def saturation(p: Parameters, unit: Unit, voltage: Signal) -> Signal:
    """Return SE at an exciter's output `voltage`, from the points (E1, SE1) and (E2, SE2).

    Published cases have points between which `E · SE` falls. The parabola through such points has
    its knee above both, so the exciter is not saturated where it works.
    """
    try:
        return quadratic_saturation(voltage, (p.E1, p.SE1), (p.E2, p.SE2))
    except InputError:
        unit.remark("These have no saturation, as SE1 and SE2 do not rise with E1 and E2")
        return unit.constant(0.0)


def rectified(supply: Signal, drop: Signal) -> Signal:
    """Return a bridge's output `VE · FEX(IN)`, where `IN = drop / VE` and `drop = KC · IFD`.

    FEX has one piece for each of the bridge's three modes of commutation. IEEE 421.5 rounds their
    constants to 0.577, 0.433 and 1.732. Here they are exact, so that the pieces join smoothly.

    Raises
    ------
    InputError
        If the drop takes the whole supply.
    """
    if drop.rest <= 0:
        return supply
    if drop.rest <= _ROOT_3 / 4 * supply.rest:
        return supply - drop / _ROOT_3
    if drop.rest <= 0.75 * supply.rest:
        return (0.75 * supply**2 - drop**2) ** 0.5
    if drop.rest < supply.rest:
        return _ROOT_3 * (supply - drop)
    raise InputError("its KC is so large that the rectifier gives no voltage")


def supply_for(output: float, drop: float) -> float:
    """Return the supply VE that `rectified` turns into this `output`."""
    if drop <= 0:
        return output
    if drop <= output / _ROOT_3:
        return output + drop / _ROOT_3
    if drop <= output * _ROOT_3:
        return math.hypot(output, drop) / math.sqrt(0.75)
    return output / _ROOT_3 + drop
