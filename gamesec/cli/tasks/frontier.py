"""task=frontier: the optimal cost at each budget, and the cost of losing each monitor."""

from gamesec.api.solve import frontier
from gamesec.cli.config.options import require_default_defender
from gamesec.cli.delivery import deliver
from gamesec.cli.job import Job


def run(job: Job) -> None:
    """Solve the scenario of `job` at each budget. The result is that of the full budget."""
    require_default_defender(job.config)
    problem = job.load()
    with job.terminal.progress() as progress:
        found = frontier(problem.scenario, progress=progress, **job.method, **job.gap)
    deliver(job, problem, found.allocations[problem.scenario.budget], found)
