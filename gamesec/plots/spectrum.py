"""The damage that one attacked node can do at each frequency."""

import math
from collections.abc import Iterable

import numpy as np
from matplotlib.figure import Figure

from gamesec.dynamics.models.physical import Units
from gamesec.plots.style import BLUE, INK, VERMILION, WIDTH, add_panel, new_figure, tidy

# The picture ends where the damage has fallen below this share of its peak for good.
_TAIL = 0.01


def draw_spectrum(response: np.ndarray, tones: Iterable[float], units: Units | None) -> Figure:
    """`response` is `Dynamics.frequency_response`, and `tones` are marked, in radians too."""
    frequencies, before, after = response
    marked = np.array(list(tones))
    last = 1.15 * max([frequencies[before > _TAIL * before.max()].max(), *marked]) or frequencies[1]
    scale, x, y = 1.0, "frequency, in radians per unit of time", "damage"
    if units:
        scale, x, y = 1 / (2 * math.pi), "frequency in Hz", f"damage in {units.reading} rms"
        before, after = np.sqrt(before), np.sqrt(after)
    figure = new_figure(WIDTH, 3.2, None)
    axes = add_panel(figure, 0.9, WIDTH - 2.2)
    tidy(axes, "The worst undetected swing from one node, at each frequency", x, y)
    axes.plot(
        scale * frequencies, before, color=VERMILION, lw=1.6, ls="--", label="without monitors"
    )
    axes.plot(scale * frequencies, after, color=BLUE, lw=1.8, label="with the monitors")
    heights = np.zeros(len(marked))
    axes.plot(scale * marked, heights, "^", color=INK, clip_on=False, label="the worst attacks")
    axes.set(xlim=(0, scale * last), ylim=(0, 1.05 * before.max()))
    axes.legend(loc="center left", bbox_to_anchor=(1, 0.5), frameon=False)
    return figure
