"""``resume=true``: finds the finished runs that spare a sweep some of its jobs."""

from collections import Counter, defaultdict
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from gamesec.cli.config.identity import job_key
from gamesec.cli.terminal import Terminal
from gamesec.cli.tracking.provenance import code_changes
from gamesec.cli.tracking.store import Store, Unreachable, ended_runs
from gamesec.errors import InputError
from gamesec.study.rows import Run

_RunsByJob = defaultdict[str | None, list[Run]]


class FinishedRuns:
    """The runs that MLflow holds as finished. Each can take the place of one job.

    Parameters
    ----------
    home : Path
        The folder where the command was typed, which holds the local store.
    """

    def __init__(self, home: Path) -> None:
        self._home = home
        self._unused: dict[tuple[str | None, str], _RunsByJob] = {}  # by store and experiment
        self._reused = 0
        self._changes: Counter[str] = Counter()  # how many reused runs each change concerns

    def reuse(self, config: Mapping[str, Any]) -> bool:
        """Take a finished run of a job, preferring one that today's code made.

        Parameters
        ----------
        config : mapping
            The job's resolved config.

        Returns
        -------
        bool
            Whether there was such a run, so that the job need not run.

        Raises
        ------
        InputError
            If the job names no experiment, or its store cannot be opened.
        """
        tracking = config["tracking"]
        if not (tracking["enabled"] and isinstance(tracking["experiment"], str)):
            raise InputError("resume=true needs tracking, and a name in tracking.experiment")
        place = (tracking["uri"], tracking["experiment"])
        if place not in self._unused:
            self._unused[place] = self._read(*place)
        runs = self._unused[place][job_key(config)]
        if not runs:
            return False
        closest = min(runs, key=lambda run: len(code_changes(run.tags, config)))
        runs.remove(closest)
        self._reused += 1
        self._changes.update(code_changes(closest.tags, config))
        return True

    def report(self, jobs: int, terminal: Terminal) -> None:
        """Say how many runs were reused, and warn if other code may have made any of them.

        Parameters
        ----------
        jobs : int
            The number of jobs in the whole sweep.
        terminal : Terminal
            Where to say it.
        """
        terminal.say(f"Resuming: {self._reused:,} of {jobs:,} jobs have finished.")
        if self._changes:
            changes = "; ".join(
                f"{change} ({count:,} of {self._reused:,} runs)"
                for change, count in self._changes.items()
            )
            terminal.warn(
                f"today's code may give other results than the reused runs: {changes}. "
                "To run them again, name a new tracking.experiment."
            )

    def _read(self, uri: str | None, experiment: str) -> _RunsByJob:
        store = Store.at(uri, self._home)
        try:
            with store.opened() as client:
                runs = ended_runs(client, experiment)
        except Unreachable as error:
            raise InputError(f"resume cannot tell what has finished: {error}") from None
        by_job: _RunsByJob = defaultdict(list)
        for run in runs:
            if run.state == "FINISHED":
                by_job[run.tags.get("job_key")].append(run)
        return by_job
