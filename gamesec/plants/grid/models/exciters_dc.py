"""Exciters with a DC commutator machine: IEEET1, IEEET2, IEEEX1, EXDC1, EXDC2, ESDC1A and ESDC2A.

The regulator's output VR drives the field of a DC generator, whose voltage E follows

    TE E' = VR - (KE + SE(E)) E.

Two values of 0 ask for a value to be worked out:

- KE = 0 is a self-excited machine, whose rheostat is set so that VR rests at 0. OpenIPSL has it
  rest at a tenth of VRMAX, which moves the swing modes of published cases by up to 1%.
- VRMAX = 0 stands for the VR that holds E at E2. VRMIN is then its negative, as in OpenIPSL.

The order of the parameters was checked against VeraGrid's tables of DYR records.
"""

from typing import NamedTuple

from gamesec.errors import InputError
from gamesec.plants.grid.models.exciter_parts import (
    forward_gain,
    lead_lag_regulator,
    rate_feedback,
    saturation,
    voltage_error,
)
from gamesec.plants.grid.models.table import Parameters, grid_model
from gamesec.plants.grid.signals import Signal, Variable
from gamesec.plants.grid.unit import Unit

_TYPE_DC = "TR KA TA TB TC VRMAX VRMIN KE TE KF TF1 SWITCH E1 SE1 E2 SE2"


@grid_model("IEEET1", "exciter", "TR KA TA VRMAX VRMIN KE TE KF TF SWITCH E1 SE1 E2 SE2")
def ieeet1(p: Parameters, unit: Unit) -> None:
    """Model IEEE's type 1 of 1968, with rate feedback from EFD. Checked against GridKit."""
    _remark_on_switch(p, unit)
    exciter = _dc_machine(p, unit)
    error = voltage_error(unit, p.TR) - rate_feedback(unit, exciter.voltage, p.KF, p.TF)
    error = error.resting_at(exciter.excitation.rest / forward_gain(p, "KA"))
    _drive(p, exciter, error.lag(p.TA, gain=p.KA))
    unit.field_voltage.define(exciter.voltage)


@grid_model("IEEET2", "exciter", "TR KA TA VRMAX VRMIN KE TE KF TF1 TF2 E1 SE1 E2 SE2")
def ieeet2(p: Parameters, unit: Unit) -> None:
    """Model IEEE's type 2 of 1968, with rate feedback from VR. Checked against OpenIPSL."""
    exciter = _dc_machine(p, unit)
    regulator = unit.variable(exciter.excitation.rest)
    error = voltage_error(unit, p.TR) - rate_feedback(unit, regulator, p.KF, p.TF1, p.TF2)
    error = error.resting_at(regulator.rest / forward_gain(p, "KA"))
    regulator.define(error.lag(p.TA, gain=p.KA))
    _drive(p, exciter, regulator)
    unit.field_voltage.define(exciter.voltage)


@grid_model("IEEEX1", "exciter", _TYPE_DC)
def ieeex1(p: Parameters, unit: Unit) -> None:
    """Model type DC1 of 1981: IEEET1 with a lead-lag. Checked against OpenIPSL."""
    unit.field_voltage.define(_type_dc(p, unit))


@grid_model("EXDC1", "exciter", _TYPE_DC)
def exdc1(p: Parameters, unit: Unit) -> None:
    """Model type DC1 on the main shaft, so that EFD goes with the speed.

    Checked against GridPACK and GridKit. The saturation is quadratic, as in GridKit.
    """
    unit.field_voltage.define(_type_dc(p, unit) * (1 + unit.speed))


@grid_model("EXDC2", "exciter", _TYPE_DC)
def exdc2(p: Parameters, unit: Unit) -> None:
    """Model EXDC1 with a regulator fed from the terminals. Checked against InterPSS."""
    unit.field_voltage.define(_type_dc(p, unit, supply=unit.voltage.rest) * (1 + unit.speed))


@grid_model("ESDC1A", "exciter", _TYPE_DC)
def esdc1a(p: Parameters, unit: Unit) -> None:
    """Model type DC1A: IEEEX1 with an EFD that stays above 0. Checked against OpenIPSL."""
    unit.field_voltage.define(_type_dc(p, unit).limited(least=0))


@grid_model("ESDC2A", "exciter", _TYPE_DC)
def esdc2a(p: Parameters, unit: Unit) -> None:
    """Model type DC2A, whose regulator is fed from the terminals. Checked against OpenIPSL."""
    unit.field_voltage.define(_type_dc(p, unit, supply=unit.voltage.rest).limited(least=0))


class _DcMachine(NamedTuple):
    """The exciter's `voltage` E, and the `excitation` `(KE + SE) E` that holds it."""

    voltage: Variable
    excitation: Signal


def _type_dc(p: Parameters, unit: Unit, supply: float = 1.0) -> Signal:
    """Make the loop of types DC1 and DC2, and return E. The limits on VR go with `supply`."""
    _remark_on_switch(p, unit)
    exciter = _dc_machine(p, unit)
    error = voltage_error(unit, p.TR) - rate_feedback(unit, exciter.voltage, p.KF, p.TF1)
    _drive(p, exciter, lead_lag_regulator(p, error, exciter.excitation.rest), supply)
    return exciter.voltage


def _dc_machine(p: Parameters, unit: Unit) -> _DcMachine:
    voltage = unit.variable(unit.field_voltage.rest)
    saturated = saturation(p, unit, voltage)
    excitation = ((p.KE or -saturated.rest) + saturated) * voltage
    if p.TE == 0 and not any(excitation.slopes.values()):
        raise InputError("its TE and its KE must not both be 0")
    return _DcMachine(voltage, excitation)


def _drive(p: Parameters, exciter: _DcMachine, regulator: Signal, supply: float = 1.0) -> None:
    """Let the regulator's output VR drive the exciter's field."""
    least, most = _regulator_range(p)
    regulator = regulator.limited(supply * least, supply * most)
    exciter.voltage.integrate(regulator - exciter.excitation, p.TE)


def _regulator_range(p: Parameters) -> tuple[float, float]:
    """Return VRMIN and VRMAX."""
    if p.VRMAX != 0:
        return p.VRMIN, p.VRMAX
    ceiling = (max(p.KE, 0) + p.SE2) * p.E2
    return -ceiling, ceiling


def _remark_on_switch(p: Parameters, unit: Unit) -> None:
    if p.SWITCH != 0:
        unit.remark("These have a SWITCH other than 0, which has no part in their diagram")
