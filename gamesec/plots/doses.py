"""Plot an attack under plug flow: its doses through the day."""

import numpy as np
from matplotlib.figure import Figure

from gamesec.game.results import Disruption
from gamesec.plots import style

_HOURS_A_DAY = 24


def draw_doses(response: Disruption) -> Figure:
    """Draw the dose at each attacked node of a response, through one day of the simulation."""
    names = [f"at {style.text(label)}" for label in response.attack]
    figure = style.new_figure(style.WIDTH, 2.9, None)
    axes = style.add_panel(figure, 0.9, style.WIDTH - 1.0 - style.text_width(names))
    style.tidy(axes, "The dose through the day", "hours after the simulation's start", "mg/L")
    for number, (name, doses) in enumerate(zip(names, response.doses, strict=True)):
        edges = np.linspace(0, _HOURS_A_DAY, len(doses) + 1)
        look = number % len(style.COLOURS)
        axes.stairs(
            doses, edges, color=style.COLOURS[look], ls=style.DASHES[look], lw=1.8, label=name
        )
    axes.set(xlim=(0, _HOURS_A_DAY), xticks=range(0, _HOURS_A_DAY + 1, 3))
    style.legend_beside(axes, fontsize=9.5)
    return figure
