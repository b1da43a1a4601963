"""A grid's data as plain tables, whatever file they came from."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Self

from gamesec.io.grids.andes_tables import Row, checked_tables


@dataclass
class Case:
    """The buses, branches, loads, generators and dynamic models of one grid.

    Attributes
    ----------
    mva, frequency : float
        The base power in MVA, and the nominal frequency in Hz.
    tables : dict
        One row for each device, by model, under ANDES's names. "Bus" has the buses, "Line" the
        branches, "PQ" the loads, and "Slack" and "PV" the generators. In a row, "idx" identifies
        the device, and "u" is 0 if it is out of service. Values are per unit of `mva`, unless the
        row has its own rating "Sn".
    notes : list of str
        Sentences on what was assumed or left out.
    solved : bool
        Whether the file states the buses' voltages as a solution, and not just as a first guess.
    star_points : set
        The buses that only join the legs of a three-winding transformer. No monitor can go there.
    """

    mva: float
    frequency: float
    tables: dict[str, list[Row]]
    notes: list[str] = field(default_factory=list)
    solved: bool = False
    star_points: set[int] = field(default_factory=set)

    @classmethod
    def from_stored(cls, stored: Mapping[str, Any] | None) -> Self:
        """Rebuild a case from what `stored` gave. Damaged tables raise `InputError`."""
        stored = stored or {}
        tables = checked_tables(stored.get("tables"))
        return cls(stored.get("mva", 0), stored.get("frequency", 0), tables)

    def stored(self) -> dict[str, Any]:
        """Return the JSON values that a model keeps as `physical.case`."""
        return {"mva": self.mva, "frequency": self.frequency, "tables": self.tables}

    def rows(self, *models: str) -> list[Row]:
        """Return the rows of these models."""
        return [row for model in models for row in self.tables.get(model, ())]

    def in_service(self, *models: str) -> list[Row]:
        """Return the rows of these models whose devices are in service."""
        return [row for row in self.rows(*models) if row.get("u", 1)]

    def load_mw(self, loads: list[Row]) -> float:
        """Return the sum of the sizes of these loads' active powers, in MW."""
        return self.mva * sum(abs(row.get("p0", 0)) for row in loads)
