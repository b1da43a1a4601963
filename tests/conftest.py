import logging
import os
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


@pytest.fixture(autouse=True, scope="session")
def ctrl_c_works():
    """A shell's background jobs start with SIGINT ignored, and so would the tests of Ctrl-C."""
    inherited = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, inherited)


@dataclass
class Outcome:
    code: int
    out: str
    err: str
    folder: Path

    @property
    def saved(self):
        return load_result(self.folder / "result.json")


@pytest.fixture
def command(tmp_path, monkeypatch, capsys):
    """Runs gamesec in this process, in an empty folder, with the report and tracking off."""
    monkeypatch.chdir(tmp_path)
    for name in ("MLFLOW_TRACKING_URI", "FORCE_COLOR", "RAY_ADDRESS"):
        monkeypatch.delenv(name, raising=False)
    # Hydra replaces the root logger's handlers.
    monkeypatch.setattr(logging.getLogger(), "handlers", [])
    numbers = count()

    def run(*typed, report=False, tracking=False, code=0):
        folder = tmp_path / f"run{next(numbers)}"
        fixed = [f"report={report}", f"tracking.enabled={tracking}"]
        fixed += [f"hydra.run.dir={folder}", f"hydra.sweep.dir={folder}"]
        monkeypatch.setattr(sys, "argv", ["gamesec", *fixed, *typed])
        try:
            returned = main()
        except SystemExit as stop:
            returned = stop.code
        outcome = Outcome(returned, *capsys.readouterr(), folder)
        assert outcome.code == code, outcome.err
        return outcome

    return run


@pytest.fixture
def plug_in(monkeypatch):
    """Installs the defender `probe`, for this process and those that it starts."""
    store = ConfigStore.instance()
    monkeypatch.setattr(store, "repo", {**store.repo, "defender": {}})
    monkeypatch.syspath_prepend(PLUG_IN)
    monkeypatch.setenv("PYTHONPATH", str(PLUG_IN), prepend=os.pathsep)
    registry._entries.cache_clear()
    yield
    registry._entries.cache_clear()


@pytest.fixture
def tracked(tmp_path):
    """Gives the MLflow client and its runs by name."""

    def read(uri=None, home=tmp_path):
        with Store.at(uri, home).opened() as client:
            experiments = [found.experiment_id for found in client.search_experiments()]
            return client, {run.info.run_name: run for run in client.search_runs(experiments)}

    return read


@pytest.fixture
def small():
    """Overrides for a game that takes a fraction of a second."""
    return ["network=ieee14", "scenario.budget=1", "scenario.attack_types={1:1}"]
