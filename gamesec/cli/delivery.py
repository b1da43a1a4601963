"""Hands a result over: the result file first, then the summary, then the report."""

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
    # What was assumed about the network belongs with the result, and so in the report.
    job.result = noted = replace(result, notes=(*result.notes, *problem.notes))
    job.outcome = f"cost {noted.cost:.6g}, {noted.status}, {noted.runtime_s:.3g} s"
    try:
        save_result(problem.scenario, noted, job.folder / RESULT, frontier=frontier)
        job.files["Result"] = job.folder / RESULT
    finally:
        summarise(job.terminal, problem.scenario, result)
    budgets = frontier.allocations.values() if frontier else ()
    job.complete = not (result.interrupted or any(found.interrupted for found in budgets))
    if frontier is not None:
        with job.optional("the frontier's table"):
            _tabulate(job, frontier, result.cost)
    if job.config["report"]:
        with job.optional("the report"):
            _report(job, problem, noted, frontier)
    if not job.complete:
        raise KeyboardInterrupt


def _tabulate(job: Job, frontier: Frontier, full: float) -> None:
    costs = {budget: found.cost for budget, found in frontier.allocations.items()}
    rows = [
        (
            budget,
            found.cost,
            costs[budget - 1] - found.cost if budget - 1 in costs else None,
            found.status,
            listed(found.monitors),
        )
        for budget, found in frontier.allocations.items()
    ]
    header = ("Budget", "Expected cost", "Saved by this sensor", "Status", "Monitors")
    job.terminal.table(rows, header)
    job.write_table(
        "Frontier", "frontier.csv", [("budget", "cost", "saved", "status", "monitors"), *rows]
    )
    if frontier.losses:
        job.terminal.table(
            ((str(monitor), cost, cost - full) for monitor, cost in frontier.losses.items()),
            ("Lost monitor", "Expected cost", "Increase"),
        )


def _report(
    job: Job, problem: Problem, found: Allocation | Equilibrium, frontier: Frontier | None
) -> None:
    from gamesec.evidence.findings import findings_of

    page, attack = job.folder / "report.html", job.folder / "attack.csv"
    findings = findings_of(problem.scenario, found) if isinstance(found, Allocation) else None
    job.writer.write(problem.scenario, found, findings, frontier, problem.name, page, attack)
    if attack.exists():
        job.files["Worst attack"] = attack
    job.files["Report"] = page
