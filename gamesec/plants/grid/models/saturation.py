"""The saturation of iron, as a curve through the two points that a record gives.

S(x) is the further excitation that the flux or voltage x needs, as a share of what it would need
with no saturation. A point is `(x, S(x))`. If S is 0 at either point, there is no saturation,
as in OpenIPSL and PowerSimulationsDynamics.jl.
"""

import math

from gamesec.errors import InputError
from gamesec.plants.grid.signals import Signal

Point = tuple[float, float]


def quadratic_saturation(x: Signal, first: Point, second: Point) -> Signal:
    """Return `S(x) = B (x - A)² / x` above the knee A, and 0 below it.

    The points may come in either order. A point at x = 0 also means that there is no saturation.

    Examples
    --------
    >>> from gamesec.plants.grid.signals import Equations
    >>> flux = Equations().variable(rest=1.2)
    >>> round(quadratic_saturation(flux, (1.0, 0.1), (1.2, 0.4)).rest, 12)
    0.4
    """
    (low, at_low), (high, at_high) = sorted([first, second])
    if low <= 0 or at_low == 0 or at_high == 0:
        return 0 * x
    if not (low < high and 0 < at_low * low < at_high * high):
        raise InputError("its saturation must rise from the lower point to the higher")
    # The root of `x S(x)` is a straight line, which is 0 at the knee.
    root_low = math.sqrt(at_low * low)
    slope = (math.sqrt(at_high * high) - root_low) / (high - low)
    root = root_low + slope * (x - low)
    return root**2 / x if root.rest > 0 and x.rest > 0 else 0 * x


def exponential_saturation(x: Signal, first: Point, second: Point) -> Signal:
    """Return the power law `S(x) = S₁ (x / x₁)^k` through the two points, lower one first."""
    (low, at_low), (high, at_high) = first, second
    if at_low == 0 or at_high == 0:
        return 0 * x
    if not 0 < at_low <= at_high:
        raise InputError("its saturation must rise from the lower point to the higher")
    return at_low * (x / low) ** (math.log(at_high / at_low) / math.log(high / low))
