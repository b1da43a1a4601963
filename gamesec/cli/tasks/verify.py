"""task=verify: re-check a saved result, apart from the search that made it."""

from typing import Any

from gamesec.cli.config.options import path_from, switch
from gamesec.cli.config.plants import RESULT
from gamesec.cli.failures import CheckFailed
from gamesec.cli.job import Job
from gamesec.evidence.verify import verify
from gamesec.storage import load_result


def run(job: Job, path: Any, nonlinear: Any = False, tolerance: Any = None) -> None:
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
    names = {
        outcome: [name for name, found, _ in rows if found == outcome]
        for outcome in ("passed", "failed", "not checked")
    }
    job.metrics = {outcome.replace(" ", "_"): len(found) for outcome, found in names.items()}
    job.outcome = ", ".join(f"{len(found)} {outcome}" for outcome, found in names.items())
    job.terminal.say()
    job.terminal.say(f"{file}: {job.outcome}", "bold")
    job.conclusion = verification.summary
    if names["failed"]:
        raise CheckFailed(f"{file} fails verification: {'; '.join(names['failed'])}")
