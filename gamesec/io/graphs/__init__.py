"""Networks in the formats of graph software, and the paper's random networks.

Each format's reader hands its nodes and edges to an `attributed.AttributedGraph`, which gives
their attributes the same meaning in all of them.
"""
