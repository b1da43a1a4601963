"""task=frontier: the optimal cost at each budget, and the cost of losing each monitor."""

from gamesec.api.budgets import frontier
from gamesec.cli.delivery import deliver
from gamesec.cli.job import Job
from gamesec.errors import InputError


def run(job: Job) -> None:
    if job.config["defender"] != {"name": "decomposition", "milp_solver": "highs"}:
        raise InputError("task=frontier runs the default defender alone: leave out its keys")
    problem = job.load()
    with job.terminal.progress() as progress:
        found = frontier(problem.scenario, progress=progress, **job.method, **job.gap)
    deliver(job, problem, found.allocations[problem.scenario.budget], found)
