"""experiment=figure1: the exact defenders against the cost of every monitor set."""

from typing import Any

from gamesec import checks
from gamesec.api.solve import allocate
from gamesec.api.warm_up import warm_up
from gamesec.cli.charts.figure1 import PAPER_DEVIATION, Graph, draw
from gamesec.cli.config import problem
from gamesec.cli.job import Job
from gamesec.errors import InputError
from gamesec.game.results import Allocation
from gamesec.game.scenario import Scenario


def run(job: Job, graphs: Any, defenders: Any) -> None:
    count = checks.count(graphs, "task.graphs")
    if not (isinstance(defenders, list) and defenders and all(type(n) is str for n in defenders)):
        raise InputError(f"task.defenders must be a list of names, not {defenders!r}")
    warm_up("positive", "psd")
    done: list[Graph] = []
    try:
        for seed in range(job.config["seed"], job.config["seed"] + count):
            network = {**job.config["network"], "seed": seed}
            scenario = problem.build(
                network, job.config["dynamics"], job.config["scenario"]
            ).scenario
            every = _solve(job, scenario, "exhaustive", time_limit=None)
            found = {name: _solve(job, scenario, name) for name in defenders}
            done.append(Graph(seed, every, found))
            costs = (
                f"{n} {a.cost:.7g} ({a.status}, {a.runtime_s:.3g} s)" for n, a in found.items()
            )
            job.terminal.say(f"seed {seed}: least cost {every.cost:.7g}; {'; '.join(costs)}")
    finally:
        if done:
            _present(job, done)


def _solve(job: Job, scenario: Scenario, defender: str, **changes: Any) -> Allocation:
    found = allocate(scenario, defender, **{**job.method, **job.gap, **changes})
    if found.interrupted:
        raise KeyboardInterrupt
    return found


def _present(job: Job, graphs: list[Graph]) -> None:
    header = "seed defender status cost lower_bound least_cost deviation bound_deviation runtime_s"
    rows = [
        (
            *(graph.seed, name, found.status, found.cost, found.lower_bound, graph.every.cost),
            *(graph.deviation(found.cost), graph.deviation(found.lower_bound), found.runtime_s),
        )
        for graph in graphs
        for name, found in graph.found.items()
    ]
    job.write_table("Table", "figure1.csv", [header.split(), *rows])
    summary = []
    for name in graphs[0].found:
        runs = [(graph, graph.found[name]) for graph in graphs]
        cost = max(abs(graph.deviation(found.cost)) for graph, found in runs)
        bound = max(abs(graph.deviation(found.lower_bound)) for graph, found in runs)
        proved = sum(found.status == "optimal" for _, found in runs)
        seconds = sum(found.runtime_s for _, found in runs) / len(runs)
        job.metrics[f"deviation/{name}"] = cost
        summary.append(
            (name, f"{proved} of {len(runs)}", f"{cost:.1e}", f"{bound:.1e}", f"{seconds:.3g}")
        )
    job.terminal.table(
        [*summary, ("the paper", "", f"{PAPER_DEVIATION:.1e}", "", "")],
        ("Defender", "Proved optimal", "Largest deviation", "Of its lower bound", "Mean seconds"),
    )
    job.write_plot("figure1.png", draw(graphs))
