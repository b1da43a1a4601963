"""The short cuts that keep the command quick change nothing that it leaves."""

import sqlite3
import subprocess
import sys
from contextlib import closing

import pytest

from gamesec.cli.tracking import log, sqlite_run
from gamesec.cli.tracking.record import Record
from gamesec.cli.tracking.store import Store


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


@pytest.mark.parametrize("typed", ["scenario.budget=-1", "scenario.threshold=high"])
def test_a_bad_number_is_refused_before_any_heavy_import(typed, tmp_path):
    script = (
        "import sys; from gamesec.cli.main import main; code = main(); "
        "print(code, *{'numba', 'scipy', 'mlflow', 'networkx', 'matplotlib'} & set(sys.modules))"
    )
    done = subprocess.run([sys.executable, "-c", script, typed], cwd=tmp_path, capture_output=True)
    assert done.stdout.split() == [b"2"]
    assert b"must be" in done.stderr
