"""Exciters with an alternator and a diode rectifier: EXAC1, ESAC1A, EXAC2 and ESAC6A.

The regulator's output VR drives the alternator's field. With IFD the main field's current, the
alternator's voltage VE and its own field current VFE follow

    TE VE' = VR - VFE,    VFE = (KE + SE(VE)) VE + KD IFD,    EFD = VE · FEX(KC IFD / VE).

The order of the parameters was checked against PowerSystems.jl's DYR mapping.
"""

from typing import NamedTuple

from gamesec.errors import InputError
from gamesec.plants.grid.models.exciter_parts import (
    FIELD_LIMITER_ACTS,
    forward_gain,
    lead_lag_regulator,
    rate_feedback,
    rectified,
    saturation,
    supply_for,
    voltage_error,
)
from gamesec.plants.grid.models.table import Parameters, grid_model
from gamesec.plants.grid.signals import Signal, Variable
from gamesec.plants.grid.unit import Unit


@grid_model("EXAC1", "exciter", "TR TB TC KA TA VRMAX VRMIN TE KF TF KC KD KE E1 SE1 E2 SE2")
def exac1(p: Parameters, unit: Unit) -> None:
    """Model type AC1, with rate feedback from VFE. Checked against PowerSimulationsDynamics.jl."""
    voltage, current = _alternator(p, unit)
    error = voltage_error(unit, p.TR) - rate_feedback(unit, current, p.KF, p.TF)
    regulator = lead_lag_regulator(p, error, current.rest)
    voltage.integrate(regulator.limited(p.VRMIN, p.VRMAX) - current, p.TE)


@grid_model(
    "ESAC1A", "exciter", "TR TB TC KA TA VAMAX VAMIN TE KF TF KC KD KE E1 SE1 E2 SE2 VRMAX VRMIN"
)
def esac1a(p: Parameters, unit: Unit) -> None:
    """Model type AC1A: EXAC1 with a second limiter. Checked against PowerSimulationsDynamics.jl."""
    voltage, current = _alternator(p, unit)
    error = voltage_error(unit, p.TR) - rate_feedback(unit, current, p.KF, p.TF)
    amplifier = lead_lag_regulator(p, error, current.rest).limited(p.VAMIN, p.VAMAX)
    voltage.integrate(amplifier.limited(p.VRMIN, p.VRMAX) - current, p.TE)


@grid_model(
    "EXAC2",
    "exciter",
    "TR TB TC KA TA VAMAX VAMIN KB VRMAX VRMIN TE KL KH KF TF KC KD KE VLR E1 SE1 E2 SE2",
)
def exac2(p: Parameters, unit: Unit) -> None:
    """Model type AC2, which an inner loop on VFE makes fast. Checked against OpenIPSL.

    A low-value gate caps the second stage's input at `KL (VLR - VFE)`. No reference can hold the
    exciter at rest on that side of the gate, so it counts as a limit.
    """
    voltage, current = _alternator(p, unit)
    error = voltage_error(unit, p.TR) - rate_feedback(unit, current, p.KF, p.TF)
    amplifier_at_rest = current.rest / forward_gain(p, "KB") + p.KH * current.rest
    amplifier = lead_lag_regulator(p, error, amplifier_at_rest).limited(p.VAMIN, p.VAMAX)
    gated = (amplifier - p.KH * current).limited(most=p.KL * (p.VLR - current.rest))
    voltage.integrate((p.KB * gated).limited(p.VRMIN, p.VRMAX) - current, p.TE)


@grid_model(
    "ESAC6A",
    "exciter",
    "TR KA TA TK TB TC VAMAX VAMIN VRMAX VRMIN TE VFELIM KH VHMAX TH TJ KC KD KE E1 SE1 E2 SE2",
)
def esac6a(p: Parameters, unit: Unit) -> None:
    """Model type AC6A, whose regulator is fed from the terminals. Checked against Dynawo.

    VFE is fed back only while it is above VFELIM.
    """
    voltage, current = _alternator(p, unit)
    feedback = unit.constant(0.0)
    excess = p.KH * (current - p.VFELIM)
    if excess.rest > 0 and p.VHMAX > 0:
        unit.remark(FIELD_LIMITER_ACTS)
        feedback = excess.limited(most=p.VHMAX).lead_lag(p.TJ, p.TH)
    error = voltage_error(unit, p.TR)
    error = error.resting_at((current.rest + feedback.rest) / forward_gain(p, "KA"))
    amplifier = (p.KA * error).lead_lag(p.TK, p.TA).lead_lag(p.TC, p.TB).limited(p.VAMIN, p.VAMAX)
    supply = unit.voltage.rest
    regulator = (amplifier - feedback).limited(supply * p.VRMIN, supply * p.VRMAX)
    voltage.integrate(regulator - current, p.TE)


class _Alternator(NamedTuple):
    """The alternator's `voltage` VE, whose equation the caller gives, and its `current` VFE."""

    voltage: Variable
    current: Signal


def _alternator(p: Parameters, unit: Unit) -> _Alternator:
    """Make the alternator, and let it give the field voltage through the rectifier."""
    if p.TE == 0 and p.KE == 0:
        raise InputError("its TE and its KE must not both be 0")
    drop = p.KC * unit.field_current
    voltage = unit.variable(supply_for(unit.field_voltage.rest, drop.rest))
    unit.field_voltage.define(rectified(voltage.limited(least=0), drop))
    current = (p.KE + saturation(p, unit, voltage)) * voltage + p.KD * unit.field_current
    return _Alternator(voltage, current)
