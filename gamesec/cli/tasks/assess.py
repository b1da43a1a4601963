"""task=assess: the cost of a given monitor set."""

from typing import Any

from gamesec.api.solve import assess
from gamesec.cli.config.labels import Labels
from gamesec.cli.delivery import deliver
from gamesec.cli.job import Job
from gamesec.errors import InputError


def run(job: Job, monitors: Any) -> None:
    """Find the worst attacks on the nodes that `monitors` labels, and deliver the set's cost."""
    if monitors is None:
        raise InputError("task=assess needs the set, as in 'task.monitors=[87,104]'")
    problem = job.load()
    nodes = Labels(problem.scenario.nodes).several(monitors, "task.monitors")
    with job.terminal.progress():
        found = assess(problem.scenario, nodes, **job.method)
    deliver(job, problem, found)
