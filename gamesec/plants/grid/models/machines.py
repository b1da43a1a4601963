"""Synchronous machines: GENCLS, GENROU, GENROE, GENSAL and GENSAE.

Each is an internal voltage E behind the impedance `R + jX`, which the rotor's windings set. In the
rotor's frame a phasor is `d + jq`, and the q axis is at the rotor angle δ. With ω the deviation of
the speed and Te the air-gap torque `Re(E conj(I))`, PSS/E's swing equation is

    δ' = 2πf ω,    2H ω' = (Pm - D ω) / (1 + ω) - Te.

The division turns the turbine's power into a torque, and so adds a damping of Pm. GENCLS is the
textbook's classical machine, and does not divide. R is that of ZSORCE in the power-flow data. In a
parameter's name, each p stands for a prime: Xppd is X″d.

The unit's P and Q are whatever makes E agree with the rotor's fluxes, so the axes' flux balances
are their equations. EFD and Pm stay at rest unless an exciter and a governor define them.

Checked against the models of the same names in OpenIPSL (Electrical.Machines.PSSE).
"""

import cmath
import math
from collections.abc import Callable
from typing import NamedTuple

from gamesec.plants.grid.models.saturation import (
    Point,
    exponential_saturation,
    quadratic_saturation,
)
from gamesec.plants.grid.models.table import Parameters, grid_model
from gamesec.plants.grid.models.valid_values import require_positive
from gamesec.plants.grid.signals import Signal, Variable
from gamesec.plants.grid.unit import Rotor, Unit

_ROUND_ROTOR = "Tpdo Tppdo Tpqo Tppqo H D Xd Xq Xpd Xpq Xppd Xl S10 S12"
_SALIENT_POLE = "Tpdo Tppdo Tppqo H D Xd Xq Xpd Xppd Xl S10 S12"

_Curve = Callable[[Signal, Point, Point], Signal]


@grid_model("GENCLS", "source", "H D")
def gencls(p: Parameters, unit: Unit) -> None:
    """Hold a constant voltage behind ZSORCE. With H = 0 it never turns: an infinite bus."""
    stator = _stator(unit, unit.terminal.phasor + unit.source_impedance * unit.current, 0.0)
    unit.active_power.solve(stator.voltage.real)
    unit.reactive_power.solve(stator.voltage.imag - stator.voltage.rest.imag)
    if p.H == 0:
        # An angle is a state even so, as the buses' frequencies are weighted by all angles.
        stator.angle.integrate(unit.constant(0.0))
        unit.rotor = Rotor(stator.angle, unit.variable(0.0), 0.0)
    else:
        speed = _rotor(p, unit, stator)
        speed.integrate(unit.mechanical_power - p.D * speed - stator.torque, 2 * p.H)


@grid_model("GENROU", "source", _ROUND_ROTOR)
def genrou(p: Parameters, unit: Unit) -> None:
    """Model a round rotor, with quadratic saturation of both axes by the air-gap flux."""
    _round_rotor(p, unit, quadratic_saturation)


@grid_model("GENROE", "source", _ROUND_ROTOR)
def genroe(p: Parameters, unit: Unit) -> None:
    """Model a round rotor, with exponential saturation of both axes by the air-gap flux."""
    _round_rotor(p, unit, exponential_saturation)


@grid_model("GENSAL", "source", _SALIENT_POLE)
def gensal(p: Parameters, unit: Unit) -> None:
    """Model salient poles, with quadratic saturation of the d axis alone, by E′q."""
    stator = _stator(unit, _subtransient_voltage(p, unit), p.Xq - p.Xppd)
    transient, excitation = _d_axis(p, unit, stator)
    saturation = quadratic_saturation(transient, (1.0, p.S10), (1.2, p.S12))
    _field_winding(p, unit, transient, excitation + saturation * transient)
    _single_q_damper(p, unit, stator, saturation=0.0)
    _swing(p, unit, stator)


@grid_model("GENSAE", "source", _SALIENT_POLE)
def gensae(p: Parameters, unit: Unit) -> None:
    """Model salient poles, with exponential saturation of both axes by the air-gap flux."""
    stator, q_saturation = _saturated_d_axis(p, unit, exponential_saturation)
    _single_q_damper(p, unit, stator, q_saturation)
    _swing(p, unit, stator)


class _Stator(NamedTuple):
    """The rotor's `angle`, the internal `voltage` and the `current` in its frame, and Te."""

    angle: Variable
    voltage: Signal
    current: Signal
    torque: Signal


class _Axis(NamedTuple):
    """The reactances X and X′ of one axis, and the time constant T″o of its damper winding."""

    synchronous: float
    transient: float
    damper_time: float


