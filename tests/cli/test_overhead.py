"""The short cuts that keep the command quick change nothing that it leaves."""

import os
import sqlite3
import subprocess
import sys
from contextlib import closing

import networkx as nx
import pytest

import gamesec
from gamesec.cli import report_writer
from gamesec.cli.serial import SerialLauncher
from gamesec.cli.tracking import log, sqlite_run
from gamesec.cli.tracking.record import Record
from gamesec.cli.tracking.store import Store
from gamesec.evidence.findings import findings_of
from gamesec.runtime.processes import beside


def test_a_run_written_to_sqlite_is_the_one_that_mlflow_writes(command, small, tracked, tmp_path):
    folder = command("-m", *small, tracking=True).folder / "0"
    file, record = tmp_path / "mlruns" / "mlflow.db", Record.load(folder)
    assert sqlite_run.added(file, "sweep_run0", record, folder)
    client, _ = tracked()

    def whole(run):
        run_id, said = run.info.run_id, run.to_dictionary()
        said["history"] = [dict(m) for m in client.get_metric_history(run_id, "search/upper_bound")]
        said["files"] = [(each.path, each.file_size) for each in client.list_artifacts(run_id)]
        return repr(sorted(said.items())).replace(run_id, "")

    theirs, ours = client.search_runs([client.get_experiment_by_name("sweep_run0").experiment_id])
    assert whole(ours) == whole(theirs)
    assert "result.json" in whole(ours)

    assert not sqlite_run.added(file, "another", record, folder)
    with closing(sqlite3.connect(file)) as store:
        store.execute("ALTER TABLE inputs RENAME COLUMN input_uuid TO changed")
        assert not sqlite_run.added(file, "sweep_run0", record, folder)
        assert store.execute("SELECT count(*) FROM runs").fetchone() == (2,)
        store.execute("ALTER TABLE inputs RENAME COLUMN changed TO input_uuid")
    log.log_job(Store.at(None, tmp_path), "another", record, folder, None)
    assert len(client.search_runs([client.get_experiment_by_name("another").experiment_id])) == 1


@pytest.mark.parametrize(
    ("typed", "message"),
    [
        ("scenario.budget=-1", "budget must be"),
        ("scenario.threshold=high", "threshold must be"),
        ("scenario.attack_types={1:0.3}", "must sum to 1"),
        ("scenario=papr", "unknown scenario"),
        ("storage=full", "storage must be"),
        ("gap=3", "gap must be"),
        ("seed=-1", "seed must be"),
        ("network=file network.path=absent.csv", "absent.csv: no such file"),
    ],
)
def test_a_slip_is_refused_before_any_heavy_import(typed, message, tmp_path):
    script = (
        "import sys; from gamesec.cli.main import main; code = main(); "
        "print(code, *{'numba', 'scipy', 'mlflow', 'networkx', 'matplotlib'} & set(sys.modules))"
    )
    done = subprocess.run(
        [sys.executable, "-c", script, *typed.split()], cwd=tmp_path, capture_output=True
    )
    assert done.stdout.split() == [b"2"]
    assert message in done.stderr.decode()


@pytest.mark.parametrize("text", ["1e3", "Zürich", "not_utf8_\udcff"], ids=ascii)
def test_a_sweeps_jobs_leave_the_files_that_hydras_launcher_does(text, command, small, monkeypatch):
    typed = "-m", *small, "seed=0,1", f"tracking.uri='{text}'", "+hydra.job.env_set.X=no"

    def files():
        folder = command(*typed).folder
        saved = sorted(folder.glob("*/.hydra/*"))
        return [path.read_text("utf-8").replace(folder.name, "") for path in saved]

    ours = files()
    monkeypatch.setattr(SerialLauncher, "suits", staticmethod(lambda _: False))
    assert ours == files()
    assert len(ours) == 6


def test_a_sweep_can_still_change_folder(command, small, tmp_path):
    folder = command("-m", *small, "hydra.job.chdir=true").folder
    assert (folder / "0" / "result.json").exists()


@pytest.mark.parametrize("killed", [False, True])
def test_a_second_process_writes_the_same_report(killed, tmp_path, monkeypatch):
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: {0, 1}, raising=False)
    scenario = gamesec.Scenario.from_graph(nx.path_graph(5), threshold=0.1)
    found = gamesec.allocate(scenario)
    expected = gamesec.write_report(scenario, found, tmp_path / "here.html", name="path")
    page, findings = tmp_path / "there.html", findings_of(scenario, found)
    with beside(report_writer.__name__, True) as process:
        if killed:
            process.kill()
        report_writer.ReportWriter(process).write(
            scenario, found, findings, None, "path", page, None
        )
        assert bool(process.returncode) == killed
    assert page.read_bytes() == expected.read_bytes()
