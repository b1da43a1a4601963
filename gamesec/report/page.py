"""Write the report on a result, as one HTML file."""

from pathlib import Path
from typing import Any

import gamesec.plots as plots
import gamesec.report.allocation as fixed_set
from gamesec.errors import InputError
from gamesec.evidence.findings import findings_of
from gamesec.evidence.plug_flow.finer_step import finer_step
from gamesec.game.results import Allocation, Equilibrium, Frontier
from gamesec.game.scenario import Scenario
from gamesec.io.atomic import FilePath
from gamesec.report import equilibrium, silencing, wording
from gamesec.report.rendering import picture, picture_style, write_page

# What the table of assumptions calls each of `Scenario.parameters`.
_PARAMETER_TITLES = {
    "inertia": "Inertia of a node",
    "damping": "Damping of a node",
    "self_loop": "Gain of a node's own controller",
    "performance_weight": "Weight of a node's deviation",
}


def write_report(
    scenario: Scenario,
    allocation: Allocation | Equilibrium,
    path: FilePath,
    *,
    frontier: Frontier | None = None,
    name: str = "",
    attack_csv: FilePath | None = None,
) -> Path:
    """Write the report on a result, as one HTML file that has no script and opens offline.

    The page says where the monitors go, what they save, what an attacker can still do, how far the
    answer is proved, and what it assumes. For a fixed set, the worst attack is simulated on the
    whole plant. If the scenario has `lost_monitors`, the game is also solved without that loss,
    for comparison. Under plug flow, the set's worst damage is also sought at a quarter of the
    step, for 30 seconds or half as long as the result took.

    Parameters
    ----------
    scenario : Scenario
        The game.
    allocation : Allocation or Equilibrium
        A result for that scenario, from `allocate`, `assess` or `equilibrium`.
    path : str or path
        The file to write, in a folder that exists. An earlier file is replaced.
    frontier : Frontier, optional
        Adds the least cost at each budget, and the cost of losing each monitor.
    name : str, optional
        The network's name, for the title.
    attack_csv : str or path, optional
        A second file to write, with the signal of the worst attack that the page shows.

    Returns
    -------
    pathlib.Path
        The report's path.

    Raises
    ------
    InputError
        If the result does not belong to the scenario's nodes, if a file cannot be written, or if
        `frontier` or `attack_csv` comes with an equilibrium.

    Examples
    --------
    >>> import tempfile
    >>> import gamesec
    >>> scenario = gamesec.Scenario.from_graph(gamesec.load_network("ieee14"), budget=1)
    >>> allocation = gamesec.allocate(scenario)
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = gamesec.write_report(scenario, allocation, f"{folder}/ieee14.html")
    ...     "Proved optimal" in path.read_text(encoding="utf-8")
    True
    """
    if not isinstance(scenario, Scenario) or not isinstance(allocation, Allocation | Equilibrium):
        raise InputError("expected a Scenario and an Allocation, in that order")
    if isinstance(allocation, Allocation):
        findings = findings_of(scenario, allocation)
        values = fixed_set.contents(scenario, allocation, findings, frontier)
        _write(path, "allocation.html", values, name, scenario, allocation)
        if attack_csv is not None:
            findings.witness.to_csv(attack_csv)
    elif frontier is None and attack_csv is None:
        values = equilibrium.contents(scenario, allocation)
        _write(path, "equilibrium.html", values, name, scenario, allocation)
    else:
        raise InputError("an equilibrium's report has no frontier, and no one attack signal")
    return Path(path)


def _write(
    path: FilePath,
    template: str,
    values: dict[str, Any],
    name: str,
    scenario: Scenario,
    result: Allocation | Equilibrium,
) -> None:
    """Fill the template with its own `values`, and with those that `base.html` needs."""
    fixed = result.fixed if isinstance(result, Equilibrium) else result
    if result.lower_bound:
        with picture_style():
            values["pictures"]["bounds"] = picture(plots.bounds(result))
    terms = wording.PlantTerms(scenario)
    write_page(
        path,
        template,
        **values,
        name=name,
        scenario=scenario,
        result=result,
        terms=terms,
        units=terms.units,
        is_bound=wording.is_bound(result),
        proof=wording.proof_status(scenario, result),
        comparisons=silencing.comparisons(scenario, fixed),
        scope=wording.scope(scenario),
        finer=finer_step(scenario, fixed),
        parameter_titles=_PARAMETER_TITLES,
    )
