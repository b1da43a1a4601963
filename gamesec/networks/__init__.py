"""Networks from names and files, as ``networkx.DiGraph``: an edge u → v means u influences v."""

from gamesec.networks.load import load_network
from gamesec.networks.random_graph import erdos_renyi

__all__ = ["erdos_renyi", "load_network"]
