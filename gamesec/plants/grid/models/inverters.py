"""WECC's generic models of wind and solar plants: REGCA1, REECA1, REECB1 and REPCA1.

A plant is a chain of up to three models, all per unit of MBASE:

    plant control  --Pref, Qext-->  electrical control  --Ipcmd, Iqcmd-->  converter

The converter is a source of current that follows the angle of its terminal voltage at once. Ip is
in phase with that voltage, and a positive Iq gives reactive power to the grid. Limits on rates are
never reached at rest, and play no part. Nor does the logic for riding through a fault: its
thresholds Vdip, Vup and Vfrz count as limits.
"""

import math

import numpy as np

from gamesec.errors import InputError
from gamesec.plants.grid.models.dead_bands import frequency_dead_band, voltage_dead_band
from gamesec.plants.grid.models.table import Parameters, grid_model
from gamesec.plants.grid.models.valid_values import require_flags
from gamesec.plants.grid.signals import Signal
from gamesec.plants.grid.unit import Unit

_REGCA1 = """
    Lvplsw Tg Rrpwr Brkpt Zerox Lvpl1 Volim Lvpnt1 Lvpnt0 Iolim Tfltr Khv Iqrmax Iqrmin Accel
"""
_REECA1 = """
    BUSR PFFLAG VFLAG QFLAG PFLAG PQFLAG Vdip Vup Trv dbd1 dbd2 Kqv Iqh1 Iql1 Vref0 Iqfrz Thld Thld2
    Tp QMax QMin VMAX VMIN Kqp Kqi Kvp Kvi Vbias Tiq dPmax dPmin PMAX PMIN Imax Tpord
    Vq1 Iq1 Vq2 Iq2 Vq3 Iq3 Vq4 Iq4 Vp1 Ip1 Vp2 Ip2 Vp3 Ip3 Vp4 Ip4
"""
_REECB1 = """
    BUSR PFFLAG VFLAG QFLAG PQFLAG Vdip Vup Trv dbd1 dbd2 Kqv Iqh1 Iql1 Vref0
    Tp QMax QMin VMAX VMIN Kqp Kqi Kvp Kvi Tiq dPmax dPmin PMAX PMIN Imax Tpord
"""
_REPCA1 = """
    BUSR FROM TO CKT:text VCFlag RefFlag Fflag Tfltr Kp Ki Tft Tfv Vfrz Rc Xc Kc emax emin dbd1 dbd2
    Qmax Qmin Kpg Kig Tp fdbd1 fdbd2 femax femin Pmax Pmin Tg Ddn Dup
"""

# Below this active power, per unit, a unit has no power factor to hold.
_IDLE = 1e-4


@grid_model("REGCA1", "source", _REGCA1)
def regca1(p: Parameters, unit: Unit) -> None:
    """Model the converter, whose two currents follow their commands through the lag Tg.

    Below the voltage Lvpnt1, only a share of Ip flows. Above Volim, the converter takes the further
    reactive current `Khv (V - Volim)`, as in PSS/E's diagram. Checked against REGCA1 of OpenIPSL,
    which reports that PSS/E itself iterates on that current until the voltage is near Volim.
    """
    require_flags(p, "Lvplsw")
    voltage = unit.voltage
    share = _low_voltage_share(p, unit)
    absorbed = p.Khv * (voltage - p.Volim) if voltage.rest > p.Volim else unit.constant(0.0)
    if absorbed.rest:
        unit.remark("These start above Volim, where Khv was taken as a gain on the excess voltage")
    unit.active_command = unit.variable(unit.active_power.rest / voltage.rest / share.rest)
    unit.reactive_command = unit.variable(unit.reactive_power.rest / voltage.rest + absorbed.rest)
    active = unit.active_command.lag(p.Tg).limited(most=_low_voltage_limit(p, voltage.rest))
    reactive = unit.reactive_command.lag(p.Tg).limited(most=-p.Iolim)
    unit.active_power.define(voltage * share * active)
    unit.reactive_power.define(voltage * (reactive - absorbed))


def _low_voltage_share(p: Parameters, unit: Unit) -> Signal:
    if unit.voltage.rest >= p.Lvpnt1:
        return unit.constant(1.0)
    if unit.voltage.rest <= p.Lvpnt0:
        raise InputError(f"its Lvpnt0 must be below its voltage, which is {unit.voltage.rest:.3g}")
    return (unit.voltage - p.Lvpnt0) / (p.Lvpnt1 - p.Lvpnt0)


