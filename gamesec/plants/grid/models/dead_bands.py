"""The two rules for dead bands, which have no one slope that a linear model could take.

- One on a frequency or a speed is left out. It is a few tens of mHz wide, and an attack that
  matters takes the frequency beyond it.
- One on a voltage or a reactive power enters with its slope at rest. An attack on active power
  moves those little, so a control that starts inside its dead band stays there.
"""

from gamesec.plants.grid.signals import Signal


def frequency_dead_band(deviation: Signal, *widths: float) -> Signal:
    """Pass a speed or a frequency on as it is, and tell the user if any of the widths is not 0."""
    if any(widths):
        deviation.equations.remarks.add(
            "These have a dead band in their response to frequency. It was left out, as an attack "
            "that matters exceeds it"
        )
    return deviation


def voltage_dead_band(error: Signal, lower: float, upper: float) -> Signal:
    """Return how far an error in voltage or reactive power is outside the band `[lower, upper]`.

    The slope is 0 inside the band and 1 outside. On an edge it is the mean of the two.
    """
    excess = error.rest - min(max(error.rest, lower), upper)
    if excess or lower == upper:
        return error.resting_at(excess)
    if lower < error.rest < upper:
        error.equations.remarks.add(
            "These start inside a dead band on voltage or reactive power, so the control behind it "
            "is taken not to act"
        )
        return 0 * error
    error.equations.remarks.add(
        "These start on the edge of a dead band on voltage or reactive power, so the control "
        "behind it is taken to act with half its gain"
    )
    return error.through(0.0, slope=0.5)
