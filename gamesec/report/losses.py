"""The set that allows for silenced monitors, beside the one that does not."""

from typing import NamedTuple

from gamesec.api.solve import allocate, assess
from gamesec.game.results import Allocation
from gamesec.game.scenario import Scenario

# Each of the three searches gets this long, or as long as the result's own took.
_LEAST_SECONDS = 10.0


class Row(NamedTuple):
    title: str
    whole: Allocation
    silenced: Allocation


def compared(scenario: Scenario, robust: Allocation) -> list[Row]:
    if not scenario.lost_monitors:
        return []
    limit = 0 if robust.interrupted else max(_LEAST_SECONDS, robust.runtime_s)
    plain, storage = scenario.replace(lost_monitors=0), robust.storage
    ordinary = allocate(plain, storage=storage, time_limit=limit)
    title = (
        "The ordinary optimum" if ordinary.status == "optimal" else "The best ordinary set found"
    )
    own = "The robust set" if robust.status == "optimal" else "This set"
    return [
        Row(own, assess(plain, robust.monitors, storage, limit), robust),
        Row(title, ordinary, assess(scenario, ordinary.monitors, storage, limit)),
    ]
