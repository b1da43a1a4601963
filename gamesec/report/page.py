"""The report on a result, as one HTML file."""

from pathlib import Path

import gamesec.plots as plots
from gamesec.errors import InputError
from gamesec.evidence.findings import Findings, findings_of
from gamesec.game import naming
from gamesec.game.results import Allocation, Equilibrium, Frontier
from gamesec.game.scenario import Scenario
from gamesec.io.atomic import FilePath
from gamesec.report import equilibrium, losses, wording
from gamesec.report.allocation import contents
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
    findings = findings_of(scenario, allocation) if isinstance(allocation, Allocation) else None
    if findings is None and not (frontier is None and attack_csv is None):
        raise InputError("an equilibrium's report has no frontier, and no one attack signal")
    write_findings(scenario, allocation, findings, frontier, name, path, attack_csv)
    return Path(path)


def write_findings(
    scenario: Scenario,
    allocation: Allocation | Equilibrium,
    findings: Findings | None,
    frontier: Frontier | None,
    name: str,
    path: FilePath,
    attack_csv: FilePath | None,
) -> None:
    """Only draws and writes. An equilibrium has no `findings`."""
    if isinstance(allocation, Allocation):
        assert findings is not None
        template, fixed = "allocation.html", allocation
        values = contents(scenario, allocation, findings, frontier)
    else:
        template, fixed = "equilibrium.html", allocation.fixed
        values = equilibrium.contents(scenario, allocation)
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
    if findings and attack_csv is not None:
        findings.witness.to_csv(attack_csv)
