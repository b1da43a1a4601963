"""What is tracked of a job. A sweep's job keeps it in its folder too, as run.json."""

from dataclasses import asdict, dataclass
from pathlib import Path

from gamesec.storage import document
from gamesec.study.rows import Run

RECORD = "run.json"
# Starts the tags that hold a hash of a package's source. Version 2 of the file adds them.
SOURCE_HASH = "source_hash."
# The most characters in the name of a run or of its dataset, to stay within MLflow's limits.
LONGEST_NAME = 200


@dataclass
class Record:
    """All that MLflow gets of one job. The fields are also the keys of run.json.

    Attributes
    ----------
    name : str
        The run's name: its method, the overrides that set it apart, and its network.
    state : str
        "FINISHED", "FAILED", or after Ctrl-C "KILLED".
    started, ended : int
        In milliseconds since 1970.
    params : dict
        Each config key that is set, with its value as text.
    tags : dict
        Other facts as text, such as the status, the monitors and the libraries' versions.
    metrics : dict
        The final numbers, all finite.
    history : list of tuple
        For each step of the search: its round, its seconds, its lower bound and its upper bound.
    files : list of str
        The names of the artifacts, which lie in the job's folder.
    """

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
        """The job as a study reads it."""
        return Run(self.params, self.tags, self.metrics, self.state, self.started)

    def artifacts(self, folder: Path) -> list[Path]:
        """List the artifacts that `folder` still holds. A link could lead out, and is left out."""
        paths = (folder / name for name in self.files)
        return [path for path in paths if path.is_file() and not path.is_symlink()]

    def save(self, folder: Path) -> None:
        """Write run.json in `folder`, in the oldest version that can hold the record."""
        version = 2 if any(tag.startswith(SOURCE_HASH) for tag in self.tags) else 1
        document.write(folder / RECORD, "run", asdict(self), version)

    @classmethod
    def load(cls, folder: Path) -> "Record":
        """Read the run.json in `folder`, and raise `InputError` if it is damaged."""
        _, fields = document.read(folder / RECORD, "run")
        params = fields.record("params")
        tags = fields.record("tags")
        metrics = fields.record("metrics")
        history = fields.items("history")
        files = fields.items("files")
        names = [files.text(index) for index in files.values]
        # These files get uploaded, so a record must not reach outside its folder.
        if any(Path(name).name != name or name == ".." for name in names):
            fields.refuse("files must name files in the run's own folder")
        return cls(
            name=fields.text("name"),
            state=fields.text("state", ("FINISHED", "FAILED", "KILLED")),
            started=fields.whole("started"),
            ended=fields.whole("ended"),
            params={key: params.text(key) for key in params.values},
            tags={key: tags.text(key) for key in tags.values},
            metrics={key: metrics.number(key) for key in metrics.values},
            history=[history.numbers(index, 4) for index in history.values],
            files=names,
        )
