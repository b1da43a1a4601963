"""Power system stabilisers: IEEEST, ST2CUT, STAB1, STAB2A, PSS2A and PSS2B.

Each filters one or two measurements into the signal VS, which the exciter adds to its voltage
error. A parameter IC chooses a measurement, and IB the bus for the codes that have one, where 0
stands for the terminals:

    0  none                       4  the accelerating power
    1  the speed's deviation      5  a bus's voltage
    2  a bus's frequency          6  the rate of a bus's voltage
    3  the electrical power

A stabiliser is switched off if both limits on its output are 0, or if the voltage at rest is
outside its cut-off band. No signal, however small, then gets through it.

The order of the parameters was checked against VeraGrid's tables of DYR records. That of ST2CUT was
checked against PowerWorld's page on it.
"""

import math

from gamesec.errors import InputError
from gamesec.plants.grid.models.table import Parameters, grid_model
from gamesec.plants.grid.signals import Signal
from gamesec.plants.grid.unit import Unit

_DUAL_INPUT = "IC1 IB1 IC2 IB2 M N TW1 TW2 T6 TW3 TW4 T7 KS2 KS3 T8 T9 KS1 T1 T2 T3 T4"

# The rate of a voltage is measured through a lag of these seconds: about one step of a simulation.
_RATE_FILTER = 0.01
# PSS/E has this many states for the ramp-tracking filter, so neither M nor N can be more.
_HIGHEST_ORDER = 8


@grid_model(
    "IEEEST", "stabiliser", "IC IB A1 A2 A3 A4 A5 A6 T1 T2 T3 T4 T5 T6 KS LSMAX LSMIN VCU VCL"
)
def ieeest(p: Parameters, unit: Unit) -> None:
    """Model a notch filter, two lead-lags and a washout. Checked against OpenIPSL.

    It works while the terminal voltage is between VCL and VCU. A threshold of 0 is none.
    """
    if _is_cut_off(p, unit, unit.voltage.rest) or _is_shut(unit, p.LSMIN, p.LSMAX):
        return
    filtered = _notch_filter(p, unit, _measurement(p, unit, "IC", "IB"))
    shaped = filtered.lead_lag(p.T1, p.T2).lead_lag(p.T3, p.T4)
    _give(unit, _washout_or_lag(p, p.KS * shaped, "T5", "T6").limited(p.LSMIN, p.LSMAX))


@grid_model(
    "ST2CUT",
    "stabiliser",
    "IC1 IB1 IC2 IB2 K1 K2 T1 T2 T3 T4 T5 T6 T7 T8 T9 T10 LSMAX LSMIN VCU VCL",
)
def st2cut(p: Parameters, unit: Unit) -> None:
    """Model a sum of two inputs, a washout and three lead-lags. Checked against InterPSS.

    It works while the terminal voltage's deviation from rest is between VCL and VCU. No file
    can mean a VCL above 0 that way, so it is then the voltage itself, as in GridPACK.
    """
    voltage = unit.voltage.rest if p.VCL > 0 else 0.0
    if _is_cut_off(p, unit, voltage) or _is_shut(unit, p.LSMIN, p.LSMAX):
        return
    first = _measurement(p, unit, "IC1", "IB1").lag(p.T1, gain=p.K1)
    second = _measurement(p, unit, "IC2", "IB2").lag(p.T2, gain=p.K2)
    washed = _washout_or_lag(p, first + second, "T3", "T4")
    shaped = washed.lead_lag(p.T5, p.T6).lead_lag(p.T7, p.T8).lead_lag(p.T9, p.T10)
    _give(unit, shaped.limited(p.LSMIN, p.LSMAX))


@grid_model("STAB1", "stabiliser", "K_T T T1_T3 T3 T2_T4 T4 HLIM")
def stab1(p: Parameters, unit: Unit) -> None:
    """Model a washout and two lead-lags on the speed. Checked against PowerSimulationsDynamics.jl.

    K_T, T1_T3 and T2_T4 are the ratios K/T, T1/T3 and T2/T4.
    """
    if _is_shut(unit, -p.HLIM, p.HLIM):
        return
    washed = unit.speed.washout(p.T, gain=p.K_T * p.T)
    shaped = washed.lead_lag(p.T1_T3 * p.T3, p.T3).lead_lag(p.T2_T4 * p.T4, p.T4)
    _give(unit, shaped.limited(-p.HLIM, p.HLIM))


