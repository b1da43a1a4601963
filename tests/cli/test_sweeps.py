"""Sweeps through each launcher, and tracking against a real store and a real server."""

import os
import signal
import socket
import subprocess
import time
from functools import partial

import pytest
from cases import AGREEMENT

import gamesec


@pytest.fixture
def many_threads(workplace, monkeypatch):
    """Asks for several BLAS threads in new processes, of which a job must still use one."""
    monkeypatch.setenv("OMP_NUM_THREADS", "4")
    monkeypatch.setenv("OPENBLAS_NUM_THREADS", "4")


def test_a_failing_job_loses_no_other_and_compare_shows_both(command, small, plug_in, tracked):
    typed = ["-m", *small, "defender=probe", "+defender.then=fail,crash,return"]
    sweep = command(*typed, tracking=True, code=1)
    assert [path.parent.name for path in sweep.folder.glob("*/result.json")] == ["2"]
    assert "job 0: the probe failed" in sweep.err
    assert "task=compare task.sweep=sweep_run0" in sweep.out
    runs = tracked()[1].values()
    assert (sweep.folder / "compare.html").exists()
    assert sorted(run.info.status for run in runs) == ["FAILED", "FAILED", "FINISHED"]
    assert {run.data.tags["sweep"] for run in runs} == {"sweep_run0"}
    rows = sweep.table("compare.csv")
    assert [row["status"] for row in rows] == ["failed", "failed", "feasible"]
    assert rows[0]["error"] == "the probe failed"


def test_compare_takes_the_latest_sweep_and_finds_each_excess(command, small):
    command("-m", *small, tracking=True)
    command("experiment=head_to_head_quick", tracking=True)
    done = command("task=compare")
    assert (done.folder / "compare.png").read_bytes().startswith(b"\x89PNG")
    rows = done.table("compare.csv")
    assert len({row["defender"] for row in rows}) == 5
    for row in rows:
        excess = float(row["cost"]) / 2.092655 - 1
        assert float(row["excess"]) == pytest.approx(excess, abs=AGREEMENT)
    assert "no sweep 'other'" in command("task=compare", "task.sweep=other", code=2).err


def test_a_sweeps_job_can_change_folder_and_hold_text_that_is_not_utf_8(command, small):
    done = command("-m", *small, "hydra.job.chdir=true", "tracking.uri=not_utf8_\udcff")
    assert (done.folder / "0" / "result.json").exists()
    assert "not_utf8_" in (done.folder / "0" / ".hydra" / "config.yaml").read_text("utf-8")


def test_ctrl_c_ends_a_sweep(command, small, plug_in):
    typed = ["-m", *small, "defender=probe", "+defender.then=interrupt,return"]
    sweep = command(*typed, code=130)
    assert [path.parent.name for path in sweep.folder.glob("*/result.json")] == ["0"]


def test_a_failing_job_under_joblib_loses_no_other(command, small, plug_in):
    typed = ["-m", *small, "defender=probe", "+defender.then=fail,return"]
    sweep = command(*typed, "hydra/launcher=joblib", "hydra.launcher.n_jobs=1", code=1)
    assert [path.parent.name for path in sweep.folder.glob("*/result.json")] == ["1"]


@pytest.mark.parametrize("whole_group", [True, pytest.param(False, marks=pytest.mark.slow)])
def test_ctrl_c_under_joblib_keeps_each_running_job(
    whole_group, small, plug_in, many_threads, tmp_path
):
    typed = [*small, "defender=probe", "+defender.then=wait", "seed=range(12)", "report=false"]
    typed += ["hydra/launcher=joblib", "hydra.launcher.n_jobs=2", "tracking.enabled=false"]
    with subprocess.Popen(
        ["gamesec", "-m", *typed], start_new_session=True, stderr=subprocess.PIPE, text=True
    ) as process:
        try:
            while len([*tmp_path.glob("waiting-*")]) < 2:
                assert process.poll() is None
                time.sleep(0.05)
            send = os.killpg if whole_group else os.kill
            send(process.pid, signal.SIGINT)
            _, said = process.communicate(timeout=300)
        finally:
            (tmp_path / "go").touch()
    assert process.returncode == 130
    assert "Traceback" not in said
    results = list(tmp_path.glob("multirun/*/*/result.json"))
    assert len(results) == 2
    for path in results:
        found = gamesec.load_result(path).allocation
        assert (len(found.monitors), found.interrupted, found.details["threads"]) == (1, True, 1)
    assert len([*tmp_path.glob("multirun/*/*/.hydra")]) < 12


