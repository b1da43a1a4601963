"""task=equilibrium: the best way to draw the monitors at random."""

from dataclasses import replace
from typing import Any

from gamesec import checks
from gamesec.api.matrices import listed_sets, payoffs
from gamesec.api.randomised import equilibrium
from gamesec.api.rotas import checked_periods, rota
from gamesec.api.warm_up import warm_up_mixes
from gamesec.cli.config.options import default_defender, switch
from gamesec.cli.delivery import deliver
from gamesec.cli.job import ROTA, Job
from gamesec.game.results import Equilibrium
from gamesec.game.scenario import Scenario


def run(job: Job, max_sets: Any, periods: Any, seed: Any, export: Any) -> None:
    default_defender(job.config, "equilibrium")
    periods = None if periods is None else checked_periods(periods)
    seed = None if seed is None else checks.count(seed, "task.seed", zero=True)
    problem = job.load()
    scenario = problem.scenario
    if switch(export, "task.export"):
        # Refuses a large game before the search, and not after it.
        listed_sets(scenario)
    warm_up_mixes()
    with job.terminal.progress() as progress:
        found = equilibrium(scenario, max_sets=max_sets, progress=progress, **job.method, **job.gap)
    try:
        if periods is not None and not found.interrupted:
            found = _with_rota(job, scenario, found, periods, seed)
    except KeyboardInterrupt:
        found = replace(
            found, interrupted=True, notes=("Interrupted: there is no rota.", *found.notes)
        )
    finally:
        deliver(job, problem, found)
    if periods is None and len(found.monitor_sets) > 1:
        job.terminal.say("For a schedule to work from, add task.periods=N.")
    if export:
        job.complete = False
        with job.terminal.progress():
            table = payoffs(scenario, found.storage, evaluator=job.config["evaluator"])
        job.files |= {f"Payoffs, {path.name}": path for path in table.save(job.folder)}


def _with_rota(
    job: Job, scenario: Scenario, found: Equilibrium, periods: int, seed: int | None
) -> Equilibrium:
    config = job.config
    drawn = rota(
        scenario, found, periods, seed, config["time_limit"], evaluator=config["evaluator"]
    )
    drawn.to_csv(job.folder / ROTA)
    job.files["Rota (keep it secret)"] = job.folder / ROTA
    job.metrics["rota_cost"] = drawn.cost
    note = (
        f"The rota of {periods:,} period{'s' * (periods > 1)} costs "
        f"{'at most ' * (not drawn.settled)}{drawn.cost:.6g}, against an attacker who knows how "
        "often it uses each set, but not when. Keep it secret."
    )
    if seed is not None:
        note += (
            " Anyone who has its seed can draw it again, and the run's settings hold that: for "
            "real use, set task.seed=null."
        )
    details = {**found.details, "rota_periods": periods, "rota_cost": drawn.cost}
    return replace(found, notes=(note, *found.notes), details=details)
