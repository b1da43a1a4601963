"""A power grid's swing dynamics, linearised about its power flow.

`load.py` gives one operating point, and `points.py` many, by the `changes.py` to a grid. For both,
`opening.py` takes these steps on a RAW or MATPOWER case:

1. `system_files.py` reads the files, and `topology.py` checks that the buses form one grid.
2. `power_flow.py` solves the power flow.
3. `engines.py` picks an engine, and `classical_machines.py` gives a model to each generator that
   has none. `case_tables.py` writes the grid as a `Case`, the plain tables that a model keeps.
4. The engine returns the Jacobians as a `Linearisation`. `native_engine.py` builds them from the
   block diagrams in `models/`. `andes_engine.py` gets them from ANDES, once `andes_records.py` has
   made rows of the DYR records and `andes_mends.py` has mended those.
5. `swing_model.py` adds the attack, the readings and the damage, and `descriptor.py` turns the
   result into a stable state-space model.

`case_files.py` reads a case in ANDES's own formats straight into a `Case`, which goes to ANDES in
step 4. `andes_replay.py` plays an attack on the nonlinear grid. Only the files named `andes_*` call
ANDES, which is under the GPL and is an optional dependency.
"""
