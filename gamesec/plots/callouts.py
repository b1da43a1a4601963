"""Write names beside the nodes of a map, each where it covers the least.

The placement is greedy. Each name in turn tries a few directions and distances from its node, and
takes the place with the least penalty.

Lengths are in typographic points. A place (x, y) is the complex number `x + jy`, and a box is its
centre and its half size, `half width + j · half height`.
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes

_FONT_SIZE = 9
_DIRECTIONS = np.exp(2j * np.pi * (np.arange(12) + 1) / 12)
# The distances that are tried between a node's marker and the edge of its name.
_DISTANCES = (4, 12, 24, 38, 56)
# On a large map, about this many evenly spread nodes show where it is crowded.
_SAMPLED_NODES = 500


class Callout(NamedTuple):
    """The text to write beside a node, and its matplotlib colour."""

    text: str
    colour: str


def add_callouts(
    axes: Axes, points: np.ndarray, callouts: Mapping[int, Callout], clearance: float
) -> None:
    """Write each callout near its node, with a line that leads to the node.

    Parameters
    ----------
    axes : Axes
        The map. Its limits must be set, and its unit must be one typographic point.
    points : ndarray of shape (nodes, 2)
        The coordinates of all nodes.
    callouts : mapping of int to Callout
        By row of `points`. The first ones get the best places.
    clearance : float
        The radius around a named node that is kept free for its marker.
    """
    nodes = points @ [1, 1j]
    sampled = nodes[:: max(1, len(nodes) // _SAMPLED_NODES)]
    left, right = axes.get_xlim()
    bottom, top = axes.get_ylim()
    map_centre = complex(left + right, bottom + top) / 2
    map_half = complex(right - left, top - bottom) / 2
    # The boxes to keep clear: the markers of the named nodes, and then each name once it is placed.
    taken = [(nodes[node], complex(clearance, clearance)) for node in callouts]
    for node, callout in callouts.items():
        half = complex(0.34 * _FONT_SIZE * len(callout.text) + 2, 0.7 * _FONT_SIZE)
        edge_to_centre = _DIRECTIONS.real * half.real + 1j * _DIRECTIONS.imag * half.imag
        node_to_edge = (np.array(_DISTANCES)[:, None] + clearance) * _DIRECTIONS
        offsets = (node_to_edge + edge_to_centre).ravel()
        places = nodes[node] + offsets

        # Leaving the map is worst, then covering a taken box, then distance and covered nodes.
        taken_centres, taken_halves = np.array(taken).T
        penalty = np.repeat(_DISTANCES, len(_DIRECTIONS)) / 10
        penalty += 100 * _boxes_holding(places, taken_centres, half + taken_halves)
        penalty += np.minimum(_boxes_holding(places, sampled, half + 2 + 2j), 3)
        penalty += 1000 * (1 - _boxes_holding(places, map_centre, map_half - half))
        best = int(penalty.argmin())
        taken.append((places[best], half))
        _annotate(axes, callout, nodes[node], offsets[best], clearance)


def _boxes_holding(
    places: np.ndarray, centres: np.ndarray | complex, halves: np.ndarray | complex
) -> np.ndarray:
    """Count, for each place, the boxes that it lies in."""
    apart = places[:, None] - centres
    return np.sum((abs(apart.real) < halves.real) & (abs(apart.imag) < halves.imag), axis=1)


def _annotate(
    axes: Axes, callout: Callout, node: complex, offset: complex, clearance: float
) -> None:
    """Write the callout with its centre at `node + offset`."""
    leader_line = {
        "arrowstyle": "-",
        "color": callout.colour,
        "lw": 0.6,
        "shrinkA": 0,
        "shrinkB": clearance - 4,
    }
    axes.annotate(
        callout.text,
        (node.real, node.imag),
        (offset.real, offset.imag),
        textcoords="offset points",
        ha="center",
        va="center",
        fontsize=_FONT_SIZE,
        fontweight="bold",
        color=callout.colour,
        bbox={"boxstyle": "round,pad=0.12", "fc": "white", "ec": "none", "alpha": 0.85},
        arrowprops=leader_line,
        zorder=6,
        in_layout=False,
    )
