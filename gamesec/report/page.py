"""The report on a result, as one HTML file."""

from pathlib import Path

import gamesec.plots as plots
from gamesec.errors import InputError
from gamesec.game import naming
from gamesec.game.results import Allocation, Equilibrium, Frontier
from gamesec.game.scenario import Scenario
from gamesec.io.atomic import FilePath
from gamesec.report import equilibrium, losses, wording
from gamesec.report.allocation import findings
from gamesec.report.rendering import picture, picture_style, write_page


def write_report(
    scenario: Scenario,
    allocation: Allocation | Equilibrium,
    path: FilePath,
    *,
    frontier: Frontier | None = None,
    name: str = "",
    attack_csv: FilePath | None = None,
) -> Path:
    """Write the report on an allocation or an equilibrium to `path`, and return that path.

    `name` names the network in the title. If `attack_csv` is given, the signal of the worst attack
    that the report shows is written there too.
    """
    if not isinstance(scenario, Scenario) or not isinstance(allocation, Allocation | Equilibrium):
        raise InputError("expected a Scenario and an Allocation, in that order")
    if isinstance(allocation, Allocation):
        template, fixed, values = (
            "allocation.html",
            allocation,
            findings(scenario, allocation, frontier),
        )
    elif frontier is None and attack_csv is None:
        template, fixed = "equilibrium.html", allocation.fixed
        values = equilibrium.findings(scenario, allocation)
    else:
        raise InputError("an equilibrium's report has no frontier, and no one attack signal")
    if allocation.lower_bound:
        with picture_style():
            values["pictures"]["bounds"] = picture(plots.bounds(allocation))
    write_page(
        path,
        template,
        **values,
        name=name,
        scenario=scenario,
        result=allocation,
        units=naming.units_of(scenario),
        voice=wording.Voice(scenario),
        is_bound=wording.is_bound(allocation),
        losses_compared=losses.compared(scenario, fixed),
        parameter_titles=wording.PARAMETER_TITLES,
    )
    if attack_csv is not None:
        values["witness"].to_csv(attack_csv)
    return Path(path)
