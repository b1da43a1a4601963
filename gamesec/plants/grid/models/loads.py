"""The load model IEELAL, which holds for every load of the grid."""

import math

from gamesec.errors import InputError
from gamesec.plants.grid.models.table import Parameters, grid_model
from gamesec.plants.grid.signals import Signal
from gamesec.plants.grid.unit import Unit

# Files round the shares to two digits. The user is told if their sum misses 1 by more than this.
_ROUNDING = 0.02


@grid_model("IEELAL", "load", "a1 a2 a3 a4 a5 a6 a7 a8 n1 n2 n3 n4 n5 n6")
def ieelal(p: Parameters, unit: Unit) -> None:
    """Model a load that follows the voltage and the frequency at once.

    With v the voltage over that at rest, and Δf the deviation of the bus's frequency per unit,

        P = P₀ (a1 v^n1 + a2 v^n2 + a3 v^n3) (1 + a7 Δf),
        Q = Q₀ (a4 v^n4 + a5 v^n5 + a6 v^n6) (1 + a8 Δf).

    Checked against IEEL of GridPACK, and the order of the values against STEPS.
    """
    active = _by_voltage(p, unit, terms="123") * _by_frequency(unit, p.a7)
    reactive = _by_voltage(p, unit, terms="456") * _by_frequency(unit, p.a8)
    unit.active_power.define(unit.active_power.rest * active)
    unit.reactive_power.define(unit.reactive_power.rest * reactive)


def _by_voltage(p: Parameters, unit: Unit, terms: str) -> Signal:
    """Return the sum of the terms `a v^n` with these digits, scaled so that it is 1 at rest."""
    ratio = unit.voltage / unit.voltage.rest
    total = unit.constant(0.0)
    for digit in terms:
        total += p.numbers[f"a{digit}"] * ratio ** p.numbers[f"n{digit}"]
    shares = " + ".join(f"a{digit}" for digit in terms)
    if math.isclose(total.rest, 0, abs_tol=_ROUNDING):
        raise InputError(f"its {shares} must be 1, not {total.rest:.3g}")
    if not math.isclose(total.rest, 1, abs_tol=_ROUNDING):
        unit.remark(f"These have shares {shares} whose sum is not 1, and which were scaled to it")
    return total / total.rest


def _by_frequency(unit: Unit, sensitivity: float) -> Signal | float:
    # Measuring a frequency adds a state, so it is done only where it is needed.
    return 1 + sensitivity * unit.terminal.frequency if sensitivity else 1.0
