"""How a contaminant spreads through a water network.

`load.py` reads the file, and `hydraulics.py` has EPANET work out the flows. There are two models:

- Plug flow. `flow_history.py` keeps the flows through the days, `routing.py` moves the water in the
  order of `flow_order.py`, and `plug_flow.py` is the model. `epanet_replay.py` is its test.
- Mixed volumes. `mean_flows.py` averages the flows, and `mixed_volumes.py` builds the model.
"""