def _low_voltage_limit(p: Parameters, voltage: float) -> float:
    if not p.Lvplsw or voltage >= p.Brkpt:
        return math.inf
    return float(np.interp(voltage, [p.Zerox, p.Brkpt], [0.0, p.Lvpl1]))


@grid_model("REECA1", "electrical control", _REECA1)
def reeca1(p: Parameters, unit: Unit) -> None:
    """Model the electrical control of a wind turbine, or of any converter.

    Its gain Kqv acts only during a voltage dip. PFLAG multiplies Pref by the generator's speed,
    which is 1 with no model of a drive train. Checked against REECA of GridKit, and the order of
    the values against GridPACK. OpenIPSL's REECA1 agrees, but lets Kqv act outside a dip instead.
    """
    require_flags(p, "PFLAG")
    terminal, regulated = _measured_voltages(p, unit)
    most_active = _current_limit(p, "p", terminal.rest)
    most_reactive = _current_limit(p, "q", terminal.rest)
    active = _active_current(p, unit, terminal)
    reactive = _reactive_current(p, unit, terminal, regulated, unit.reactive_command.rest, p.Vbias)
    unit.active_command.define(active.limited(most=most_active))
    unit.reactive_command.define(reactive.limited(-most_reactive, most_reactive))


@grid_model("REECB1", "electrical control", _REECB1)
def reecb1(p: Parameters, unit: Unit) -> None:
    """Model the electrical control of a solar plant.

    Unlike in REECA1, the gain Kqv always acts. A Vref0 of 0 stands for the voltage at rest. Checked
    against REECB of GridKit, and the order of the values against PowerSystems.jl.
    """
    terminal, regulated = _measured_voltages(p, unit)
    injected = unit.constant(0.0)
    if p.Kqv:
        error = voltage_dead_band((p.Vref0 or regulated.rest) - regulated, p.dbd1, p.dbd2)
        injected = (p.Kqv * error).limited(p.Iql1, p.Iqh1)
    remainder = unit.reactive_command.rest - injected.rest
    reactive = _reactive_current(p, unit, terminal, regulated, remainder, bias=0.0)
    unit.active_command.define(_active_current(p, unit, terminal))
    unit.reactive_command.define(reactive + injected)


def _measured_voltages(p: Parameters, unit: Unit) -> tuple[Signal, Signal]:
    """Return the voltage that turns powers into currents, and the one at BUSR that is regulated."""
    terminal = unit.voltage.limited(p.Vdip, p.Vup).lag(p.Trv)
    bus = unit.bus(p.BUSR)
    return terminal, terminal if bus is unit.terminal else bus.voltage.lag(p.Trv)


def _current_limit(p: Parameters, axis: str, voltage: float) -> float:
    """Read REECA1's limit on Ip or Iq from its table. The points that are not used are 0."""
    points = [(p.numbers[f"V{axis}{n}"], p.numbers[f"I{axis}{n}"]) for n in range(1, 5)]
    used = sorted(point for point in points if any(point))
    if not used:
        return math.inf
    voltages, currents = np.transpose(used)
    return float(np.interp(voltage, voltages, currents))


def _active_current(p: Parameters, unit: Unit, voltage: Signal) -> Signal:
    # Whichever current PQFLAG puts first, a limit is reached when the two together are at Imax.
    room = math.sqrt(max(p.Imax**2 - unit.reactive_command.rest**2, 0.0))
    unit.active_order = unit.variable(unit.active_command.rest * voltage.rest)
    power = unit.active_order.lag(p.Tpord).limited(p.PMIN, p.PMAX)
    return (power / voltage).limited(-room, room)


