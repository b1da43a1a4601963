"""The files of power grids.

For a network, every format ends in `matpower.add_case`, which weights each branch by 1/|x|. A
MATPOWER ``.m`` file is a program, and the three modules ``matlab_*`` work out its tables without
running it. `pandapower` goes through the library powerio.

`raw` and `dyr` read PSS/E's files into the tables of `power_system`, from which both the topology
(`psse`) and the models in `gamesec.plants.grid` start. The modules named for tables read what those
models need from other formats.
"""
