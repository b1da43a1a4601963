"""The table of dynamic models, by the names that a DYR file uses."""

import math
from collections.abc import Callable, Sequence
from functools import cache
from importlib.metadata import entry_points
from typing import NamedTuple

from gamesec.errors import InputError
from gamesec.io.reading.messages import quote
from gamesec.plants.grid.unit import Unit

# The roles, in the order in which the models are built. Each has the signal of a `Unit` that it
# defines, and that an earlier model must therefore have made.
ROLES = {
    "source": "active_power",
    "exciter": "field_voltage",
    "governor": "mechanical_power",
    "stabiliser": "stabiliser",
    "electrical control": "active_command",
    "plant control": "active_order",
    "load": "active_power",
}
# In a list of parameters, this ends the name of one that is text, such as a circuit's identifier.
_TEXT = ":text"


class Parameters:
    """The values of one record. `p.KA` is the number called KA, and `p.text["CKT"]` a text."""

    def __init__(self, numbers: dict[str, float], text: dict[str, str]) -> None:
        self.numbers = numbers
        self.text = text

    def __getattr__(self, name: str) -> float:
        try:
            return self.numbers[name]
        except KeyError:
            raise AttributeError(f"the model has no parameter {name}") from None


Diagram = Callable[[Parameters, Unit], None]


class GridModel(NamedTuple):
    """One entry of the table. The fields are the arguments of `grid_model`, and its function."""

    role: str
    parameters: tuple[str, ...]
    diagram: Diagram

    @property
    def is_added(self) -> bool:
        """Whether a user or another package has written it."""
        return not self.diagram.__module__.startswith("gamesec.")

    def read(self, values: Sequence[str]) -> Parameters:
        """Name a record's values, or raise `InputError` if they do not fit."""
        if len(values) != len(self.parameters):
            raise InputError(f"it takes {len(self.parameters)} values, and has {len(values)}")
        numbers = {}
        text = {}
        for name, value in zip(self.parameters, values, strict=True):
            if name.endswith(_TEXT):
                text[name.removesuffix(_TEXT)] = value.strip().upper()
            else:
                numbers[name] = parameter_value(name, value)
        return Parameters(numbers, text)


_MODELS: dict[str, GridModel] = {}


def grid_model(name: str, role: str, parameters: str) -> Callable[[Diagram], Diagram]:
    """Enter a function in the table of dynamic models that `load_grid` knows.

    The function gets the record's values `p` and the `unit`, and gives the equation of the signal
    that its role defines. docs/how-to/adding-a-grid-model.md lists the signals and the blocks.

    Parameters
    ----------
    name : str
        The model's name in a DYR file.
    role : str
        "source", "exciter", "governor", "stabiliser", "electrical control", "plant control" or
        "load". A unit has at most one model of each role.
    parameters : str
        The names of the record's values after the unit's identifier, in order and apart by blanks.
        One that is no number is written as "CKT:text".

    Returns
    -------
    callable
        The decorator. It returns the function as it is.

    Raises
    ------
    InputError
        If the role is unknown.

    Examples
    --------
    >>> import gamesec
    >>> @gamesec.grid_model("DROOP1", "governor", "R T")
    ... def droop(p, unit):
    ...     order = (-unit.speed / p.R).resting_at(unit.mechanical_power.rest)
    ...     unit.mechanical_power.define(order.lag(p.T))
    """
    if role not in ROLES:
        raise InputError(f"unknown role {role!r}: choose from {', '.join(ROLES)}")

    def enter(diagram: Diagram) -> Diagram:
        _MODELS[name.upper()] = GridModel(role, tuple(parameters.split()), diagram)
        return diagram

    return enter


@cache
def known_models() -> dict[str, GridModel]:
    """Return the table itself, once the models of other packages have entered it too."""
    for entry in entry_points(group="gamesec.grid_models"):
        entry.load()
    return _MODELS


def parameter_value(name: str, value: str) -> float:
    """Read a record's `value` as a number, or raise `InputError` with the parameter's `name`."""
    try:
        # Fortran may write an exponent with a D.
        number = float(value.upper().replace("D", "E"))
    except ValueError:
        number = math.nan
    if not math.isfinite(number):
        raise InputError(f"its {name} must be a number, not {quote(value)}")
    return number
