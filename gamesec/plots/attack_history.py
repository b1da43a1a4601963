"""Plot one attack over time: what is injected, what the monitors see, and the damage."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from gamesec.dynamics.models.physical import Units
from gamesec.evidence.witness import Witness
from gamesec.game.naming import rms
from gamesec.plots import style

# A signal can have a million samples. Each line is thinned to about this many.
_MOST_POINTS = 2000
# A line that changes sign more often than this would be a solid blot, and hide the other lines.
_MOST_CROSSINGS = 200
# It is drawn as the band that it sweeps, in blocks that hold this many crossings on average.
_CROSSINGS_A_BLOCK = 6


def attack(witness: Witness) -> Figure:
    """Plot an attack signal, and what it does to the plant over time.

    Parameters
    ----------
    witness : Witness
        A simulated attack, from `gamesec.witness`.

    Returns
    -------
    matplotlib.figure.Figure
        Three panels over time. They show the signal at each attacked node, the energy that each
        monitor has seen as a share of its threshold, and the damage so far below its bounds. A
        signal that swings too fast to be drawn is shown as the band that it sweeps.

    Examples
    --------
    >>> import gamesec
    >>> scenario = gamesec.Scenario.from_graph(gamesec.load_network("ieee14"))
    >>> figure = gamesec.plots.attack(gamesec.witness(scenario, monitors=["7"], attack=["8"]))
    >>> [axes.get_ylabel() for axes in figure.axes]
    ['signal', '% of threshold', 'damage']
    """
    return draw_attack(witness, None)


def draw_attack(witness: Witness, units: Units | None) -> Figure:
    """Draw the figure of `attack` for this witness, in a real plant's `units` if it has any."""
    labels = map(style.text, (*witness.attack, *witness.monitors))
    legend_width = max(2.2 if units else 1.9, 1.3 + style.text_width(labels))
    figure = style.new_figure(style.WIDTH, 6.2, None)
    inputs, monitors, damage = (
        style.add_panel(figure, 0.9, style.WIDTH - legend_width, row, rows=3) for row in range(3)
    )
    style.tidy(inputs, "What the attacker injects", y=units.attack if units else "signal")
    names = [f"at {style.text(label)}" for label in witness.attack]
    _draw_lines(inputs, witness.time, witness.signal, names)
    _draw_monitors(monitors, witness)
    _draw_damage(damage, witness, units)
    return figure


def _draw_monitors(axes: Axes, witness: Witness) -> None:
    """Draw each monitor's energy as a percentage of its threshold, the highest first."""
    style.tidy(axes, "The energy that each monitor has seen", y="% of threshold")
    percentages = 100 * witness.running_monitor_energy / np.array(list(witness.threshold.values()))
    order = np.argsort(-percentages[-1], kind="stable")
    # Rounded down, so that a monitor just under its threshold never reads 100%.
    final = [int(10 * percentage) / 10 for percentage in percentages[-1]]
    names = [f"{style.text(witness.monitors[column])}: {final[column]:g}%" for column in order]
    axes.axhline(100, color=style.INK, lw=1, label="alarm")
    _draw_lines(axes, witness.time, percentages[:, order], names)
    axes.set(ylim=(-3, 108), yticks=(0, 50, 100))


def _draw_damage(axes: Axes, witness: Witness, units: Units | None) -> None:
    """Draw the damage so far, and its bounds under the storages psd and free, or its one bound."""

    def shown(damage: float) -> str:
        return rms(damage, units.reading) if units else f"{damage:.4g}"

    x_label = f"time in {units.time}" if units else "time"
    y_label = f"({units.reading})²" if units else "damage"
    style.tidy(axes, "The damage so far", x_label, y_label)
    bound = "bound" if witness.held else "bound (psd)"
    axes.axhline(witness.psd, color=style.INK, lw=1, label=f"{bound}: {shown(witness.psd)}")
    if not witness.held:
        label = f"free: {shown(witness.free)}"
        axes.axhline(witness.free, color=style.INK, lw=1, ls=":", label=label)
    name = f"reached: {shown(witness.damage)}"
    _draw_lines(axes, witness.time, witness.running_damage[:, None], [name])
    axes.set_ylim(0, 1.08 * witness.psd)


def _draw_lines(axes: Axes, time: np.ndarray, columns: np.ndarray, names: list[str]) -> None:
    """Draw each column over time. If there are too few colours, the last columns are grey."""
    colours = len(style.COLOURS)
    named = colours if len(names) <= colours else colours - 1
    for k, (column, name) in enumerate(zip(columns.T, names, strict=True)):
        curve = _band(time, column) if _is_too_fast(column) else _thinned(time, column)
        if k < named:
            # matplotlib leaves out of the legend any label that starts with an underscore.
            label = f" {name}" if name.startswith("_") else name
            axes.plot(*curve, color=style.COLOURS[k], ls=style.DASHES[k], lw=1.8, label=label)
            if _is_too_fast(column):
                axes.fill(*curve, color=style.COLOURS[k], alpha=0.15, lw=0)
        else:
            rest = f"{len(names) - named} more" if k == named else None
            axes.plot(*curve, color=style.GREY, lw=0.7, zorder=1.8, label=rest)
    axes.set_xlim(0, 1.01 * time[-1])
    style.legend_beside(axes, fontsize=9.5)


def _crossings(column: np.ndarray) -> int:
    return int(np.count_nonzero(column[:-1] * column[1:] < 0))


def _is_too_fast(column: np.ndarray) -> bool:
    return _crossings(column) > _MOST_CROSSINGS


def _thinned(time: np.ndarray, column: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return both ends of a line, and the least and the greatest sample of each short block.

    This is min-max decimation: unlike taking every nth sample, it keeps every peak.
    """
    lows, highs = _extremes(column, _MOST_POINTS // 2)
    kept = np.unique([0, *lows, *highs, len(column) - 1])
    return time[kept], column[kept]


def _band(time: np.ndarray, column: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the outline of a fast line: forwards along its crests, and back along its troughs."""
    blocks = min(_crossings(column) // _CROSSINGS_A_BLOCK, _MOST_CROSSINGS // 2)
    lows, highs = _extremes(column, blocks)
    kept = [0, *highs, len(column) - 1, *lows[::-1], 0]
    return time[kept], column[kept]


def _extremes(column: np.ndarray, most_blocks: int) -> tuple[np.ndarray, np.ndarray]:
    """Cut a column into equal blocks, and index the least and the greatest sample of each."""
    block_size = 1 + len(column) // most_blocks
    padding = -len(column) % block_size
    blocks = np.pad(column, (0, padding), mode="edge").reshape(-1, block_size)
    starts = block_size * np.arange(len(blocks))
    return starts + blocks.argmin(axis=1), starts + blocks.argmax(axis=1)
