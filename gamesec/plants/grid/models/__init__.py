"""PSS/E's dynamic models, each as one function that writes down its block diagram.

`table.py` says how a model enters the table. The signals that it wires together are those of a
`Unit` (../unit.py), and the blocks are the methods of a `Signal` (../signals.py). The parameters
keep PSS/E's names and order.
"""

# Importing a module enters its models in the table.
from gamesec.plants.grid.models import (  # noqa: F401
    compensators,
    exciters_ac,
    exciters_dc,
    exciters_static,
    governors_gas,
    governors_hydro,
    governors_steam,
    inverters,
    loads,
    machines,
    stabilisers,
)
from gamesec.plants.grid.models.table import grid_model

__all__ = ["grid_model"]
