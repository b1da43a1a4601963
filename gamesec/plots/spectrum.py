"""Plot the damage that a sinusoid at one attacked node can do, against its frequency."""

import math
from collections.abc import Iterable

import numpy as np
from matplotlib.figure import Figure

from gamesec.dynamics.models.physical import Units
from gamesec.plots import style
from gamesec.plots.style import BLUE, INK, VERMILION, WIDTH

# The picture ends where the damage has fallen below this share of its peak for good.
_TAIL = 0.01


def draw_spectrum(response: np.ndarray, marked: Iterable[float], units: Units | None) -> Figure:
    """Draw the worst stealthy damage at each frequency, without the monitors and with them.

    Parameters
    ----------
    response : ndarray of shape (3, frequencies)
        The rows are the frequencies in radians per unit of time, the damage without monitors, and
        the damage with them.
    marked : iterable of float
        The frequencies of the worst attacks, in radians too. They are marked on the x axis.
    units : Units or None
        A real plant's units. With them, frequencies are shown in Hz and damage as an rms value.

    Returns
    -------
    matplotlib.figure.Figure
        One panel.
    """
    frequencies, before, after = response
    marks = np.array(list(marked))
    harmful = frequencies[before > _TAIL * before.max()]
    # If only a steady attack does harm, the axis still needs some length.
    end = 1.15 * max([harmful.max(), *marks]) or frequencies[1]
    if units:
        scale = 1 / (2 * math.pi)
        labels = "frequency in Hz", f"damage in {units.reading} rms"
        before = np.sqrt(before)
        after = np.sqrt(after)
    else:
        scale = 1.0
        labels = "frequency, in radians per unit of time", "damage"

    figure = style.new_figure(WIDTH, 3.2, None)
    axes = style.add_panel(figure, 0.9, WIDTH - 2.2)
    style.tidy(axes, "The worst undetected swing from one node, at each frequency", *labels)
    x = scale * frequencies
    axes.plot(x, before, color=VERMILION, lw=1.6, ls="--", label="without monitors")
    axes.plot(x, after, color=BLUE, lw=1.8, label="with the monitors")
    on_axis = np.zeros(len(marks))
    axes.plot(scale * marks, on_axis, "^", color=INK, clip_on=False, label="the worst attacks")
    axes.set(xlim=(0, scale * end), ylim=(0, 1.05 * before.max()))
    style.legend_beside(axes)
    return figure
