"""Fixtures that run the gamesec command, and read what it leaves."""

import csv
import logging
import os
import shutil
import signal
import sys
from dataclasses import dataclass
from itertools import count
from pathlib import Path

import pytest
from hydra.core.config_store import ConfigStore

from gamesec import load_result
from gamesec.cli.main import main
from gamesec.cli.tracking.store import Store
from gamesec.game import registry

PLUG_IN = Path(__file__).parent / "cli" / "plug_in"
# The variables of a developer's shell that would change what the command does.
FOREIGN_VARIABLES = (
    "MLFLOW_TRACKING_URI",
    "MLFLOW_ENABLE_WORKSPACES",
    "MLFLOW_WORKSPACE",
    "FORCE_COLOR",
    "RAY_ADDRESS",
)


@pytest.fixture(autouse=True, scope="session")
def ctrl_c_works():
    """A shell's background jobs start with SIGINT ignored, and so would the tests of Ctrl-C."""
    inherited = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, inherited)


@pytest.fixture
def workplace(tmp_path, monkeypatch):
    """Moves to an empty folder, with an environment that processes started there can inherit."""
    monkeypatch.chdir(tmp_path)
    for name in FOREIGN_VARIABLES:
        monkeypatch.delenv(name, raising=False)
    monkeypatch.setenv("PATH", str(Path(sys.executable).parent), prepend=os.pathsep)


@pytest.fixture(scope="session")
def new_store(tmp_path_factory):
    """Gives a function that puts an empty MLflow store in a folder that has none.

    MLflow takes seconds to make its tables, so they are made once and copied.
    """
    template = Store(None, tmp_path_factory.mktemp("store"))

    def put(home):
        if not template.file.exists():
            with template.opened():
                pass
        if not (home / "mlruns").exists():
            (home / "mlruns").mkdir(parents=True)
            shutil.copy(template.file, home / "mlruns")

    return put


@dataclass
class Outcome:
    """What one command returned, printed and wrote."""

    code: int
    out: str
    err: str
    folder: Path

    @property
    def saved(self):
        return load_result(self.folder / "result.json")

    def table(self, name):
        """Reads one of the run's CSV files, as a dict for each row."""
        with (self.folder / name).open(encoding="utf-8-sig") as file:
            return list(csv.DictReader(file))


@pytest.fixture
def bare_command(workplace, monkeypatch):
    """Runs gamesec in this process, with just the given arguments, and gives its exit code."""
    # Hydra replaces the root logger's handlers.
    monkeypatch.setattr(logging.getLogger(), "handlers", [])

    def run(*typed):
        monkeypatch.setattr(sys, "argv", ["gamesec", *typed])
        try:
            return main()
        finally:
            # Hydra leaves the level that hydra.verbose has set.
            logging.getLogger("gamesec").setLevel(logging.NOTSET)

    return run


@pytest.fixture
def command(bare_command, new_store, tmp_path, capsys):
    """Runs gamesec in this process, with the report and tracking off, and checks its exit code."""
    numbers = count()

    def run(*typed, report=False, tracking=False, code=0):
        folder = tmp_path / f"run{next(numbers)}"
        names_a_store = any(each.startswith("tracking.uri=") for each in typed)
        if tracking and not names_a_store and "MLFLOW_TRACKING_URI" not in os.environ:
            new_store(tmp_path)
        fixed = [f"report={report}", f"tracking.enabled={tracking}"]
        fixed += [f"hydra.run.dir={folder}", f"hydra.sweep.dir={folder}"]
        returned = bare_command(*fixed, *typed)
        outcome = Outcome(returned, *capsys.readouterr(), folder)
        assert outcome.code == code, outcome.err
        return outcome

    return run


@pytest.fixture
def add_packages(monkeypatch):
    """Gives a function that installs a folder's packages, for this process and its children."""
    store = ConfigStore.instance()
    monkeypatch.setattr(store, "repo", {**store.repo, "defender": {}})

    def add(folder):
        monkeypatch.syspath_prepend(folder)
        monkeypatch.setenv("PYTHONPATH", str(folder), prepend=os.pathsep)
        registry._entries.cache_clear()

    yield add
    registry._entries.cache_clear()


@pytest.fixture
def plug_in(add_packages):
    """Installs the defender `probe`."""
    add_packages(PLUG_IN)


@pytest.fixture
def tracked(tmp_path):
    """Gives a function that opens a store, and returns its client and its runs by name."""

    def read(uri=None, home=tmp_path):
        with Store.at(uri, home).opened() as client:
            experiments = [found.experiment_id for found in client.search_experiments()]
            return client, {run.info.run_name: run for run in client.search_runs(experiments)}

    return read


@pytest.fixture
def small():
    """Overrides for a game that takes a fraction of a second."""
    return ["network=ieee14", "scenario.budget=1", "scenario.attack_types={1:1}"]
