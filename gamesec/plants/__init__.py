"""The physics of real plants: from a plant's own files to a model, with its defaults.

`grid/` has a power grid's swing dynamics, and `water/` a contaminant in a water network.
`defaults.py` fills in the game's parameters that the user leaves out.
"""