def _reactive_current(
    p: Parameters, unit: Unit, terminal: Signal, regulated: Signal, rest: float, bias: float
) -> Signal:
    """Return the reactive current, whose value at rest is `rest`, in the mode that the flags set.

    With QFLAG = 0, the order is a reactive power, and is divided by the voltage. Otherwise a PI
    holds the voltage. Its reference is the order plus `bias` if VFLAG = 0, and comes from a PI on
    the reactive power if VFLAG = 1.
    """
    require_flags(p, "PFFLAG", "VFLAG", "QFLAG", "PQFLAG")
    if not p.QFLAG:
        return (_reactive_order(p, unit, rest * terminal.rest) / terminal).lag(p.Tiq)
    if p.VFLAG:
        order = _reactive_order(p, unit, unit.reactive_power.rest).limited(p.QMin, p.QMax)
        reference = (order - unit.reactive_power).pi(p.Kqp, p.Kqi, rest=regulated.rest)
    else:
        at_rest = unit.reactive_power.rest if p.PFFLAG else regulated.rest - bias
        reference = _reactive_order(p, unit, at_rest).resting_at(regulated.rest)
    return (reference.limited(p.VMIN, p.VMAX) - regulated).pi(p.Kvp, p.Kvi, rest=rest)


def _reactive_order(p: Parameters, unit: Unit, rest: float) -> Signal:
    """Return Qext, or with PFFLAG = 1 the reactive power that keeps the power factor."""
    if not p.PFFLAG:
        unit.reactive_order = unit.variable(rest)
        return unit.reactive_order
    if abs(unit.active_power.rest) < _IDLE:
        unit.remark("These have no active power, so they hold reactive power, not a power factor")
        return unit.constant(rest)
    return unit.active_power.lag(p.Tp, gain=rest / unit.active_power.rest)


@grid_model("REPCA1", "plant control", _REPCA1)
def repca1(p: Parameters, unit: Unit) -> None:
    """Model the plant's control of voltage or reactive power, and with Fflag = 1 of frequency.

    It measures the voltage and the frequency at bus BUSR, and the power that leaves bus FROM for
    bus TO. If those are 0, it measures at its own terminals. Checked against REPCA1 of OpenIPSL,
    and the order of the values against PowerSystems.jl.
    """
    require_flags(p, "VCFlag", "RefFlag", "Fflag")
    power, current = _monitored_flow(p, unit)
    if unit.has("reactive_order"):
        measured = _regulated_quantity(p, unit, power, current).lag(p.Tfltr)
        error = voltage_dead_band(measured.rest - measured, p.dbd1, p.dbd2)
        order = error.limited(p.emin, p.emax).pi(p.Kp, p.Ki, rest=unit.reactive_order.rest)
        unit.reactive_order.define(order.limited(p.Qmin, p.Qmax).lead_lag(p.Tft, p.Tfv))
    else:
        unit.remark("These have no say in reactive power, as their unit holds its power factor")
    if p.Fflag:
        error = power.real.rest - power.real.lag(p.Tp) - _frequency_droop(p, unit)
        order = error.limited(p.femin, p.femax).pi(p.Kpg, p.Kig, rest=unit.active_order.rest)
        unit.active_order.define(order.limited(p.Pmin, p.Pmax).lag(p.Tg))


def _monitored_flow(p: Parameters, unit: Unit) -> tuple[Signal, Signal]:
    """Return the complex power and the current in the monitored branch."""
    if not (p.FROM and p.TO):
        return unit.power, unit.current
    flow = unit.network.flow(abs(int(p.FROM)), abs(int(p.TO)), p.text["CKT"])
    power = flow * (unit.network.system.mva / unit.rating)
    return power, (power / unit.bus(p.FROM).phasor).conjugate()


def _regulated_quantity(p: Parameters, unit: Unit, power: Signal, current: Signal) -> Signal:
    """Return the reactive power, or the voltage with a line's drop or with a reactive droop."""
    bus = unit.bus(p.BUSR)
    voltage = bus.voltage.limited(least=p.Vfrz)
    if not p.RefFlag:
        return power.imag
    if p.VCFlag:
        return abs(bus.phasor - complex(p.Rc, p.Xc) * current)
    return voltage + p.Kc * power.imag


def _frequency_droop(p: Parameters, unit: Unit) -> Signal:
    """Return the power that the plant sheds for the rise of the frequency."""
    if not (p.Ddn or p.Dup):
        return unit.constant(0.0)
    if p.Ddn != p.Dup:
        unit.remark(
            "These answer a rise of the frequency otherwise than a fall. The mean of Ddn and Dup "
            "was taken for both"
        )
    rise = frequency_dead_band(unit.bus(p.BUSR).frequency, p.fdbd1, p.fdbd2)
    return (p.Ddn + p.Dup) / 2 * rise
