"""task=compare: a sweep's runs, read from MLflow, as a table and a plot."""

from typing import TYPE_CHECKING, Any

from gamesec.cli.charts.comparison import draw, excess_text
from gamesec.cli.failures import one_line
from gamesec.cli.job import Job
from gamesec.cli.tracking.comparison import Row, Run, rows_of
from gamesec.cli.tracking.store import Store, all_pages
from gamesec.errors import InputError

if TYPE_CHECKING:
    from mlflow import MlflowClient

_COMPARABLE = ("allocate", "assess", "frontier", "equilibrium")


def run(job: Job, sweep: Any) -> None:
    store = Store.at(job.config["tracking"]["uri"], job.home)
    if store.file is not None and not store.file.exists():
        raise InputError(
            f"there is no MLflow store at {store.file}: run a sweep (gamesec -m) first"
        )
    try:
        with store.opened() as client:
            name, runs = _read(client, sweep)
    except InputError:
        raise
    except Exception as error:
        raise InputError(f"cannot read the MLflow store: {one_line(error)}") from None
    rows = rows_of(runs)
    if not rows:
        raise InputError(f"{name} has no run of {', '.join(_COMPARABLE)} to compare")
    job.write_table("Table", "compare.csv", [Row._fields, *rows])
    job.terminal.say(name, "bold")
    job.terminal.table(
        (
            (
                *(row.scenario, row.defender, row.status, row.cost, excess_text(row)),
                None if row.runtime_s is None else f"{row.runtime_s:.3g}",
            )
            for row in rows
        ),
        ("Scenario", "Defender", "Status", "Cost", "Over optimum", "Seconds"),
    )
    for row in rows:
        if row.error:
            job.terminal.say(f"{row.scenario}, {row.defender}: {row.error}")
    if any(row.game == "randomised" for row in rows):
        job.terminal.say("Randomised monitors are another game, with an optimum of its own.")
    if any(row.against == "lower bound" for row in rows):
        job.terminal.say("<= marks an excess over a lower bound: no run proved that optimum.")
    with job.optional("the plot"):
        job.write_plot("compare.png", draw(rows))


def _read(client: "MlflowClient", sweep: Any) -> tuple[str, list[Run]]:
    experiments = {
        found.name: found.experiment_id for found in all_pages(client.search_experiments)
    }
    if sweep is None:
        latest = client.search_runs(
            list(experiments.values()),
            "tags.sweep LIKE '%'",
            max_results=1,
            order_by=["start_time DESC"],
        )
        if not latest:
            raise InputError("the MLflow store holds no sweep: run one with gamesec -m")
        names = {number: name for name, number in experiments.items()}
        sweep = names[latest[0].info.experiment_id]
    if str(sweep) not in experiments:
        recent = ", ".join(list(experiments)[:5])
        raise InputError(f"the MLflow store has no sweep {sweep!r}; its latest are {recent}")
    found = all_pages(client.search_runs, [experiments[str(sweep)]], order_by=["start_time ASC"])
    return str(sweep), [
        Run(run.data.params, run.data.tags, run.data.metrics)
        for run in found
        if run.data.params.get("task") in _COMPARABLE and run.info.status != "RUNNING"
    ]
