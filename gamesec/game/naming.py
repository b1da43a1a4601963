"""How a scenario's nodes and quantities are put to a reader."""

import math
from collections.abc import Hashable, Iterable

from gamesec.dynamics.models.physical import Physical, Units
from gamesec.game.results import Allocation
from gamesec.game.scenario import Scenario

# A cut in the expected cost below this share is no reason to buy monitors.
SMALL_CUT = 0.1


def physical_of(scenario: Scenario) -> Physical | None:
    return scenario.model.physical if scenario.model else None


def units_of(scenario: Scenario) -> Units | None:
    return physical.units if (physical := physical_of(scenario)) else None


def titled(scenario: Scenario, labels: Iterable[Hashable]) -> list[Hashable]:
    """Each label, followed by the file's own name for that node if it has one."""
    names = physical.names if (physical := physical_of(scenario)) else {}
    return [f"{label} ({names[label]})" if label in names else label for label in labels]


def rms(energy: float, unit: str) -> str:
    """The root of a mean square, to three digits."""
    root = math.sqrt(energy)
    return f"{root:,.0f} {unit}" if root >= 999.5 else f"{root:.3g} {unit}"


def expected_damage(scenario: Scenario, allocation: Allocation) -> float:
    """The expected cost without the sensors."""
    types = scenario.attack_types.items()
    return math.fsum(share * allocation.responses[size].value for size, share in types)
