"""The report's table for an attacker that can silence monitors.

It sets the result, which allows for that, beside the ordinary optimum, which does not. Each is
assessed with all its monitors working, and with `scenario.lost_monitors` of them silenced.
"""

from typing import NamedTuple

from gamesec.api.solve import allocate, assess
from gamesec.game.results import Allocation
from gamesec.game.scenario import Scenario

# Each of the three searches gets this long, or as long as the result's own took.
_LEAST_SECONDS = 10.0


class Comparison(NamedTuple):
    """A line of the table: one set, with all its monitors `intact` and with some `silenced`."""

    title: str
    intact: Allocation
    silenced: Allocation


def comparisons(scenario: Scenario, robust: Allocation) -> list[Comparison]:
    """Compare the scenario's result `robust` with the set that is best if no monitor is silenced.

    This solves the game once more. The list is empty if the scenario loses no monitors.
    """
    if not scenario.lost_monitors:
        return []
    # A user who has pressed Ctrl-C should not have to wait for more searches.
    time_limit = 0 if robust.interrupted else max(_LEAST_SECONDS, robust.runtime_s)
    storage = robust.storage
    lossless = scenario.replace(lost_monitors=0)
    ordinary = allocate(lossless, storage=storage, time_limit=time_limit)
    proved = ordinary.status == "optimal"
    return [
        Comparison(
            title="The robust set" if robust.status == "optimal" else "This set",
            intact=assess(lossless, robust.monitors, storage, time_limit),
            silenced=robust,
        ),
        Comparison(
            title="The ordinary optimum" if proved else "The best ordinary set found",
            intact=ordinary,
            silenced=assess(scenario, ordinary.monitors, storage, time_limit),
        ),
    ]