@grid_model("STAB2A", "stabiliser", "K2 T2 K3 T3 K4 K5 T5 HLIM")
def stab2a(p: Parameters, unit: Unit) -> None:
    """Model ASEA's unit, with three washouts on the electrical power. Checked against OpenIPSL."""
    if _is_shut(unit, -p.HLIM, p.HLIM):
        return
    washed = -unit.active_power
    for _ in range(3):
        washed = washed.washout(p.T2, gain=p.K2 * p.T2)
    mixed = washed.lag(p.T3, gain=p.K3) + p.K4 * washed
    _give(unit, mixed.lag(p.T5, gain=p.K5).lag(p.T5, gain=p.K5).limited(-p.HLIM, p.HLIM))


@grid_model("PSS2A", "stabiliser", f"{_DUAL_INPUT} VSTMAX VSTMIN")
def pss2a(p: Parameters, unit: Unit) -> None:
    """Model IEEE's dual-input stabiliser of 1992. Checked against OpenIPSL.

    The ramp-tracking filter has M · N poles, as in IEEE's diagram. OpenIPSL's has M + N.
    """
    if _is_shut(unit, p.VSTMIN, p.VSTMAX):
        return
    first = _measurement(p, unit, "IC1", "IB1")
    second = _measurement(p, unit, "IC2", "IB2")
    _give(unit, _dual_input(p, unit, first, second).limited(p.VSTMIN, p.VSTMAX))


@grid_model(
    "PSS2B", "stabiliser", f"{_DUAL_INPUT} T10 T11 VS1MAX VS1MIN VS2MAX VS2MIN VSTMAX VSTMIN"
)
def pss2b(p: Parameters, unit: Unit) -> None:
    """Model PSS2A with a third lead-lag, and with limits on its inputs.

    Checked against OpenIPSL and PowerSimulationsDynamics.jl.
    """
    if _is_shut(unit, p.VSTMIN, p.VSTMAX):
        return
    first = _measurement(p, unit, "IC1", "IB1")
    second = _measurement(p, unit, "IC2", "IB2")
    if p.IC1 != 0:
        first = first.limited(p.VS1MIN, p.VS1MAX)
    if p.IC2 != 0:
        second = second.limited(p.VS2MIN, p.VS2MAX)
    shaped = _dual_input(p, unit, first, second).lead_lag(p.T10, p.T11)
    _give(unit, shaped.limited(p.VSTMIN, p.VSTMAX))


def _measurement(p: Parameters, unit: Unit, code_name: str, bus_name: str) -> Signal:
    """Return the input that the parameters of these two names choose."""
    code = _whole_number(p, code_name, most=6)
    bus = p.numbers[bus_name]
    if code == 2:
        return unit.bus(bus).frequency
    if code == 5:
        return unit.bus(bus).voltage
    if code == 6:
        unit.remark(f"These measure a voltage's rate, which was given a lag of {_RATE_FILTER} s")
        return unit.bus(bus).voltage.washout(_RATE_FILTER, gain=1.0)
    if code == 0:
        return unit.constant(0.0)
    if bus != 0:
        unit.remark("These name a bus for a speed or a power, which is always their own unit's")
    if code == 1:
        return unit.speed
    return unit.active_power if code == 3 else unit.mechanical_power - unit.active_power


def _is_cut_off(p: Parameters, unit: Unit, voltage: float) -> bool:
    """Say whether this voltage is outside the band from VCL to VCU, and if so tell the user."""
    if (p.VCL or -math.inf) <= voltage <= (p.VCU or math.inf):
        return False
    unit.remark("These are switched off, as the voltage is outside their band from VCL to VCU")
    return True


def _is_shut(unit: Unit, least: float, most: float) -> bool:
    """Say whether the limits on the output leave it only 0, and if so tell the user."""
    if least != 0 or most != 0:
        return False
    unit.remark("These are switched off, as both limits on their output are 0")
    return True


def _give(unit: Unit, output: Signal) -> None:
    """Make this the unit's VS. Whatever it has at rest, the exciter's reference takes up."""
    if not any(output.slopes.values()):
        unit.remark("These give no output, as an input code, a gain or a washout's time is 0")
    unit.stabiliser.define(output.resting_at(0.0))


