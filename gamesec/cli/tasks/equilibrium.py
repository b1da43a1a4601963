"""task=equilibrium: the best way to draw the monitors at random."""

from dataclasses import replace
from typing import Any

from gamesec import checks
from gamesec.api.randomised import checked_periods, equilibrium, payoffs, rota
from gamesec.api.warm_up import warm_up_mixes
from gamesec.cli.config.options import require_default_defender, switch
from gamesec.cli.delivery import deliver
from gamesec.cli.job import ROTA, Job
from gamesec.game.results import Equilibrium
from gamesec.game.scenario import Scenario
from gamesec.play.payoffs import listed_sets


def run(job: Job, max_sets: Any, periods: Any, seed: Any, export: Any) -> None:
    """Find and deliver the defender's optimal mixed strategy.

    Parameters
    ----------
    job : Job
        Has the scenario, and gets the files.
    max_sets : int or None
        A cap on the number of monitor sets to draw from.
    periods : int or None
        If given, a rota of so many periods is drawn and saved.
    seed : int or None
        The rota's seed. None draws a rota that nobody can repeat.
    export : bool
        Whether to save the payoff matrices, which only a small game allows.
    """
    require_default_defender(job.config)
    if periods is not None:
        periods = checked_periods(periods)
    if seed is not None:
        seed = checks.count(seed, "task.seed", zero=True)
    problem = job.load()
    scenario = problem.scenario
    if switch(export, "task.export"):
        # This refuses a large game before the search, and not after it.
        listed_sets(scenario)
    warm_up_mixes()
    with job.terminal.progress() as progress:
        found = equilibrium(scenario, max_sets=max_sets, progress=progress, **job.method, **job.gap)
    try:
        if periods is not None and not found.interrupted:
            found = _with_rota(job, scenario, found, periods, seed)
    except KeyboardInterrupt:
        notes = ("Interrupted: there is no rota.", *found.notes)
        found = replace(found, interrupted=True, notes=notes)
    finally:
        # A rota that fails must not lose the equilibrium.
        deliver(job, problem, found)
    if periods is None and len(found.monitor_sets) > 1:
        job.terminal.say("For a schedule to work from, add task.periods=N.")
    if export:
        job.complete = False  # Ctrl-C would now lose the matrices.
        with job.terminal.progress():
            matrices = payoffs(scenario, found.storage, evaluator=job.config["evaluator"])
        job.files |= {f"Payoffs, {path.name}": path for path in matrices.save(job.folder)}


def _with_rota(
    job: Job, scenario: Scenario, found: Equilibrium, periods: int, seed: int | None
) -> Equilibrium:
    """Draw and save a rota, and give the equilibrium with the rota's cost among its notes."""
    config = job.config
    drawn = rota(
        scenario, found, periods, seed, config["time_limit"], evaluator=config["evaluator"]
    )
    drawn.to_csv(job.folder / ROTA)
    job.files["Rota (keep it secret)"] = job.folder / ROTA
    job.metrics["rota_cost"] = drawn.cost
    length = f"{periods:,} periods" if periods > 1 else "1 period"
    at_most = "" if drawn.settled else "at most "
    note = (
        f"The rota of {length} costs {at_most}{drawn.cost:.6g}, against an attacker who knows how "
        "often it uses each set, but not when. Keep it secret."
    )
    if seed is not None:
        note += (
            " Anyone who has its seed can draw it again, and the run's settings hold that: for "
            "real use, set task.seed=null."
        )
    details = {**found.details, "rota_periods": periods, "rota_cost": drawn.cost}
    return replace(found, notes=(note, *found.notes), details=details)
