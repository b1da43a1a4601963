"""Sweeps through each launcher, and tracking against a real store and a real server."""

import csv
import os
import signal
import socket
import subprocess
import sys
import time
from functools import partial
from pathlib import Path
from types import SimpleNamespace

import pytest
from cases import AGREEMENT
from omegaconf import OmegaConf

import gamesec
from gamesec.cli.local_ray import local_ray

BIN = Path(sys.executable).parent


def compared(command, *typed):
    done = command("task=compare", *typed)
    assert (done.folder / "compare.png").read_bytes().startswith(b"\x89PNG")
    with (done.folder / "compare.csv").open() as file:
        return list(csv.DictReader(file))


def test_a_failing_job_loses_no_other_and_compare_shows_both(command, small, plug_in, tracked):
    sweep = command(
        *("-m", *small, "defender=probe", "+defender.then=fail,crash,return"), tracking=True, code=1
    )
    assert [path.parent.name for path in sweep.folder.glob("*/result.json")] == ["2"]
    assert "job 0: the probe failed" in sweep.err
    assert "task=compare task.sweep=sweep_run0" in sweep.out
    runs = tracked()[1].values()
    assert (sweep.folder / "compare.html").exists()
    assert sorted(run.info.status for run in runs) == ["FAILED", "FAILED", "FINISHED"]
    assert {run.data.tags["sweep"] for run in runs} == {"sweep_run0"}

    command("experiment=head_to_head_quick", tracking=True)
    latest = {row["defender"]: row for row in compared(command)}
    assert len(latest) == 5
    for row in latest.values():
        assert float(row["excess"]) == pytest.approx(
            float(row["cost"]) / 2.092655 - 1, abs=AGREEMENT
        )
    first = compared(command, "task.sweep=sweep_run0")
    assert [row["status"] for row in first] == ["failed", "failed", "feasible"]
    assert first[0]["error"] == "the probe failed"
    assert "no sweep 'other'" in command("task=compare", "task.sweep=other", code=2).err


def test_a_sweeps_job_can_change_folder_and_hold_text_that_is_not_utf_8(command, small):
    done = command("-m", *small, "hydra.job.chdir=true", "tracking.uri=not_utf8_\udcff")
    assert (done.folder / "0" / "result.json").exists()
    assert "not_utf8_" in (done.folder / "0" / ".hydra" / "config.yaml").read_text("utf-8")


def test_ctrl_c_ends_a_sweep(command, small, plug_in):
    typed = ["-m", *small, "defender=probe", "+defender.then=interrupt,return"]
    sweep = command(*typed, code=130)
    assert [path.parent.name for path in sweep.folder.glob("*/result.json")] == ["0"]


@pytest.mark.parametrize(
    ("launcher", "options"),
    [
        ("joblib", ["hydra.launcher.n_jobs=3"]),
        pytest.param("submitit_local", [], marks=pytest.mark.slow),
        pytest.param("ray", ["+hydra.launcher.ray.init.num_cpus=2"], marks=pytest.mark.slow),
    ],
)
def test_parallel_jobs_share_a_new_store(launcher, options, small, plug_in, tracked, tmp_path):
    pytest.importorskip(f"hydra_plugins.hydra_{launcher.removesuffix('_local')}_launcher")
    unset = ("MLFLOW_TRACKING_URI", "RAY_ADDRESS")
    environment = {key: value for key, value in os.environ.items() if key not in unset}
    environment |= {"OMP_NUM_THREADS": "4", "OPENBLAS_NUM_THREADS": "4"}
    typed = [*small, "defender=probe", "+defender.then=fail,return", "+defender.node=0"]
    typed += ["report=false", "resume=true", "tracking.experiment=shared"]
    sweep = partial(
        subprocess.run,
        [BIN / "gamesec", "-m", *typed, f"hydra/launcher={launcher}", *options],
        cwd=tmp_path,
        env=environment,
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
    if launcher != "joblib":
        assert "1 of 2 jobs have finished" in sweep().stdout
        assert len([*tmp_path.glob("multirun/*/*/run.json")]) == 3


@pytest.fixture
def server(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    home = tmp_path / "server"
    home.mkdir()
    options = f"--host 127.0.0.1 --port {port} --workers 1 --backend-store-uri sqlite:///mlflow.db"
    quiet = {"MLFLOW_DISABLE_TELEMETRY": "true", "MLFLOW_SERVER_ENABLE_JOB_EXECUTION": "false"}
    quiet["MLFLOW_MODEL_CATALOG_URI"] = ""
    with subprocess.Popen(
        [BIN / "mlflow", "server", *options.split()],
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
    rows = compared(command, f"tracking.uri={server}")
    assert [row["defender"] for row in rows] == ["decomposition", "random"]
    client, runs = tracked(server)
    for run in runs.values():
        fetched = client.download_artifacts(run.info.run_id, "result.json", str(tmp_path))
        assert gamesec.load_result(fetched).allocation.cost == run.data.metrics["expected_cost"]
    assert not (tmp_path / "mlruns").exists()


@pytest.mark.parametrize("variable", [False, True])
def test_rays_address_local_stays_on_loopback(monkeypatch, variable):
    started = []
    ray = SimpleNamespace(init=lambda **options: started.append(options), shutdown=lambda: None)
    monkeypatch.setitem(sys.modules, "ray", ray)
    monkeypatch.setattr(os, "environ", {"RAY_ADDRESS": "local"} if variable else {})
    with local_ray(OmegaConf.create({"address": None if variable else "local"})):
        assert [options["_node_ip_address"] for options in started] == ["127.0.0.1"]
