"""What is tracked of a job. A sweep's job keeps it in its folder too, as run.json."""

from dataclasses import asdict, dataclass
from pathlib import Path

from gamesec.storage import document
from gamesec.study.rows import Run

RECORD = "run.json"
# Starts the tags that hold a hash of a package's source. Version 2 of the file adds them.
SOURCE_HASH = "source_hash."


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

    @property
    def dataset(self) -> tuple[str, str, str, str] | None:
        """The scenario's name, digest and source. MLflow's table shows these by default."""
        digest = self.tags.get("scenario_hash")
        return (self.params["network"][:200], digest[:8], "gamesec", "{}") if digest else None

    def points(self) -> list[tuple[str, float, int, int]]:
        """Each metric's name, value, time and step, the latest last."""
        points = [(key, value, self.started, 0) for key, value in self.metrics.items()]
        for step, seconds, lower, upper in self.history:
            when = self.started + int(1000 * seconds), int(step)
            points += [("search/lower_bound", lower, *when), ("search/upper_bound", upper, *when)]
        return points

    def artifacts(self, folder: Path) -> list[Path]:
        paths = (folder / name for name in self.files)
        return [path for path in paths if path.is_file() and not path.is_symlink()]

    def save(self, folder: Path) -> None:
        version = 2 if any(tag.startswith(SOURCE_HASH) for tag in self.tags) else 1
        document.write(folder / RECORD, "run", asdict(self), version)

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
