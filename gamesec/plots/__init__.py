"""The report's plots. Each function returns a matplotlib `Figure`, and none touches pyplot."""

from gamesec.plots.attack_history import attack
from gamesec.plots.costs import bounds, frontier
from gamesec.plots.maps import exposure, network

__all__ = ["attack", "bounds", "exposure", "frontier", "network"]
