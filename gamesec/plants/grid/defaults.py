"""What is assumed of a grid where the user gives no value."""

from typing import NamedTuple


class Machine(NamedTuple):
    """The constants of a classical machine, on its own rating.

    Attributes
    ----------
    inertia : float
        The inertia constant H, in seconds.
    damping : float
        The damping D, in per-unit power for each per-unit deviation of the speed.
    reactance : float
        The transient reactance x′d, per unit.
    """

    inertia: float
    damping: float
    reactance: float


# For a generator with no dynamic model. These are usual for a large thermal or hydro unit.
TYPICAL_MACHINE = Machine(inertia=4.0, damping=2.0, reactance=0.3)

# The rms of the attack at each attacked bus, as a share of the grid's whole load.
ATTACK_SHARE = 0.01

# The `relative_threshold`. It is lower than on other plants, because a grid's monitor must also
# detect attacks that are far from it.
RELATIVE_THRESHOLD = 0.01


def attack_mw(load_mw: float) -> float:
    """Return the attack's rms in MW, to one digit, on a grid whose whole load is `load_mw`.

    A grid that draws no active power gets 1 MW.

    Examples
    --------
    >>> attack_mw(2734.0)
    30.0
    """
    return float(f"{ATTACK_SHARE * load_mw:.1g}") or 1.0
