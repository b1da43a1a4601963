"""Linearises a grid with ANDES, from its files."""

from gamesec.io.grids.machine_table import MachineTable
from gamesec.plants.grid import andes_system, topology
from gamesec.plants.grid.case import Case
from gamesec.plants.grid.case_tables import machine_row
from gamesec.plants.grid.classical_machines import assume_machines
from gamesec.plants.grid.defaults import Machine
from gamesec.plants.grid.swing_model import Linearisation

# A row of one of these models is the dynamic model of the generator that it names.
_SYNCHRONOUS = ("GENCLS", "GENROU")
_CONVERTERS = ("REGCA1", "REGCP1", "REGCV1", "REGCV2", "REGF1", "REGF2", "REGF3")
_DISTRIBUTED = ("PVD1", "ESD1", "EV1", "EV2")


def linearise(case: Case, table: MachineTable, default: Machine) -> Linearisation:
    """Complete `case` with classical machines, and linearise it."""
    with andes_system.guarded("linearise the case"):
        topology.drop_unused_buses(case)
        topology.checked_adjacency(case)
        _add_classical_machines(case, table, default)
        return andes_system.linearise(case)


def _add_classical_machines(case: Case, table: MachineTable, default: Machine) -> None:
    sources = case.in_service(*_SYNCHRONOUS, *_CONVERTERS, *_DISTRIBUTED)
    modelled = {row.get("gen") for row in sources}
    bare = [
        (model, row)
        for model in ("Slack", "PV")
        for row in case.in_service(model)
        if row.get("idx") not in modelled
    ]
    system = andes_system.solve_power_flow(case) if bare else None
    ratings = []
    for model, row in bare:
        output = case.mva * andes_system.generator_output(system, model, row)
        ratings.append((str(row["bus"]), max(row.get("Sn", 0), output)))
    machines = assume_machines(ratings, table, default, case.notes)
    for (_, row), machine in zip(bare, machines, strict=True):
        added = machine_row(row, machine, case.frequency)
        added["Vn"] = andes_system.rated_voltage(system, row["bus"])
        case.tables.setdefault("GENCLS", []).append(added)
