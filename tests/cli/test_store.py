"""The MLflow store: moved, broken, of another revision, or divided into workspaces."""

import shutil
import socket
import sqlite3
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from functools import partial

import pytest

from gamesec.cli.tracking import relocation
from gamesec.cli.tracking.log import log_job
from gamesec.cli.tracking.record import Record
from gamesec.cli.tracking.store import Store, ended_runs


def in_store(home):
    return f"tracking.uri=sqlite:///{home}/mlruns/mlflow.db"


def sql(home, statement):
    with closing(sqlite3.connect(home / "mlruns" / "mlflow.db")) as database, database:
        return database.execute(statement).fetchall()


def artifacts(client, run):
    return {file.path for file in client.list_artifacts(run.info.run_id)}


@pytest.fixture
def moved(command, small, new_store, tmp_path):
    """Logs one run, moves its store, and gives the old folder and the new one."""
    old = tmp_path / "old"
    new = tmp_path / "new ü"
    new_store(old)
    command(*small, in_store(old), tracking=True)
    shutil.copytree(old, new)
    shutil.rmtree(old)
    return old, new


@pytest.mark.parametrize("old_path_is_back", [False, True])
def test_a_moved_store_finds_its_artifacts(command, small, tracked, moved, old_path_is_back):
    old, new = moved
    if old_path_is_back:
        (old / "mlruns" / "artifacts").mkdir(parents=True)
    assert command(*small, "seed=1", in_store(new), tracking=True).err == ""
    client, runs = tracked(home=new)
    assert len(runs) == 2
    assert all("result.json" in artifacts(client, run) for run in runs.values())
    assert not list(old.rglob("*.json"))


def test_a_moved_store_of_a_later_mlflow_is_not_mended(command, moved, monkeypatch):
    _, new = moved
    ((revision,),) = sql(new, "SELECT version_num FROM alembic_version")
    earlier = relocation.KNOWN_REVISIONS[: relocation.KNOWN_REVISIONS.index(revision)]
    monkeypatch.setattr(relocation, "KNOWN_REVISIONS", earlier)
    before = (new / "mlruns" / "mlflow.db").read_bytes()
    (warning,) = command("task=compare", "task.sweep=gamesec", in_store(new)).err.splitlines()
    assert f"has moved, and gamesec does not know revision {revision} of its schema" in warning
    assert (new / "mlruns" / "mlflow.db").read_bytes() == before


def test_a_store_whose_revision_mlflow_does_not_know_is_left_alone(command, small, moved):
    _, new = moved
    sql(new, "UPDATE alembic_version SET version_num = 'from_elsewhere'")
    before = (new / "mlruns" / "mlflow.db").read_bytes()
    done = command(*small, in_store(new), tracking=True)
    (warning,) = done.err.splitlines()
    assert "tracking failed" in warning
    assert "schema (found version from_elsewhere" in warning
    assert done.saved.allocation.status == "optimal"
    assert (new / "mlruns" / "mlflow.db").read_bytes() == before


def test_an_experiment_with_an_artifact_folder_of_its_own_keeps_it(new_store, tracked, tmp_path):
    new_store(tmp_path)
    elsewhere = (tmp_path / "unmounted" / "artifacts").as_uri()
    tracked()[0].create_experiment("theirs", elsewhere)
    assert tracked()[0].get_experiment_by_name("theirs").artifact_location == elsewhere


def test_each_workspace_has_runs_of_its_own(
    command, small, new_store, tracked, tmp_path, monkeypatch
):
    new_store(tmp_path)
    monkeypatch.setenv("MLFLOW_ENABLE_WORKSPACES", "true")
    monkeypatch.setenv("MLFLOW_WORKSPACE", "default")
    tracked()[0].create_workspace("north")
    sweep = ["-m", *small, "resume=true", "tracking.experiment=study"]
    command(*sweep, "defender=greedy", tracking=True)

    monkeypatch.setenv("MLFLOW_WORKSPACE", "north")
    done = command(*sweep, "defender=greedy,random", tracking=True)
    assert done.err == ""
    assert "0 of 2 jobs have finished" in done.out
    client, runs = tracked()
    assert sorted(run.data.params["defender"] for run in runs.values()) == ["greedy", "random"]
    assert all("result.json" in artifacts(client, run) for run in runs.values())

    monkeypatch.setenv("MLFLOW_WORKSPACE", "default")
    assert [run.data.params["defender"] for run in tracked()[1].values()] == ["greedy"]


@pytest.mark.parametrize("fault", ["garbage", "silence"])
def test_a_broken_store_is_tried_once_for_a_sweep(command, small, tmp_path, monkeypatch, fault):
    from mlflow.store.db import utils

    monkeypatch.setattr(utils.time, "sleep", lambda _: pytest.fail("MLflow is waiting to retry"))
    monkeypatch.setenv("MLFLOW_HTTP_REQUEST_TIMEOUT", "1")
    (tmp_path / "garbage").write_text("no database\n" * 100)
    with socket.create_server(("127.0.0.1", 0)) as silent:
        server = f"http://127.0.0.1:{silent.getsockname()[1]}"
        uri = server if fault == "silence" else f"sqlite:///{tmp_path / fault}"
        done = command("-m", *small, "seed=0,1", f"tracking.uri={uri}", tracking=True)
    assert len(list(done.folder.glob("*/result.json"))) == 2
    assert done.err.count("the store cannot be opened") == 1
    assert done.err.count("earlier in this sweep") == 1


def test_a_server_that_is_down_costs_only_a_warning(command, small):
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        uri = f"tracking.uri=http://127.0.0.1:{closed.getsockname()[1]}"
        done = command(*small, uri, tracking=True)
        assert "cannot read the MLflow store" in command("task=compare", uri, code=2).err
    assert done.saved.allocation.status == "optimal"
    assert done.err.startswith("gamesec: warning: tracking failed")
    assert done.err.count("\n") == 1


def test_jobs_that_end_together_share_a_new_store(workplace, tracked, tmp_path):
    def log(name):
        record = Record(name, "FINISHED", 1, 2, {}, {}, {"expected_cost": 1.0}, [], [])
        log_job(Store.at(None, tmp_path), "shared", record, tmp_path, tmp_path)

    with ThreadPoolExecutor() as pool:
        list(pool.map(log, "abc"))
    _, runs = tracked()
    assert sorted(runs) == ["a", "b", "c"]
    assert len({run.info.experiment_id for run in runs.values()}) == 1


def test_a_deleted_experiments_runs_stay_deleted(command, small, tracked):
    command(*small, tracking=True)
    client, runs = tracked()
    client.delete_experiment(next(iter(runs.values())).info.experiment_id)
    command(*small, "seed=1", tracking=True)
    assert [run.data.params["seed"] for run in tracked()[1].values()] == ["1"]


def test_every_page_of_ended_runs_is_read(new_store, tracked, tmp_path, monkeypatch):
    new_store(tmp_path)
    client, _ = tracked()
    experiment = client.create_experiment("study")
    ids = [client.create_run(experiment, started).info.run_id for started in range(1, 6)]
    for run_id in ids[:4]:
        client.set_terminated(run_id)
    client.delete_run(ids[1])
    monkeypatch.setattr(client, "search_runs", partial(client.search_runs, max_results=2))
    assert [run.started for run in ended_runs(client, "study")] == [1, 3, 4]
