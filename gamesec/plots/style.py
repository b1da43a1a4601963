"""What the plots share: colours, the size and look of a panel, and labels that stay plain text."""

import io
from collections.abc import Hashable, Iterable, Sequence
from typing import Any, Literal

from matplotlib.axes import Axes
from matplotlib.figure import Figure

# Okabe and Ito's palette, which readers with any common colour blindness can tell apart.
BLUE = "#0072b2"
VERMILION = "#d55e00"
GREEN = "#009e73"
ORANGE = "#e69f00"
COLOURS = (BLUE, VERMILION, GREEN, "#cc79a7", ORANGE, "#56b4e9")
# Lines differ in pattern too, so that no meaning rests on colour alone.
DASHES = ("-", "--", "-.", ":", (0, (6, 1.5, 1, 1.5, 1, 1.5)), (0, (8, 3)))
INK = "#1b1f24"
GREY = "#8c959f"

# Sizes in inches: a figure's width, and the room above each panel and below the last.
WIDTH = 11.0
_TITLE_HEIGHT = 0.36
_FOOT_HEIGHT = 0.55
_LONGEST_LABEL = 24


class _NotebookFigure(Figure):
    def _repr_png_(self) -> bytes:
        """Let a notebook show the figure although pyplot was never loaded."""
        picture = io.BytesIO()
        self.savefig(picture, format="png")
        return picture.getvalue()


def new_figure(
    width: float, height: float, layout: Literal["constrained"] | None = "constrained"
) -> Figure:
    """Return an empty figure that pyplot does not know of.

    Parameters
    ----------
    width, height : float
        Its size in inches.
    layout : "constrained" or None
        matplotlib's layout engine. Pass None if `add_panel` will place the axes.
    """
    return _NotebookFigure(figsize=(width, height), layout=layout)


def add_panel(figure: Figure, left: float, right: float, row: int = 0, rows: int = 1) -> Axes:
    """Add axes at a fixed place. A layout engine would more than double the time of a report.

    Parameters
    ----------
    figure : Figure
        A figure that has no layout engine.
    left, right : float
        The distances of the axes' sides from the figure's left edge, in inches.
    row, rows : int
        The axes fill this row, counted from 0 at the top, out of so many equal ones.

    Returns
    -------
    Axes
        They have room for a title. Only those of the last row label their x ticks.
    """
    width, height = figure.get_size_inches()
    row_height = (height - _FOOT_HEIGHT) / rows
    bottom = height - (row + 1) * row_height
    panel_height = row_height - _TITLE_HEIGHT
    box = (left / width, bottom / height, (right - left) / width, panel_height / height)
    axes = figure.add_axes(box)
    axes.locator_params(axis="y", nbins=4)
    axes.tick_params(labelbottom=row == rows - 1)
    return axes


def tidy(axes: Axes, title: str = "", x: str = "", y: str = "") -> None:
    """Give the axes a title, the axis labels `x` and `y`, a light grid and an open frame."""
    axes.set_title(title, loc="left", y=1, fontsize=11, fontweight="bold")
    axes.set(xlabel=x, ylabel=y, axisbelow=True)
    axes.spines[["top", "right"]].set_visible(False)
    axes.grid(color="#e8eaed")


def label_rows(axes: Axes, names: Sequence[str], **font: Any) -> None:
    """Name the rows y = 0, 1, ... of the axes from the top down. `font` goes to each label."""
    axes.set_yticks(range(len(names)), names, **font)
    axes.set_ylim(len(names) - 0.4, -0.6)


def legend_beside(axes: Axes, **options: Any) -> None:
    """Put the legend to the right of the axes. The options are those of `Axes.legend`."""
    axes.legend(loc="center left", bbox_to_anchor=(1, 0.5), frameon=False, **options)


def legend_above(axes: Axes, **options: Any) -> None:
    """Put the legend opposite the title of the axes. The options are those of `Axes.legend`."""
    axes.legend(loc="lower right", bbox_to_anchor=(1, 0.99), frameon=False, borderpad=0, **options)


def text_width(names: Iterable[str]) -> float:
    """Estimate the width of the longest name, in inches. Letters beyond ASCII count as wide."""
    widths = (sum(0.09 if letter.isascii() else 0.14 for letter in name) for name in names)
    return max(widths, default=0.0)


def text(label: Hashable) -> str:
    r"""Write a node's label on one short line, in which matplotlib finds no mathematics.

    Examples
    --------
    >>> print(text("$5"), text("pumping station at the north gate"))
    \$5 pumping stat… north gate
    """
    shown = "".join(letter if letter.isprintable() else " " for letter in str(label))
    if len(shown) > _LONGEST_LABEL:
        # Long names tend to differ at their ends, so the middle goes.
        half = _LONGEST_LABEL // 2
        shown = f"{shown[:half]}…{shown[1 - half :]}"
    return shown.replace("$", r"\$")