def _stator(unit: Unit, internal: Signal, q_reactance: float) -> _Stator:
    """Set up the rotor's frame. At rest, its q axis lies along `internal + j q_reactance · I`."""
    angle = unit.variable(cmath.phase(internal.rest + 1j * q_reactance * unit.current.rest))
    to_rotor = 1j * (-angle).rotation()
    torque = (internal * unit.current.conjugate()).real
    return _Stator(angle, internal * to_rotor, unit.current * to_rotor, torque)


def _subtransient_voltage(p: Parameters, unit: Unit) -> Signal:
    """Return E″. Both axes have the reactance X″d, and the speed's effect on E″ is left out."""
    return unit.terminal.phasor + complex(unit.source_impedance.real, p.Xppd) * unit.current


def _round_rotor(p: Parameters, unit: Unit, curve: _Curve) -> None:
    stator, q_saturation = _saturated_d_axis(p, unit, curve)
    flux = stator.voltage.real
    axis = _Axis(p.Xq, p.Xpq, p.Tppqo)
    transient, excitation = _two_windings(p, axis, flux, -stator.current.imag, unit.active_power)
    transient.integrate(-excitation - q_saturation * flux, p.Tpqo)
    _swing(p, unit, stator)


def _saturated_d_axis(p: Parameters, unit: Unit, curve: _Curve) -> tuple[_Stator, Signal]:
    """Make the d axis of a machine that its air-gap flux saturates. Also return the q axis's S."""
    internal = _subtransient_voltage(p, unit)
    saturation = curve(abs(internal), (1.0, p.S10), (1.2, p.S12))
    q_saturation = saturation * ((p.Xq - p.Xl) / (p.Xd - p.Xl))
    stator = _stator(unit, internal, (p.Xq - p.Xppd) / (1 + q_saturation.rest))
    transient, excitation = _d_axis(p, unit, stator)
    _field_winding(p, unit, transient, excitation + saturation * stator.voltage.imag)
    return stator, q_saturation


def _d_axis(p: Parameters, unit: Unit, stator: _Stator) -> tuple[Variable, Signal]:
    axis = _Axis(p.Xd, p.Xpd, p.Tppdo)
    return _two_windings(p, axis, stator.voltage.imag, stator.current.real, unit.reactive_power)


def _two_windings(
    p: Parameters, axis: _Axis, flux: Signal, current: Signal, output: Variable
) -> tuple[Variable, Signal]:
    """Make one axis with a slow winding and a damper, whose fluxes add up to the air gap's `flux`.

    `current` is the stator's, counted against that flux. The sum of the fluxes becomes the equation
    of `output`, which is one of the unit's two powers.

    Returns
    -------
    transient : Variable
        The slow winding's flux, E′. The caller gives its equation.
    excitation : Signal
        That winding's current, without saturation.
    """
    leakage = axis.transient - p.Xl
    damper_share = (axis.transient - p.Xppd) / leakage
    transient = flux.equations.variable(flux.rest + (axis.transient - p.Xppd) * current.rest)
    damper = (transient - leakage * current).lag(axis.damper_time)
    output.solve((1 - damper_share) * transient + damper_share * damper - flux)
    damper_current = damper_share * (transient - leakage * current - damper) / leakage
    excitation = transient + (axis.synchronous - axis.transient) * (current + damper_current)
    return transient, excitation


def _field_winding(p: Parameters, unit: Unit, transient: Variable, field_current: Signal) -> None:
    unit.field_current = field_current
    unit.field_voltage = unit.variable(field_current.rest)
    transient.integrate(unit.field_voltage - field_current, p.Tpdo)


def _single_q_damper(
    p: Parameters, unit: Unit, stator: _Stator, saturation: Signal | float
) -> None:
    flux = stator.voltage.real
    damper = ((p.Xq - p.Xppd) * stator.current.imag - saturation * flux).lag(p.Tppqo)
    unit.active_power.solve(damper - flux)


def _rotor(p: Parameters, unit: Unit, stator: _Stator) -> Variable:
    """Let the rotor's angle follow a new variable, its speed, and return that."""
    require_positive(p, "H")
    speed = unit.variable(0.0)
    stator.angle.integrate(2 * math.pi * unit.network.system.frequency * speed)
    unit.rotor = Rotor(stator.angle, speed, p.H)
    unit.speed = speed
    unit.mechanical_power = unit.variable(stator.torque.rest)
    return speed


def _swing(p: Parameters, unit: Unit, stator: _Stator) -> None:
    speed = _rotor(p, unit, stator)
    turbine_torque = (unit.mechanical_power - p.D * speed) / (1 + speed)
    speed.integrate(turbine_torque - stator.torque, 2 * p.H)
