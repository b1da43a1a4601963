"""How a contaminant spreads through a water network.

`load.py` reads the file, `hydraulics.py` has EPANET work out the flows, and `mixed_volumes.py`
builds the model of transport on them.
"""
