"""Checks of a record's values, whose errors name the parameter."""

from gamesec.errors import InputError
from gamesec.plants.grid.models.table import Parameters


def require_positive(p: Parameters, *names: str) -> None:
    """Raise `InputError` unless each of these parameters is above 0."""
    for name in names:
        if not p.numbers[name] > 0:
            raise InputError(f"its {name} must be above 0, not {p.numbers[name]:g}")


def require_flags(p: Parameters, *names: str) -> None:
    """Raise `InputError` unless each of these parameters is 0 or 1."""
    for name in names:
        if p.numbers[name] not in (0, 1):
            raise InputError(f"its {name} must be 0 or 1, not {p.numbers[name]:g}")
