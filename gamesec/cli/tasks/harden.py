"""task=harden: the least increase in self-loop gains under which no monitor is needed."""

from gamesec.api.hardening import harden
from gamesec.cli.job import Job
from gamesec.storage import save_scenario


def run(job: Job) -> None:
    """Test the paper's condition on the scenario of `job`, and save a scenario that meets it."""
    problem = job.load(warm=False)
    job.keep_scenario()
    with job.terminal.progress():
        found = harden(problem.scenario)
    job.metrics = {"margin": found.margin, "self_loop_increase": found.increase}
    job.outcome = f"self-loop gains must rise by {found.increase:.6g}"
    save_scenario(found.scenario, job.folder / "hardened.json")
    job.files["Hardened scenario"] = job.folder / "hardened.json"
    job.terminal.table(
        [
            ("Condition", "holds" if found.holds else "does not hold"),
            ("Worst disruption with no monitors", found.worst),
            ("Most that the condition allows", found.allowed),
            ("Least increase of every self-loop gain", found.increase),
        ]
    )
    job.terminal.say()
    job.terminal.say(found.statement)
