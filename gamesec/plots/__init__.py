"""The pictures of the report, for use in a notebook or a paper.

Each function returns a matplotlib `Figure`. Save it with its method `savefig`, or let a notebook
show it. None of them loads pyplot, so no window opens and no global state changes.

Examples
--------
>>> import gamesec
>>> scenario = gamesec.Scenario.from_graph(gamesec.load_network("ieee14"), budget=1)
>>> figure = gamesec.plots.bounds(gamesec.allocate(scenario))
>>> figure.savefig("bounds.pdf")  # doctest: +SKIP
"""

from gamesec.plots.attack_history import attack
from gamesec.plots.costs import bounds, frontier
from gamesec.plots.maps import exposure, network

__all__ = ["attack", "bounds", "exposure", "frontier", "network"]
