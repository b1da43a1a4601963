"""task=allocate: choose the monitors."""

from gamesec.api.solve import allocate
from gamesec.cli.delivery import deliver
from gamesec.cli.job import Job


def run(job: Job) -> None:
    """Solve the scenario of `job` with its defender, and deliver the allocation."""
    problem = job.load()
    with job.terminal.progress() as progress:
        found = allocate(
            problem.scenario, job.config["defender"], progress=progress, **job.method, **job.gap
        )
    deliver(job, problem, found)
