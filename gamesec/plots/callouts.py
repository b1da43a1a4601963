"""Writes names beside points on a map, each where it covers the least."""

from collections.abc import Mapping

import numpy as np
from matplotlib.axes import Axes

_FONT_SIZE = 9
_TURNS = np.exp(2j * np.pi * (np.arange(12) + 1) / 12)
# Distances from a mark to the edge of its name, in points of type.
_REACHES = (4, 12, 24, 38, 56)


def add_callouts(
    axes: Axes,
    points: np.ndarray,
    names: Mapping[int, tuple[str, str]],
    clearance: float,
) -> None:
    """`names` maps rows of `points` to (text, colour). The axes' unit is a point of type."""
    spots = points @ [1, 1j]
    low, high = (complex(*corner) for corner in zip(axes.get_xlim(), axes.get_ylim(), strict=True))
    crowd = spots[:: max(1, len(spots) // 500)]
    taken = [(spots[node], complex(clearance, clearance)) for node in names]
    for node, (name, colour) in names.items():
        half = complex(0.34 * _FONT_SIZE * len(name) + 2, 0.7 * _FONT_SIZE)
        edge = _TURNS.real * half.real + 1j * _TURNS.imag * half.imag
        reach = np.array(_REACHES)[:, None] + clearance
        offsets = (reach * _TURNS + edge).ravel()
        places = spots[node] + offsets
        centres, halves = np.array(taken).T
        penalty = np.repeat(_REACHES, len(_TURNS)) / 10
        penalty += 100 * _overlaps(places, centres, half + halves)
        penalty += np.minimum(_overlaps(places, crowd, half + 2 + 2j), 3)
        penalty += 1000 * (1 - _overlaps(places, (low + high) / 2, (high - low) / 2 - half))
        best = int(penalty.argmin())
        taken.append((places[best], half))
        line = {
            "arrowstyle": "-",
            "color": colour,
            "lw": 0.6,
            "shrinkA": 0,
            "shrinkB": clearance - 4,
        }
        axes.annotate(
            name,
            (points[node, 0], points[node, 1]),
            (offsets[best].real, offsets[best].imag),
            textcoords="offset points",
            ha="center",
            va="center",
            fontsize=_FONT_SIZE,
            fontweight="bold",
            color=colour,
            bbox={"boxstyle": "round,pad=0.12", "fc": "white", "ec": "none", "alpha": 0.85},
            arrowprops=line,
            zorder=6,
        ).set_in_layout(False)


def _overlaps(
    places: np.ndarray, centres: np.ndarray | complex, halves: np.ndarray | complex
) -> np.ndarray:
    """For each place, the number of boxes that hold it."""
    apart = places[:, None] - centres
    return np.sum((abs(apart.real) < halves.real) & (abs(apart.imag) < halves.imag), axis=1)