@pytest.mark.slow
@pytest.mark.parametrize(
    ("launcher", "options"),
    [
        ("joblib", ["hydra.launcher.n_jobs=3"]),
        ("submitit_local", []),
        ("ray", ["+hydra.launcher.ray.init.num_cpus=2"]),
    ],
)
def test_parallel_jobs_share_a_new_store(
    launcher, options, small, plug_in, many_threads, tracked, tmp_path
):
    pytest.importorskip(f"hydra_plugins.hydra_{launcher.removesuffix('_local')}_launcher")
    typed = [*small, "defender=probe", "+defender.then=fail,return", "+defender.node=0"]
    typed += ["report=false", "resume=true", "tracking.experiment=shared"]
    sweep = partial(
        subprocess.run,
        ["gamesec", "-m", *typed, f"hydra/launcher={launcher}", *options],
        capture_output=True,
        text=True,
        timeout=600,
    )
    done = sweep()
    assert done.returncode == 1, done.stderr
    assert "Traceback" not in done.stderr
    assert "tracking failed" not in done.stderr
    (result,) = tmp_path.glob("multirun/*/*/result.json")
    assert gamesec.load_result(result).allocation.details["threads"] == 1
    runs = tracked()[1].values()
    assert sorted(run.info.status for run in runs) == ["FAILED", "FINISHED"]
    assert len({run.info.experiment_id for run in runs}) == 1
    assert "1 of 2 jobs have finished" in sweep().stdout
    assert len([*tmp_path.glob("multirun/*/*/run.json")]) == 3


@pytest.fixture
def server(workplace, tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    home = tmp_path / "server"
    home.mkdir()
    options = f"--host 127.0.0.1 --port {port} --workers 1 --backend-store-uri sqlite:///mlflow.db"
    quiet = {"MLFLOW_DISABLE_TELEMETRY": "true", "MLFLOW_SERVER_ENABLE_JOB_EXECUTION": "false"}
    quiet["MLFLOW_MODEL_CATALOG_URI"] = ""
    with subprocess.Popen(
        ["mlflow", "server", *options.split()],
        cwd=home,
        env={**os.environ, **quiet},
        start_new_session=True,
    ) as process:
        try:
            for _ in range(600):
                with socket.socket() as probe:
                    if probe.connect_ex(("127.0.0.1", port)) == 0:
                        break
                assert process.poll() is None
                time.sleep(0.5)
            yield f"http://127.0.0.1:{port}"
        finally:
            os.killpg(process.pid, signal.SIGKILL)


@pytest.mark.slow
def test_a_sweep_logs_to_a_tracking_server(command, small, server, tracked, tmp_path, monkeypatch):
    monkeypatch.setenv("MLFLOW_TRACKING_URI", server)
    assert command("-m", *small, "defender=decomposition,random", tracking=True).err == ""
    monkeypatch.delenv("MLFLOW_TRACKING_URI")
    rows = command("task=compare", f"tracking.uri={server}").table("compare.csv")
    assert [row["defender"] for row in rows] == ["decomposition", "random"]
    client, runs = tracked(server)
    for run in runs.values():
        fetched = client.download_artifacts(run.info.run_id, "result.json", str(tmp_path))
        assert gamesec.load_result(fetched).allocation.cost == run.data.metrics["expected_cost"]
    assert not (tmp_path / "mlruns").exists()
