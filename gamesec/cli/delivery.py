"""Hands a result over: the result file first, then the summary, then the report.

In that order, a failure or Ctrl-C in a later step cannot lose the result.
"""

from dataclasses import replace

from gamesec.cli.config.plants import RESULT
from gamesec.cli.config.problem import Problem
from gamesec.cli.job import Job
from gamesec.cli.summary import summarise
from gamesec.cli.terminal import listed
from gamesec.game.results import Allocation, Equilibrium, Frontier
from gamesec.storage import save_result


def deliver(
    job: Job, problem: Problem, result: Allocation | Equilibrium, frontier: Frontier | None = None
) -> None:
    """Save a result, print its summary, and write its report if the config asks for one.

    Parameters
    ----------
    job : Job
        The job that found the result. It keeps the result and the files, for tracking.
    problem : Problem
        The scenario that was solved, with its name and its notes.
    result : Allocation or Equilibrium
        What was found. With a frontier, it is the allocation at the full budget.
    frontier : Frontier, optional
        The allocations at every budget.

    Raises
    ------
    KeyboardInterrupt
        If Ctrl-C cut the search short. It is raised last, so that the exit code says so.
    """
    # What was assumed about the network belongs with the result, and so in the report. The
    # terminal showed it when the network was loaded.
    with_notes = replace(result, notes=(*result.notes, *problem.notes))
    job.result = with_notes
    job.outcome = f"cost {result.cost:.6g}, {result.status}, {result.runtime_s:.3g} s"
    try:
        save_result(problem.scenario, with_notes, job.folder / RESULT, frontier=frontier)
        job.files["Result"] = job.folder / RESULT
    finally:
        summarise(job.terminal, problem.scenario, result)
    by_budget = frontier.allocations.values() if frontier else ()
    job.complete = not (result.interrupted or any(found.interrupted for found in by_budget))
    if frontier is not None:
        with job.optional("the frontier's table"):
            _tabulate(job, frontier, result.cost)
    if job.config["report"]:
        with job.optional("the report"):
            _report(job, problem, with_notes, frontier)
    if not job.complete:
        raise KeyboardInterrupt


def _tabulate(job: Job, frontier: Frontier, full_budget_cost: float) -> None:
    """Print and save the cost at each budget, and print what losing each monitor would cost."""
    rows = []
    for budget, found in frontier.allocations.items():
        one_fewer = frontier.allocations.get(budget - 1)
        saved = None if one_fewer is None else one_fewer.cost - found.cost
        rows.append((budget, found.cost, saved, found.status, listed(found.monitors)))
    titles = ("Budget", "Expected cost", "Saved by this sensor", "Status", "Monitors")
    job.terminal.table(rows, titles)
    columns = ("budget", "cost", "saved", "status", "monitors")
    job.write_table("Frontier", "frontier.csv", [columns, *rows])
    if frontier.losses:
        increases = [
            (str(monitor), cost, cost - full_budget_cost)
            for monitor, cost in frontier.losses.items()
        ]
        job.terminal.table(increases, ("Lost monitor", "Expected cost", "Increase"))


def _report(
    job: Job, problem: Problem, found: Allocation | Equilibrium, frontier: Frontier | None
) -> None:
    # This loads matplotlib, which a run with no report does not need.
    from gamesec.report.page import write_report

    page = job.folder / "report.html"
    # An equilibrium has no single worst attack.
    attack = job.folder / "attack.csv" if isinstance(found, Allocation) else None
    write_report(
        problem.scenario, found, page, frontier=frontier, name=problem.name, attack_csv=attack
    )
    if attack and attack.exists():
        job.files["Worst attack"] = attack
    job.files["Report"] = page
