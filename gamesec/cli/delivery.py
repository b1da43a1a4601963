"""Hands an allocation over: the result file first, then the summary, then the report."""

import math
from dataclasses import replace

from gamesec.cli.config.plants import RESULT
from gamesec.cli.config.problem import Problem
from gamesec.cli.job import Job
from gamesec.cli.terminal import Terminal, listed
from gamesec.game import naming
from gamesec.game.results import UNGUARDED_IS_BOUND, Allocation, Frontier
from gamesec.game.scenario import Scenario
from gamesec.io.stored import save_result


def deliver(
    job: Job, problem: Problem, allocation: Allocation, frontier: Frontier | None = None
) -> None:
    # What was assumed about the network belongs with the result, and so in the report.
    job.allocation = noted = replace(allocation, notes=(*allocation.notes, *problem.notes))
    job.outcome = f"cost {noted.cost:.6g}, {noted.status}, {noted.runtime_s:.3g} s"
    try:
        save_result(problem.scenario, noted, job.folder / RESULT, frontier=frontier)
        job.files["Result"] = job.folder / RESULT
    finally:
        _summarise(job.terminal, problem.scenario, allocation)
    if frontier is not None:
        with job.optional("the frontier's table"):
            _tabulate(job, frontier, allocation)
    if job.config["report"]:
        with job.optional("the report"):
            _report(job, problem, noted, frontier)
    budgets = frontier.allocations.values() if frontier else [allocation]
    if any(found.interrupted for found in budgets):
        raise KeyboardInterrupt


def _summarise(terminal: Terminal, scenario: Scenario, found: Allocation) -> None:
    sensors = math.fsum(scenario.sensor_cost[list(scenario.positions(found.monitors))])
    cut_short = found.status != "optimal" and (found.interrupted or found.status == "time_limit")
    bound = "at most " if cut_short else ""
    unguarded = "at most " if UNGUARDED_IS_BOUND in found.notes else ""
    proof = "not proved optimal"
    if found.lower_bound:
        gap = 1 - found.lower_bound / found.cost
        proof = f"lower bound {found.lower_bound:.6g}, gap {gap:.2%}"
    rows = [
        ("Monitors", listed(naming.titled(scenario, found.monitors))),
        ("Expected cost", f"{bound}{found.cost:.6g}, of which sensors {sensors:.6g}"),
        ("With no monitors", f"{unguarded}{found.no_monitor_cost:.6g}"),
        ("Status", f"{found.status} ({proof})"),
        ("Method", f"{found.defender}, storage {found.storage}, {found.runtime_s:.3g} s"),
    ]
    if units := naming.units_of(scenario):
        after = naming.rms(naming.expected_damage(scenario, found), units.reading)
        before = naming.rms(found.no_monitor_cost, units.reading)
        rows.insert(1, ("Damage (rms)", f"{bound}{after}, against {unguarded}{before} with none"))
    terminal.table(rows)
    terminal.table(
        (
            (
                size,
                scenario.attack_types[size],
                listed(naming.titled(scenario, worst.attack)),
                bound + (naming.rms(worst.value, units.reading) if units else f"{worst.value:.6g}"),
            )
            for size, worst in found.responses.items()
        ),
        (
            "Attacked nodes",
            "Probability",
            "Worst attack",
            "Damage (rms)" if units else "Disruption",
        ),
    )
    terminal.say()
    # The model's own notes were shown when it was loaded.
    for note in found.notes:
        if not scenario.model or note not in scenario.model.notes:
            terminal.say(note)
    if (
        found.monitors
        and not cut_short
        and 0 < 1 - found.cost / found.no_monitor_cost < naming.SMALL_CUT
    ):
        terminal.say("These monitors cut the expected cost by little, and may not be worth having.")
    if found.status == "time_limit":
        terminal.say("Raise time_limit, or set time_limit=null, to search for longer.")
    elif found.status == "optimal" and scenario.budget and not found.monitors:
        terminal.say(
            "No set within the budget saves more than it costs. A larger scenario.budget may, "
            "and task=inspect tells whether monitors can fire at all."
        )


def _tabulate(job: Job, frontier: Frontier, full: Allocation) -> None:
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
            ((str(monitor), cost, cost - full.cost) for monitor, cost in frontier.losses.items()),
            ("Lost monitor", "Expected cost", "Increase"),
        )


def _report(job: Job, problem: Problem, found: Allocation, frontier: Frontier | None) -> None:
    from gamesec.report import write_report

    page, attack = job.folder / "report.html", job.folder / "attack.csv"
    write_report(
        problem.scenario, found, page, frontier=frontier, name=problem.name, attack_csv=attack
    )
    if attack.exists():
        job.files["Worst attack"] = attack
    job.files["Report"] = page
