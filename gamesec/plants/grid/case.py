"""A grid's data as plain tables, whatever file they came from."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Self

from gamesec.errors import InputError
from gamesec.io.grids.andes_tables import Row, checked_tables
from gamesec.io.grids.power_system import DynamicRecord

# A stored case has these fields only where they hold something, as older releases lack them.
OPTIONAL_FIELDS = ("injections", "records", "added_models")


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
    star_points : set
        The buses that the file does not have, so that no monitor can go there: the star points of
        three-winding transformers, and the terminals behind a generator's own step-up transformer.
    is_from_dyr : bool
        Whether the dynamic models' rows were made from DYR records, and so follow PSS/E's rules.
    injections : list of dict
        The constant powers "p" and "q" into a "bus", such as a DC line's. They are no loads.
    records : list of DynamicRecord
        The native engine's dynamic models. They have no rows in `tables`.
    added_models : list of str
        Those of the records' models that a user has written.
    """

    mva: float
    frequency: float
    tables: dict[str, list[Row]]
    notes: list[str] = field(default_factory=list)
    star_points: set[int] = field(default_factory=set)
    is_from_dyr: bool = False
    injections: list[Row] = field(default_factory=list)
    records: list[DynamicRecord] = field(default_factory=list)
    added_models: list[str] = field(default_factory=list)

    @classmethod
    def from_stored(cls, stored: Mapping[str, Any] | None) -> Self:
        """Rebuild a case from what `stored` gave. Damaged tables raise `InputError`."""
        stored = stored or {}
        tables = checked_tables(stored.get("tables"))
        case = cls(stored.get("mva", 0), stored.get("frequency", 0), tables)
        try:
            case.injections = [dict(row) for row in stored.get("injections", ())]
            case.records = [_record(*fields) for fields in stored.get("records", ())]
            case.added_models = [str(name) for name in stored.get("added_models", ())]
        except (TypeError, ValueError, OverflowError):
            raise InputError("the stored case's injections or records are damaged") from None
        return case

    def stored(self) -> dict[str, Any]:
        """Return the JSON values that a model keeps as `physical.case`."""
        stored = {"mva": self.mva, "frequency": self.frequency, "tables": self.tables}
        records = [[*record[:3], list(record.values), record.line] for record in self.records]
        optional = zip(OPTIONAL_FIELDS, (self.injections, records, self.added_models), strict=True)
        return stored | {name: values for name, values in optional if values}

    def rows(self, *models: str) -> list[Row]:
        """Return the rows of these models."""
        return [row for model in models for row in self.tables.get(model, ())]

    def in_service(self, *models: str) -> list[Row]:
        """Return the rows of these models whose devices are in service."""
        return [row for row in self.rows(*models) if row.get("u", 1)]

    def load_mw(self, loads: list[Row]) -> float:
        """Return the sum of the sizes of these loads' active powers, in MW."""
        return self.mva * sum(abs(row.get("p0", 0)) for row in loads)


def _record(bus: Any, model: Any, identifier: Any, values: Any, line: Any) -> DynamicRecord:
    return DynamicRecord(str(bus), str(model), str(identifier), tuple(map(str, values)), int(line))
