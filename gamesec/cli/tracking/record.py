"""What is tracked of a job. A sweep's job keeps it in its folder too, as run.json."""

from dataclasses import asdict, dataclass
from pathlib import Path

from gamesec.io.stored import document
from gamesec.study.rows import Run

RECORD = "run.json"


@dataclass
class Record:
    """Times are in milliseconds since 1970. `history` has each step's round, seconds, lower bound
    and upper bound. `files` are the artifacts' names."""

    name: str
    state: str
    started: int
    ended: int
    params: dict[str, str]
    tags: dict[str, str]
    metrics: dict[str, float]
    history: list[tuple[float, ...]]
    files: list[str]

    @property
    def run(self) -> Run:
        return Run(self.params, self.tags, self.metrics, self.state, self.started)

    def save(self, folder: Path) -> None:
        document.write(folder / RECORD, "run", asdict(self))

    @classmethod
    def load(cls, folder: Path) -> "Record":
        _, fields = document.read(folder / RECORD, "run")
        params, tags, metrics = map(fields.record, ("params", "tags", "metrics"))
        history, files = fields.items("history"), fields.items("files")
        names = [files.text(place) for place in files.values]
        if any(Path(name).name != name or name == ".." for name in names):
            fields.refuse("files must name files in the run's own folder")
        return cls(
            fields.text("name"),
            fields.text("state", ("FINISHED", "FAILED", "KILLED")),
            fields.whole("started"),
            fields.whole("ended"),
            {key: params.text(key) for key in params.values},
            {key: tags.text(key) for key in tags.values},
            {key: metrics.number(key) for key in metrics.values},
            [history.numbers(place, 4) for place in history.values],
            names,
        )
