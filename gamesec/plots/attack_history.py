"""One attack over time: what is injected, what the monitors see, and the damage."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from gamesec.dynamics.models.physical import Units
from gamesec.evidence.witness import Witness
from gamesec.game.naming import rms
from gamesec.plots.style import (
    COLOURS,
    DASHES,
    GREY,
    INK,
    WIDTH,
    add_panel,
    inches,
    new_figure,
    text,
    tidy,
)

_MOST_POINTS = 2000


def attack(witness: Witness) -> Figure:
    """The signal, each monitor's energy as a share of its threshold, and the damage so far."""
    return draw_attack(witness, None)


def draw_attack(witness: Witness, units: Units | None) -> Figure:
    figure = new_figure(WIDTH, 6.2, None)
    legend = max(
        2.2 if units else 1.9, 1.3 + inches(map(text, (*witness.attack, *witness.monitors)))
    )
    inputs, monitors, damage = (add_panel(figure, 0.9, WIDTH - legend, k, 3) for k in range(3))
    time = witness.time

    tidy(inputs, "What the attacker injects", y=units.attack if units else "signal")
    _lines(inputs, time, witness.signal, [f"at {text(label)}" for label in witness.attack])

    tidy(monitors, "The energy that each monitor has seen", y="% of threshold")
    shares = 100 * witness.running_monitor_energy / np.array(list(witness.threshold.values()))
    order = np.argsort(-shares[-1], kind="stable")
    names = [f"{text(witness.monitors[k])}: {int(10 * shares[-1, k]) / 10:g}%" for k in order]
    monitors.axhline(100, color=INK, lw=1, label="alarm")
    _lines(monitors, time, shares[:, order], names)
    monitors.set(ylim=(-3, 108), yticks=(0, 50, 100))

    def shown(value: float) -> str:
        return rms(value, units.reading) if units else f"{value:.4g}"

    axes = (f"time in {units.time}", f"({units.reading})²") if units else ("time", "damage")
    tidy(damage, "The damage so far", *axes)
    damage.axhline(witness.psd, color=INK, lw=1, label=f"bound (psd): {shown(witness.psd)}")
    damage.axhline(witness.free, color=INK, lw=1, ls=":", label=f"free: {shown(witness.free)}")
    _lines(damage, time, witness.running_damage[:, None], [f"reached: {shown(witness.damage)}"])
    damage.set_ylim(0, 1.08 * witness.psd)
    return figure


def _lines(axes: Axes, time: np.ndarray, columns: np.ndarray, names: list[str]) -> None:
    """As many columns as there are styles get a style and a name, and the rest are grey."""
    styled = len(COLOURS) if len(names) <= len(COLOURS) else len(COLOURS) - 1
    for k, column in enumerate(columns.T):
        kept = _outline(column)
        if k < styled:
            (line,) = axes.plot(time[kept], column[kept], color=COLOURS[k], ls=DASHES[k], lw=1.8)
            # matplotlib leaves out of the legend any name that starts with an underscore.
            line.set_label(f" {names[k]}" if names[k].startswith("_") else names[k])
        else:
            rest = f"{len(names) - styled} more" if k == styled else None
            axes.plot(time[kept], column[kept], color=GREY, lw=0.7, zorder=1.8, label=rest)
    axes.set_xlim(0, 1.01 * time[-1])
    axes.legend(loc="center left", bbox_to_anchor=(1, 0.5), frameon=False, fontsize=9.5)


def _outline(column: np.ndarray) -> np.ndarray:
    """The samples worth drawing: the least and the greatest of each short run, and both ends."""
    run = 1 + 2 * len(column) // _MOST_POINTS
    runs = np.pad(column, (0, -len(column) % run), mode="edge").reshape(-1, run)
    starts = run * np.arange(len(runs))
    extremes = [starts + runs.argmin(axis=1), starts + runs.argmax(axis=1)]
    return np.unique(np.concatenate([[0, len(column) - 1], *extremes]))
