"""experiment=figure1: the exact defenders against the cost of every monitor set."""

from statistics import fmean
from typing import Any

from gamesec import checks
from gamesec.api.solve import allocate
from gamesec.api.warm_up import warm_up
from gamesec.cli.charts.figure1 import PAPER_DEVIATION, Trial, draw
from gamesec.cli.config import problem
from gamesec.cli.job import Job
from gamesec.errors import InputError
from gamesec.game.results import Allocation
from gamesec.game.scenario import Scenario


def run(job: Job, graphs: Any, defenders: Any) -> None:
    """Solve random graphs exhaustively and with each defender, and compare the costs.

    After an error or Ctrl-C, the graphs that are done are still saved and plotted.

    Parameters
    ----------
    job : Job
        Has the scenario's settings, and gets the table and the plot.
    graphs : int
        How many graphs to draw. Their seeds count up from the job's.
    defenders : list of str
        The names of the defenders to test.
    """
    count = checks.count(graphs, "task.graphs")
    is_list = isinstance(defenders, list) and len(defenders) > 0
    if not (is_list and all(isinstance(name, str) for name in defenders)):
        raise InputError(f"task.defenders must be a list of names, not {defenders!r}")
    warm_up("positive", "psd")
    first_seed = job.config["seed"]
    trials: list[Trial] = []
    try:
        for seed in range(first_seed, first_seed + count):
            trials.append(_trial(job, seed, defenders))
    finally:
        if trials:
            _save_table(job, trials)
            _print_summary(job, trials)
            job.write_plot("figure1.png", draw(trials))


def _trial(job: Job, seed: int, defenders: list[str]) -> Trial:
    """Solve the graph of one seed in every way, and print a line on it."""
    network = {**job.config["network"], "seed": seed}
    scenario = problem.build(network, job.config["dynamics"], job.config["scenario"]).scenario
    exhaustive = _solve(job, scenario, "exhaustive", time_limit=None)
    allocations = {name: _solve(job, scenario, name) for name in defenders}
    costs = "; ".join(
        f"{name} {found.cost:.7g} ({found.status}, {found.runtime_s:.3g} s)"
        for name, found in allocations.items()
    )
    job.terminal.say(f"seed {seed}: least cost {exhaustive.cost:.7g}; {costs}")
    return Trial(seed, exhaustive, allocations)


def _solve(job: Job, scenario: Scenario, defender: str, **changes: Any) -> Allocation:
    found = allocate(scenario, defender, **(job.method | job.gap | changes))
    if found.interrupted:
        raise KeyboardInterrupt
    return found


def _save_table(job: Job, trials: list[Trial]) -> None:
    rows = [
        {
            "seed": trial.seed,
            "defender": name,
            "status": found.status,
            "cost": found.cost,
            "lower_bound": found.lower_bound,
            "least_cost": trial.exhaustive.cost,
            "deviation": trial.deviation(found.cost),
            "bound_deviation": trial.deviation(found.lower_bound),
            "runtime_s": found.runtime_s,
        }
        for trial in trials
        for name, found in trial.allocations.items()
    ]
    job.write_table("Table", "figure1.csv", [rows[0].keys(), *(row.values() for row in rows)])


def _print_summary(job: Job, trials: list[Trial]) -> None:
    """Print each defender's largest deviations, and keep that of its cost as a metric."""
    rows = []
    for name in trials[0].allocations:
        runs = [(trial, trial.allocations[name]) for trial in trials]
        of_cost = max(abs(trial.deviation(found.cost)) for trial, found in runs)
        of_bound = max(abs(trial.deviation(found.lower_bound)) for trial, found in runs)
        proved = sum(found.status == "optimal" for _, found in runs)
        seconds = fmean(found.runtime_s for _, found in runs)
        job.metrics[f"deviation/{name}"] = of_cost
        share = f"{proved} of {len(runs)}"
        rows.append((name, share, f"{of_cost:.1e}", f"{of_bound:.1e}", f"{seconds:.3g}"))
    job.terminal.table(
        [*rows, ("the paper", "", f"{PAPER_DEVIATION:.1e}", "", "")],
        ("Defender", "Proved optimal", "Largest deviation", "Of its lower bound", "Mean seconds"),
    )
