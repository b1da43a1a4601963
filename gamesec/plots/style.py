"""What the plots share: colours, the look of an axis, and labels that stay text."""

import io
from collections.abc import Hashable, Iterable
from typing import Literal

from matplotlib.axes import Axes
from matplotlib.figure import Figure

# Okabe and Ito's palette, which readers with any common colour blindness can tell apart.
BLUE, VERMILION, GREEN, ORANGE = "#0072b2", "#d55e00", "#009e73", "#e69f00"
PURPLE, SKY, INK, GREY = "#cc79a7", "#56b4e9", "#1b1f24", "#8c959f"
COLOURS = (BLUE, VERMILION, GREEN, PURPLE, ORANGE, SKY)
# Lines differ in pattern too, so that no meaning rests on colour alone.
DASHES = ("-", "--", "-.", ":", (0, (6, 1.5, 1, 1.5, 1, 1.5)), (0, (8, 3)))

WIDTH = 11.0
_LONGEST_LABEL = 24


class _NotebookFigure(Figure):
    def _repr_png_(self) -> bytes:
        """Lets a notebook show the figure although pyplot was never loaded."""
        picture = io.BytesIO()
        self.savefig(picture, format="png")
        return picture.getvalue()


def new_figure(
    width: float, height: float, layout: Literal["constrained"] | None = "constrained"
) -> Figure:
    return _NotebookFigure(figsize=(width, height), layout=layout)


def add_panel(figure: Figure, left: float, right: float, row: int = 0, rows: int = 1) -> Axes:
    """Axes between two distances from the figure's left edge, in inches, in one of equal rows.

    matplotlib's own layout would more than double the time that a report takes.
    """
    width, height = figure.get_size_inches()
    title, foot = 0.36, 0.55
    pitch = (height - foot) / rows
    bottom = height - (row + 1) * pitch
    box = (left / width, bottom / height, (right - left) / width, (pitch - title) / height)
    axes = figure.add_axes(box)
    axes.locator_params(axis="y", nbins=4)
    axes.tick_params(labelbottom=row == rows - 1)
    return axes


def inches(names: Iterable[str]) -> float:
    """About the room that the longest name takes."""
    return max((sum(0.09 if c.isascii() else 0.14 for c in name) for name in names), default=0.0)


def tidy(axes: Axes, title: str = "", x: str = "", y: str = "") -> None:
    axes.set_title(title, loc="left", y=1, fontsize=11, fontweight="bold")
    axes.set(xlabel=x, ylabel=y, axisbelow=True)
    axes.spines[["top", "right"]].set_visible(False)
    axes.grid(color="#e8eaed")


def text(label: Hashable) -> str:
    """A label on one short line, in which matplotlib finds no mathematics."""
    shown = "".join(letter if letter.isprintable() else " " for letter in str(label))
    if len(shown) > _LONGEST_LABEL:
        # Long names tend to differ at their ends.
        shown = f"{shown[: _LONGEST_LABEL // 2]}…{shown[1 - _LONGEST_LABEL // 2 :]}"
    return shown.replace("$", r"\$")
