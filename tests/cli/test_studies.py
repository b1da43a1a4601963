"""Sweeps that hold variants, are stopped and resumed, and end in a page."""

import json
import shutil
from pathlib import Path

import pytest

import gamesec
from gamesec.cli.tracking.log import log_study
from gamesec.cli.tracking.record import Record

TINY = ["network=erdos_renyi", "network.nodes=5", "scenario.attack_types={1:1}"]


def test_variants_swept_keys_and_what_mlflow_gets(command, tracked):
    typed = ["-m", *TINY, "defender=greedy,decomposition", "defender.swaps=true,false", "seed=0,1"]
    done = command(*typed, tracking=True)
    rows = done.table("compare.csv")
    assert list(rows[0])[:10] == [
        *("scenario", "defender", "status", "cost", "excess", "against", "lower_bound"),
        *("runtime_s", "monitors", "error"),
    ]
    assert list(rows[0])[12:] == ["defender.swaps", "seed"]
    names = ["decomposition", "greedy swaps=false", "greedy swaps=true"]
    assert sorted((row["seed"], row["defender"]) for row in rows) == [
        (seed, name) for seed in "01" for name in names
    ]
    assert sorted(row["defender"] for row in done.table("summary.csv")) == names
    assert len(tracked()[1]) == 6

    again = command("task=compare", tracking=True)
    assert again.table("compare.csv") == rows
    client, runs = tracked()
    page = runs.pop("study")
    assert "compare.html" in [file.path for file in client.list_artifacts(page.info.run_id)]
    log_study(client, page.info.experiment_id, [])
    assert len(client.search_runs([page.info.experiment_id])) == 7
    assert all(name.startswith(("greedy swaps=", "decomposition ")) for name in runs)
    assert sorted(run.data.metrics["excess"] for run in runs.values()) == sorted(
        float(row["excess"]) for row in rows
    )
    run = runs[min(runs)]
    assert len(client.get_metric_history(run.info.run_id, "excess")) == 1
    assert run.inputs.dataset_inputs[0].dataset.name == run.data.params["network"]


def test_a_key_of_one_option_needs_no_sweep_of_its_own_but_a_typo_is_refused(command):
    typed = ["-m", *TINY, "defender=greedy,random", "task=inspect"]
    folder = command(*typed, "defender.swaps=true").folder
    settings = [json.loads((folder / job / "settings.json").read_bytes()) for job in "01"]
    assert [each["defender"].get("swaps") for each in settings] == [True, None]
    assert "unknown key defender.swapz" in command(*typed, "defender.swapz=true", code=2).err


def test_a_plug_in_gets_the_seed(command, small, plug_in):
    done = command(*small, "defender=probe", "seed=7")
    assert done.saved.allocation.details["seed"] == 7
    assert command("--rerun", str(done.folder), "seed=8").saved.allocation.details["seed"] == 8
    own = command(*small, "defender=probe", "seed=7", "+defender.seed=1")
    assert own.saved.allocation.details["seed"] == 1


def test_a_folder_is_compared_and_logged_afterwards(command, tracked, tmp_path):
    sweep = command("-m", *TINY, "defender=random", "seed=0,0")
    assert not (tmp_path / "mlruns").exists()
    # A folder from before run.json, and one that is damaged.
    (sweep.folder / "0" / "run.json").unlink()
    shutil.copytree(sweep.folder / "1", sweep.folder / "9")
    (sweep.folder / "9" / "run.json").write_text("{")
    done = command("task=compare", "task.sweep=run0")
    assert "9 is left out" in done.err
    assert "repeats, of which there are 1" in done.out
    rows = done.table("compare.csv")
    assert len(rows) == 2
    for logged in (2, 0):
        done = command("task=compare", "task.sweep=run0", "task.log=true", tracking=True)
        assert f"Logged {logged} of 2" in done.out
    assert done.table("compare.csv") == rows
    client, runs = tracked()
    for name, run in runs.items():
        files = [file.path for file in client.list_artifacts(run.info.run_id)]
        assert name == "study" or "result.json" in files


def test_a_version_1_record_still_opens(tmp_path):
    """Never regenerate this sample: it stands for the files that users hold."""
    sample = Path(__file__).parents[1] / "storage" / "samples" / "run-1.json"
    shutil.copy(sample, tmp_path / "run.json")
    Record.load(tmp_path).save(tmp_path)
    stored = json.loads(sample.read_bytes())
    assert json.loads((tmp_path / "run.json").read_bytes()) == stored
    (tmp_path / "run.json").write_text(json.dumps({**stored, "files": ["../secret"]}))
    with pytest.raises(gamesec.InputError, match="own folder"):
        Record.load(tmp_path)


def test_resume_runs_what_is_missing_failed_or_changed(command, tmp_path):
    (tmp_path / "net.csv").write_text("from,to\na,b\nb,c\n")
    typed = ["-m", "network=file", "network.path=net.csv", "defender=random", "resume=true"]
    typed += ["tracking.experiment=study", "hydra.sweep.dir=one"]

    def jobs(*more, code=0):
        before = len([*tmp_path.glob("one/*/run.json")])
        command(*typed, *more, tracking=True, code=code)
        return len([*tmp_path.glob("one/*/run.json")]) - before

    # A negative budget fails.
    assert jobs("scenario.budget=1,-1", code=2) == 2
    assert jobs("scenario.budget=1,-1,2", code=2) == 2
    assert jobs("scenario.budget=2,1") == 0
    (tmp_path / "net.csv").write_text("from,to\na,b\nb,c\nc,a\n")
    assert jobs("scenario.budget=1") == 1
    assert "a name in tracking.experiment" in command(*typed[:5], tracking=True, code=2).err
    assert "add -m" in command("resume=true", code=2).err


def test_a_defender_gets_its_row_in_the_suite_by_name(command, plug_in):
    typed = ["experiment=suite", "case=random10,resonant14", "time_limit=0"]
    command(*typed, "defender=centrality", tracking=True)
    done = command(*typed, "defender=probe", tracking=True)
    rows = done.table("summary.csv")
    assert {(row["defender"], row["scenarios"]) for row in rows} == {
        ("centrality", "2"),
        ("probe", "2"),
    }
