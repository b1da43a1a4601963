"""The command as a whole: a bare run, its help, bad input, and what a failure leaves."""

import json
import re
import subprocess
import sys

import pytest
from cases import AGREEMENT, reference

import gamesec


def test_a_bare_run_solves_ieee118_and_ends_by_naming_its_report(workplace, tmp_path, tracked):
    home = tmp_path / "my runs (100%)"
    home.mkdir()
    done = subprocess.run(["gamesec"], cwd=home, capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")
    assert re.search(r"Expected cost +1\.7699\d.*With no monitors +3\.13773", done.stdout, re.S)
    report = home / done.stdout.splitlines()[-1].removeprefix("Report: ")
    assert report.read_text("utf-8").lower().startswith("<!doctype html")
    result = json.loads(report.with_name("result.json").read_bytes())
    assert result["status"] == "optimal"
    assert result["cost"] == pytest.approx(1.769994, rel=AGREEMENT)
    assert ", ".join(result["monitors"]) in done.stdout

    client, runs = tracked(home=home)
    run = runs["decomposition ieee118"]
    assert run.info.status == "FINISHED"
    assert run.data.params.items() >= {("scenario.threshold", "0.1"), ("seed", "0")}
    assert {"version.gamesec", "version.numpy", "version.python"} <= set(run.data.tags)
    expected = {
        f"worst_disruption_{size}": found["value"] for size, found in result["responses"].items()
    }
    expected |= {key: result[key] for key in ("lower_bound", "runtime_s")}
    assert run.data.metrics.items() >= {**expected, "expected_cost": result["cost"]}.items()
    history = client.get_metric_history(run.info.run_id, "search/upper_bound")
    assert {point.step: point.value for point in history} == {
        step["round"]: step["upper_bound"] for step in result["history"]
    }
    files = {file.path for file in client.list_artifacts(run.info.run_id)}
    assert files == {"result.json", "settings.json", "report.html", "attack.csv"}
    assert [path.name for path in tmp_path.iterdir()] == [home.name]


def test_help_loads_nothing_heavy_and_names_every_choice():
    code = (
        "import sys; from gamesec.cli.main import main; sys.argv = ['gamesec', '-h']; main();"
        "assert not {'numpy', 'hydra', 'mlflow'} & set(sys.modules)"
    )
    shown = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    for word in ("ieee300", "misdp", "frontier", "figure2_quick", "--rerun"):
        assert word in shown.stdout


@pytest.mark.parametrize(
    "network",
    ["ieee14", "ieee30", "ieee57", pytest.param("ieee300", marks=pytest.mark.slow)],
)
def test_each_grid_alone_gives_its_reference_optimum(command, network):
    case = reference("scale")[network.replace("ieee300", "ieee300-b10")]
    found = command(f"network={network}").saved.allocation
    assert found.cost == pytest.approx(case["optimum"]["psd"]["cost"], rel=AGREEMENT)


def test_the_random_network_follows_the_seed_and_needs_monitors(command):
    saved = command("network=erdos_renyi", "seed=3").saved
    expected = gamesec.Scenario.from_graph(gamesec.erdos_renyi(10, seed=3))
    assert (saved.scenario.adjacency != expected.adjacency).nnz == 0
    assert saved.allocation.cost < 0.8 * saved.allocation.no_monitor_cost


@pytest.mark.parametrize(
    ("typed", "message"),
    [
        ("scenario.required=[999]", "no node '999'"),
        ("scenario.threshold=nan", "threshold must be finite"),
        ("gap=3", "gap must be"),
        ("gap=nan", "gap must be"),
        ("time_limit=inf", "time_limit must be"),
        ("seed=-1", "seed must be"),
        ("scenario.treshold=1", "did you mean scenario.threshold?"),
        ("+scenario.treshold=1", "unexpected keyword argument 'treshold'"),
        ("scenario.threshold=1 scenario.relative_threshold=0.5", "not both"),
        ("scenario.budget=[1", "cannot read scenario.budget=[1"),
        ("scenario.budget=1,2", "add -m to sweep"),
        ("scenario.budget=${nothing}", "nothing"),
        ("scenario.budget=???", "scenario.budget"),
        ("network=ieee15", "unknown network 'ieee15': choose from"),
        ("network.path=a.csv", "needs network=file"),
        ("network=file", "needs network.path"),
        ("network=file network.path=absent.csv", "absent.csv: no such file"),
        ("network=saved network.path=.", "cannot read result.json"),
        ("defender=best", "unknown defender 'best'"),
        ("defender.speed=1", "the keys here are milp_solver"),
        ("defender.milp_solver=cplex", "unknown MILP solver"),
        ("~defender", "needs defender"),
        ("storage=full", "storage must be one of"),
        ("report=maybe", "true or false"),
        ("task=assess", "task.monitors"),
        ("task=verify", "task.path"),
        ("task=compare", "no MLflow store"),
        ("task=frontier defender=greedy", "default defender"),
        ("hydra.run.dir=${nothing}", "nothing"),
        ("grid.csv", "network=file network.path=grid.csv"),
        ("--fast", "unrecognized arguments: --fast"),
        ("--rerun .", "has no settings.json"),
        ("--cfg job -m", "--cfg"),
        ("--resolve", "--resolve"),
        ("--config-dir absent", "absent"),
        ("-m scenario.budget=interval(1,2)", "INTERVAL"),
    ],
)
def test_bad_input_gets_one_line(command, typed, message):
    failed = command(*typed.split(), code=2)
    assert failed.err.startswith("gamesec: ")
    assert failed.err.count("\n") == 1
    assert message in failed.err


def test_a_run_folder_that_cannot_be_made_gets_one_line(command, tmp_path):
    (tmp_path / "taken").touch()
    assert command("hydra.run.dir=taken/run", code=1).err.count("\n") == 1


def test_a_time_limit_saves_a_labelled_bound(command):
    done = command("time_limit=0")
    assert done.saved.allocation.status == "time_limit"
    assert done.saved.allocation.cost >= 1.769994
    assert re.search("Expected cost +at most", done.out)


def test_ctrl_c_saves_the_best_set_so_far(command, small, plug_in, tracked):
    typed = [*small, "defender=probe", "+defender.node=5", "+defender.then=interrupt"]
    done = command(*typed, tracking=True, code=130)
    assert done.saved.allocation.monitors == ("6",)
    assert done.saved.allocation.interrupted
    assert "best set so far" in done.out
    assert [run.info.status for run in tracked()[1].values()] == ["KILLED"]


def test_only_a_fault_in_the_code_gets_a_traceback(command, small, plug_in):
    failed = command(*small, "defender=probe", "+defender.then=fail", code=1)
    assert failed.err == "gamesec: the probe failed\n"
    assert not (failed.folder / "result.json").exists()
    assert "Traceback" in command(*small, "defender=probe", "+defender.then=crash", code=1).err


def test_a_failing_report_or_tracker_loses_no_result(command, small, tmp_path, monkeypatch):
    monkeypatch.setattr("gamesec.report.page.write_report", lambda *_, **__: 1 / 0)
    (tmp_path / "mlruns").write_text("a file in the store's place")
    done = command(*small, report=True, tracking=True)
    assert done.saved.allocation.status == "optimal"
    assert re.fullmatch(
        "gamesec: warning: the report failed: .*\ngamesec: warning: tracking failed: .*\n", done.err
    )


def test_the_switches_leave_no_report_and_no_store(command, small, tmp_path):
    written = {path.name for path in command(*small).folder.iterdir()}
    assert written == {".hydra", "result.json", "settings.json"}
    assert not (tmp_path / "mlruns").exists()


def test_a_closed_pipe_loses_no_result(small, workplace, tmp_path):
    typed = ["gamesec", *small, "report=false", "tracking.enabled=false", "hydra.run.dir=."]
    with subprocess.Popen(typed, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        process.stdout.close()
        assert process.stderr.read() == b""
    assert gamesec.load_result(tmp_path / "result.json").allocation.status == "optimal"
