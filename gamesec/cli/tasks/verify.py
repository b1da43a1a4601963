"""task=verify: re-check a saved result, apart from the search that made it."""

from typing import Any

from gamesec.cli.config.options import path_from, switch
from gamesec.cli.config.plants import RESULT
from gamesec.cli.failures import CheckFailed
from gamesec.cli.job import Job
from gamesec.evidence.verify import verify
from gamesec.io.stored import load_result


def run(job: Job, path: Any, nonlinear: Any = False) -> None:
    given = path_from(path, "task=verify needs task.path=result.json, or a run's folder")
    file = given / RESULT if given.is_dir() else given
    replay = switch(nonlinear, "task.nonlinear")
    saved = load_result(file)
    with job.terminal.progress():
        checks = verify(
            saved.scenario, saved.equilibrium or saved.allocation, nonlinear=replay
        ).checks
    rows = [(check.name, check.outcome, check.detail) for check in checks]
    if saved.frontier is not None:
        rows.append(("Frontier", "not checked", "Only the full budget's allocation is checked."))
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
    if names["failed"]:
        raise CheckFailed(f"{file} fails verification: {'; '.join(names['failed'])}")
