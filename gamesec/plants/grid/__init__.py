"""A power grid's swing dynamics, linearised about its power flow.

`load.py` takes these steps:

1. `case_files.py` reads the files into a `Case`, which is plain tables.
2. `topology.py` checks that the buses form one grid.
3. `classical_machines.py` gives a model to each generator that has none.
4. `andes_system.py` solves the power flow, and returns the Jacobians as a `Linearisation`.
5. `swing_model.py` adds the attack, the readings and the damage, and `descriptor.py` turns the
   result into a stable state-space model.

`andes_replay.py` plays an attack on the nonlinear grid. Only the files named `andes_*` call ANDES,
which is under the GPL and is an optional dependency.
"""
