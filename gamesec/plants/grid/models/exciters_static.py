"""Exciters with a controlled rectifier: SEXS, SCRX, EXST1, ESST1A, ESST3A, ESST4B and EXPIC1.

Where the bridge is fed from the machine, EFD is the product of the regulator's output and the
supply. A dip in the terminal voltage then lowers EFD at once, before the regulator raises it.

The order of the parameters was checked against VeraGrid's tables of DYR records, and but for ESST3A
against PowerSystems.jl's DYR mapping.
"""

import cmath
import math

from gamesec.errors import InputError
from gamesec.plants.grid.models.exciter_parts import (
    FIELD_LIMITER_ACTS,
    forward_gain,
    rate_feedback,
    rectified,
    saturation,
    voltage_error,
)
from gamesec.plants.grid.models.table import Parameters, grid_model
from gamesec.plants.grid.signals import Signal
from gamesec.plants.grid.unit import Unit


@grid_model("SEXS", "exciter", "TA_TB TB K TE EMIN EMAX")
def sexs(p: Parameters, unit: Unit) -> None:
    """Model any exciter as a lead-lag and a lag. Checked against PowerSimulationsDynamics.jl.

    TA_TB is the ratio TA/TB.
    """
    unit.field_voltage.define(_simple_regulator(p, unit, unit.field_voltage.rest))


@grid_model("SCRX", "exciter", "TA_TB TB K TE EMIN EMAX CSWITCH RC_RFD")
def scrx(p: Parameters, unit: Unit) -> None:
    """Model SEXS with a bridge, which the terminals feed if CSWITCH is 0. Checked against OpenIPSL.

    With an RC_RFD above 0, the bridge cannot carry a negative field current.
    """
    supply = unit.voltage if p.CSWITCH == 0 else unit.constant(1.0)
    regulator = _simple_regulator(p, unit, unit.field_voltage.rest / supply.rest)
    unit.field_voltage.define(regulator * supply)
    if p.RC_RFD > 0:
        unit.field_current.limited(least=0)


@grid_model("EXST1", "exciter", "TR VIMAX VIMIN TC TB KA TA VRMAX VRMIN KC KF TF")
def exst1(p: Parameters, unit: Unit) -> None:
    """Model type ST1, whose supply sets only its ceiling. Checked against OpenIPSL."""
    field = unit.field_voltage
    error = voltage_error(unit, p.TR) - rate_feedback(unit, field, p.KF, p.TF)
    error = error.resting_at(field.rest / forward_gain(p, "KA")).limited(p.VIMIN, p.VIMAX)
    regulator = error.lead_lag(p.TC, p.TB).lag(p.TA, gain=p.KA)
    supply = unit.voltage.rest
    drop = p.KC * unit.field_current.rest
    field.define(regulator.limited(supply * p.VRMIN - drop, supply * p.VRMAX - drop))


@grid_model(
    "ESST1A",
    "exciter",
    "UEL VOS TR VIMAX VIMIN TC TB TC1 TB1 KA TA VAMAX VAMIN VRMAX VRMIN KC KF TF KLR ILR",
)
def esst1a(p: Parameters, unit: Unit) -> None:
    """Model type ST1A: EXST1 with a second lead-lag and a limiter. Checked against OpenIPSL.

    The stabiliser joins the error if VOS is 1, and the regulator's output if it is 2. The field
    current is fed back only while it is above ILR. UEL places a limiter that is not modelled.
    """
    if p.VOS not in (1, 2):
        unit.remark("These have a VOS other than 1 or 2, which was taken as 1")
    added = unit.stabiliser if p.VOS == 2 else unit.constant(0.0)
    error = -unit.voltage.lag(p.TR) if p.VOS == 2 else voltage_error(unit, p.TR)
    excess = p.KLR * (unit.field_current - p.ILR)
    if excess.rest > 0:
        unit.remark(FIELD_LIMITER_ACTS)
        added -= excess
    field = unit.field_voltage
    error -= rate_feedback(unit, field, p.KF, p.TF)
    error = error.resting_at((field.rest - added.rest) / forward_gain(p, "KA"))
    shaped = error.limited(p.VIMIN, p.VIMAX).lead_lag(p.TC, p.TB).lead_lag(p.TC1, p.TB1)
    amplifier = shaped.lag(p.TA, gain=p.KA).limited(p.VAMIN, p.VAMAX)
    supply = unit.voltage.rest
    drop = p.KC * unit.field_current.rest
    field.define((amplifier + added).limited(supply * p.VRMIN, supply * p.VRMAX - drop))