def _washout_or_lag(p: Parameters, signal: Signal, above: str, below: str) -> Signal:
    """Pass through `s Ta / (1 + s Tb)`, with these names. If Ta is 0, PSS/E puts 1 for `s Ta`."""
    if p.numbers[above] == 0:
        return signal.lag(p.numbers[below])
    if p.numbers[below] == 0:
        raise InputError(f"its {below} must be above 0, as its {above} is")
    return signal.washout(p.numbers[below], gain=p.numbers[above])


def _notch_filter(p: Parameters, unit: Unit, signal: Signal) -> Signal:
    """Pass through `(1 + A5 s + A6 s²) / ((1 + A1 s + A2 s²) (1 + A3 s + A4 s²))`."""
    if not signal.slopes:
        return signal
    derivatives = _low_pass(unit, _low_pass(unit, [signal], p.A1, p.A2), p.A3, p.A4)
    if len(derivatives) == 1:
        if p.A5 or p.A6:
            unit.remark("These have A5 or A6, but A1 to A4 are 0, which removes the whole filter")
        return signal
    output = derivatives[0] + p.A5 * derivatives[1]
    if p.A6 == 0:
        return output
    if len(derivatives) == 2:
        raise InputError("its A6 must be 0, as A1 to A4 give its filter only one pole")
    return output + p.A6 * derivatives[2]


def _low_pass(unit: Unit, inputs: list[Signal], first: float, second: float) -> list[Signal]:
    """Solve `second y″ + first y′ + y = u`. Given `[u, u′, ...]`, return `[y, y′, ...]`.

    Each pole adds one state, and makes one more derivative known.
    """
    if first == 0 and second == 0:
        return inputs
    output = unit.variable(inputs[0].rest)
    derivatives: list[Signal] = [output]
    if second == 0:
        for each in inputs:
            derivatives.append((each - derivatives[-1]) / first)
    else:
        rate = unit.variable(0.0)
        derivatives.append(rate)
        for each in inputs:
            derivatives.append((each - derivatives[-2] - first * derivatives[-1]) / second)
        rate.integrate(derivatives[2])
    output.integrate(derivatives[1])
    return derivatives


def _dual_input(p: Parameters, unit: Unit, first: Signal, second: Signal) -> Signal:
    """Make the part that PSS2A and PSS2B share, up to their second lead-lag.

    With the speed and the electrical power as inputs, the sum that enters the ramp-tracking filter
    is the integral of the mechanical power over 2H. Taking that of the electrical power from it
    again leaves the speed, without the shaft's torsional modes.
    """
    first = _washouts(unit, first, p.TW1, p.TW2).lag(p.T6)
    second = _washouts(unit, second, p.TW3, p.TW4).lag(p.T7, gain=p.KS2)
    tracked = _ramp_tracking_filter(p, first + p.KS3 * second)
    return (p.KS1 * (tracked - second)).lead_lag(p.T1, p.T2).lead_lag(p.T3, p.T4)


def _washouts(unit: Unit, signal: Signal, *time_constants: float) -> Signal:
    """Pass through `s TW / (1 + s TW)` for each time constant. One of 0 is bypassed."""
    if signal.slopes and not any(time_constants):
        unit.remark("These have an input with no washout, as a TW of 0 is bypassed")
    for each in time_constants:
        if each != 0:
            signal = signal.washout(each, gain=each)
    return signal


def _ramp_tracking_filter(p: Parameters, signal: Signal) -> Signal:
    """Pass through `((1 + s T8) / (1 + s T9)^M)^N`. With M or N at 0, it is bypassed."""
    poles = _whole_number(p, "M", most=_HIGHEST_ORDER)
    for _ in range(_whole_number(p, "N", most=_HIGHEST_ORDER)):
        signal = signal.lead_lag(p.T8, p.T9 if poles else 0.0)
        for _ in range(poles - 1):
            signal = signal.lag(p.T9)
    return signal


def _whole_number(p: Parameters, name: str, most: int) -> int:
    value = p.numbers[name]
    if value not in range(most + 1):
        raise InputError(f"its {name} must be a whole number from 0 to {most}, not {value:g}")
    return int(value)
