"""Nothing is lost or left stale by Ctrl-C, a folder used again or moved, or a broken store."""

import shutil
import socket
import sqlite3
from contextlib import closing

import pytest

import gamesec
from gamesec.api import budgets


def test_ctrl_c_among_the_losses_saves_the_frontier_and_says_so(command, small, monkeypatch):
    class Interrupted(gamesec.Game):
        def assess(self, monitors):
            if not isinstance(monitors, set):
                return super().assess(monitors)
            raise KeyboardInterrupt

    monkeypatch.setattr(budgets, "Game", Interrupted)
    done = command(*small, "scenario.sensor_cost=0.001", "task=frontier", code=130)
    assert (list(done.saved.frontier.allocations), done.saved.frontier.losses) == ([0, 1], {})
    assert done.saved.allocation.status == "optimal"
    assert "the frontier lacks" in done.out


def test_a_folder_that_is_used_again_keeps_the_earlier_run_apart(command, small, tmp_path):
    folder = tmp_path / "same"
    same = f"hydra.run.dir={folder}"

    def files(place):
        return {path.name: path.read_bytes() for path in place.iterdir() if path.is_file()}

    command(*small, same, "task=frontier", report=True)
    command(same, "task=verify", f"task.path={folder}")
    (folder / "notes.txt").write_text("mine")
    first = files(folder)
    command(*small, same, "scenario.budget=-1", code=2)
    assert files(folder) == first
    assert "earlier-1" in command("--rerun", str(folder), same, "task=allocate").out
    assert set(files(folder)) == {"result.json", "settings.json", "notes.txt"}
    assert {**files(folder / "earlier-1"), "notes.txt": b"mine"} == first
    command("network=saved", f"network.path={folder}/result.json", same, "task=inspect")
    assert "result.json" in files(folder).keys() & files(folder / "earlier-2").keys()
    assert command("--rerun", str(folder / "earlier-1")).saved.frontier


@pytest.mark.parametrize("old_path_is_back", [False, True])
def test_a_moved_store_finds_its_artifacts(command, small, tracked, tmp_path, old_path_is_back):
    old, new = tmp_path / "old", tmp_path / "new ü"
    command(*small, f"tracking.uri=sqlite:///{old}/mlruns/mlflow.db", tracking=True)
    shutil.copytree(old, new)
    shutil.rmtree(old)
    if old_path_is_back:
        (old / "mlruns" / "artifacts").mkdir(parents=True)
    command(*small, "seed=1", f"tracking.uri=sqlite:///{new}/mlruns/mlflow.db", tracking=True)
    client, runs = tracked(home=new)
    assert len(runs) == 2
    for run in runs.values():
        assert "result.json" in {file.path for file in client.list_artifacts(run.info.run_id)}
    assert not list(old.rglob("*.json"))


def test_an_experiment_with_an_artifact_folder_of_its_own_keeps_it(
    command, small, tracked, tmp_path
):
    elsewhere = (tmp_path / "unmounted" / "artifacts").as_uri()
    tracked()[0].create_experiment("theirs", elsewhere)
    command(*small, tracking=True)
    with closing(sqlite3.connect(tmp_path / "mlruns" / "mlflow.db")) as store:
        assert (elsewhere,) in store.execute("SELECT artifact_location FROM experiments").fetchall()


@pytest.mark.parametrize("fault", ["folder", "garbage", "silence"])
def test_a_broken_store_is_tried_once_for_a_sweep(command, small, tmp_path, monkeypatch, fault):
    from mlflow.store.db import utils

    monkeypatch.setattr(utils.time, "sleep", lambda _: pytest.fail("MLflow is waiting to retry"))
    monkeypatch.setenv("MLFLOW_HTTP_REQUEST_TIMEOUT", "1")
    (tmp_path / "folder").mkdir()
    (tmp_path / "garbage").write_text("no database\n" * 100)
    with socket.create_server(("127.0.0.1", 0)) as silent:
        server = f"http://127.0.0.1:{silent.getsockname()[1]}"
        uri = server if fault == "silence" else f"sqlite:///{tmp_path / fault}"
        done = command("-m", *small, "seed=0,1,2", f"tracking.uri={uri}", tracking=True)
    assert len(list(done.folder.glob("*/result.json"))) == 3
    assert done.err.count("the store cannot be opened") == 1
    assert done.err.count("earlier in this sweep") == 2


def test_a_deleted_experiments_runs_stay_deleted(command, small, tracked):
    command(*small, tracking=True)
    client, runs = tracked()
    client.delete_experiment(next(iter(runs.values())).info.experiment_id)
    command(*small, "seed=1", tracking=True)
    assert [run.data.params["seed"] for run in tracked()[1].values()] == ["1"]