@grid_model(
    "ESST3A",
    "exciter",
    "TR VIMAX VIMIN KM TC TB KA TA VRMAX VRMIN KG KP KI VBMAX KC XL VGMAX THETAP TM VMMAX VMMIN",
)
def esst3a(p: Parameters, unit: Unit) -> None:
    """Model type ST3A: a compound source, and an inner loop on EFD. Checked against InterPSS."""
    field = unit.field_voltage
    supply = _compound_source(p, unit, p.XL, p.THETAP).limited(most=p.VBMAX)
    feedback = p.KG * field
    if p.KG != 0:
        feedback = feedback.limited(most=p.VGMAX)
    regulator_at_rest = field.rest / supply.rest / forward_gain(p, "KM") + feedback.rest
    error = voltage_error(unit, p.TR).resting_at(regulator_at_rest / forward_gain(p, "KA"))
    shaped = error.limited(p.VIMIN, p.VIMAX).lead_lag(p.TC, p.TB)
    regulator = shaped.lag(p.TA, gain=p.KA).limited(p.VRMIN, p.VRMAX)
    firing = (regulator - feedback).lag(p.TM, gain=p.KM).limited(p.VMMIN, p.VMMAX)
    field.define(firing * supply)


@grid_model(
    "ESST4B", "exciter", "TR KPR KIR VRMAX VRMIN TA KPM KIM VMMAX VMMIN KG KP KI VBMAX KC XL THETAP"
)
def esst4b(p: Parameters, unit: Unit) -> None:
    """Model type ST4B: ESST3A with a PI controller in each loop. Checked against OpenIPSL."""
    field = unit.field_voltage
    supply = _compound_source(p, unit, p.XL, p.THETAP).limited(most=p.VBMAX)
    firing_at_rest = field.rest / supply.rest
    inner_error_at_rest = 0.0 if p.KIM != 0 else firing_at_rest / forward_gain(p, "KPM")
    error = voltage_error(unit, p.TR).resting_at(0.0)
    regulator = error.pi(p.KPR, p.KIR, rest=inner_error_at_rest + p.KG * field.rest)
    inner_error = regulator.limited(p.VRMIN, p.VRMAX).lag(p.TA) - p.KG * field
    firing = inner_error.pi(p.KPM, p.KIM, rest=firing_at_rest).limited(p.VMMIN, p.VMMAX)
    field.define(firing * supply)


@grid_model(
    "EXPIC1",
    "exciter",
    "TR KA TA1 VR1 VR2 TA2 TA3 TA4 VRMAX VRMIN KF TF1 TF2 EFDMAX EFDMIN KE TE E1 SE1 E2 SE2 "
    "KP KI KC",
)
def expic1(p: Parameters, unit: Unit) -> None:
    """Model a PI regulator `KA (1 + s TA1) / s` and a bridge. Checked against InterPSS and GridKit.

    With KP = KI = 0, the bridge has a fixed supply of 1. It feeds a rotating exciter, or the field
    itself if TE is 0.
    """
    field = unit.field_voltage
    supply = _compound_source(p, unit) if p.KP or p.KI else unit.constant(1.0)
    excitation = field if p.TE == 0 else (p.KE + saturation(p, unit, field)) * field
    regulator = unit.variable(excitation.rest / supply.rest)
    error = voltage_error(unit, p.TR) - rate_feedback(unit, regulator, p.KF, p.TF1, p.TF2)
    amplifier = error.resting_at(0.0).pi(p.KA * p.TA1, p.KA, rest=regulator.rest)
    shaped = amplifier.limited(p.VR2, p.VR1).lead_lag(p.TA3, p.TA2).lag(p.TA4)
    regulator.define(shaped.limited(p.VRMIN, p.VRMAX))
    field.integrate((regulator * supply).limited(p.EFDMIN, p.EFDMAX) - excitation, p.TE)


def _simple_regulator(p: Parameters, unit: Unit, rest: float) -> Signal:
    """Pass the error through `(1 + s TA) / (1 + s TB)` and `K / (1 + s TE)`, to rest at `rest`."""
    error = voltage_error(unit).resting_at(rest / forward_gain(p, "K"))
    return error.lead_lag(p.TA_TB * p.TB, p.TB).lag(p.TE, gain=p.K).limited(p.EMIN, p.EMAX)


def _compound_source(
    p: Parameters, unit: Unit, reactance: float = 0.0, degrees: float = 0.0
) -> Signal:
    """Return the rectified supply VB, from `VE = |K VT + j (KI + K XL) IT|`, `K = KP ∠ THETAP`."""
    potential = cmath.rect(p.KP, math.radians(degrees))
    source = potential * unit.terminal.phasor + 1j * (p.KI + potential * reactance) * unit.current
    if source.rest == 0:
        raise InputError("its KP and KI give the rectifier no supply")
    return rectified(abs(source), p.KC * unit.field_current)
