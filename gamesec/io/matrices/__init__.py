"""Matrices in the formats of numpy, MATLAB and Matrix Market.

`matrix` turns any of them into a network. `npy.read_archive` and `mat_file.read_variables` also
serve the readers of state-space models and of grids.
"""
