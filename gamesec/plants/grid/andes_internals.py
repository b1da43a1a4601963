"""Every use of a part of ANDES that it does not document, and may change in any release.

pyproject.toml therefore limits ANDES's version. Before raising that limit, run
tests/plants/test_library_internals.py, which tries each function here.
"""

from collections import defaultdict
from collections.abc import Callable
from importlib import resources
from typing import Any

import yaml

from gamesec.io.grids.andes_tables import Row


def raw_blocks() -> dict[int, list[str]]:
    """Return the blocks of a RAW file in their order, for each revision that ANDES reads.

    The blocks have ANDES's names, such as "bus". One that comes before the buses has the name "".
    """
    from andes.io import psse

    return {
        revision: [""] * -layout["initial_block_idx"] + list(layout["blocks"])
        for revision, layout in psse._VERSION_CONFIGS.items()
    }


def dyr_destinations() -> dict[str, str]:
    """Return the model that ANDES uses for each kind of DYR record that it reads."""
    table = yaml.safe_load((resources.files("andes.io") / "psse-dyr.yaml").read_text())
    return {record: entry["destination"] for record, entry in table.items()}


def dyr_record_counts(system: Any) -> dict[str, int]:
    """Count the records of each kind, known or not, in the DYR file that `system` has read."""
    return {record: len(rows) for record, rows in system.dyr_dict.items()}


def record_added_rows(system: Any) -> dict[str, list[Row]]:
    """Return tables, by model, that get a copy of each row that is added to `system` from now on.

    ANDES's readers add their rows straight to a system, which fills in its defaults. Wrapping its
    `add` shows what the file itself gave.
    """
    tables: dict[str, list[Row]] = defaultdict(list)
    add = system.add

    def add_and_record(model: str, given: Row | None = None, **more: Any) -> Any:
        row = {**(given or {}), **more}
        row["idx"] = add(model, dict(row))
        tables[model].append(row)
        return row["idx"]

    system.add = add_and_record
    return tables


def accept_power_flow(system: Any) -> None:
    """Let `system` start its dynamic models from a power flow that missed its tolerance."""
    system.PFlow.converged = True


def call_before_each_step(system: Any, action: Callable[[float], None]) -> None:
    """Have `system` call `action` with the time, in seconds, before each step of a simulation.

    The documented way is to name a Python file, which ANDES would import.
    """
    system.TDS.callpert = lambda time, _: action(time)
