"""The files of power grids.

For a network, every format ends in `matpower.add_case`, which weights each branch by 1/|x|. A
MATPOWER ``.m`` file is a program, and the three modules ``matlab_*`` work out its tables without
running it. `psse` and `pandapower` go through the library powerio. The modules named for tables
read what the models in `gamesec.plants.grid` need beyond the topology.
"""
