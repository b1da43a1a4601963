"""task=verify: re-check a saved result, apart from the search that made it."""

from typing import Any

from gamesec.cli.config.options import path_from, switch
from gamesec.cli.config.plants import RESULT
from gamesec.cli.failures import CheckFailed
from gamesec.cli.job import Job
from gamesec.evidence.verify import verify
from gamesec.storage import load_result


def run(job: Job, path: Any, nonlinear: Any = False, tolerance: Any = None) -> None:
    """Run the checks of `gamesec.verify` on a saved result, and print and save their outcomes.

    Parameters
    ----------
    job : Job
        Gets the table of checks. Its ``time_limit`` holds for the proof of each lower bound.
    path : str
        A result file, or the folder of its run.
    nonlinear : bool
        Whether also to replay a grid's worst attack in a nonlinear simulation.
    tolerance : float or None
        The widest relative gap that is accepted as optimal. None is the library's default.

    Raises
    ------
    CheckFailed
        If any check fails.
    """
    given = path_from(path, "task=verify needs task.path=result.json, or a run's folder")
    file = given / RESULT if given.is_dir() else given
    replay = switch(nonlinear, "task.nonlinear")
    saved = load_result(file)
    settings = {"tolerance": tolerance, "time_limit": job.config["time_limit"]}
    with job.terminal.progress():
        verification = verify(
            saved.scenario,
            saved.equilibrium or saved.allocation,
            frontier=saved.frontier,
            nonlinear=replay,
            **{name: value for name, value in settings.items() if value is not None},
        )
    rows = [(check.name, check.outcome, check.detail) for check in verification.checks]
    job.terminal.table(rows, ("Check", "Outcome", "Detail"))
    job.write_table("Checks", "checks.csv", [("check", "outcome", "detail"), *rows])

    outcomes = [check.outcome for check in verification.checks]
    counts = {outcome: outcomes.count(outcome) for outcome in ("passed", "failed", "not checked")}
    job.metrics = {outcome.replace(" ", "_"): count for outcome, count in counts.items()}
    job.outcome = ", ".join(f"{count} {outcome}" for outcome, count in counts.items())
    job.terminal.say()
    job.terminal.say(f"{file}: {job.outcome}", "bold")
    job.conclusion = verification.summary
    failed = [check.name for check in verification.checks if check.outcome == "failed"]
    if failed:
        raise CheckFailed(f"{file} fails verification: {'; '.join(failed)}")
