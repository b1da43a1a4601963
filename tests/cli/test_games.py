"""The command on the richer games: randomised monitors, and lost ones."""

import pytest

import gamesec


def test_an_equilibrium_is_saved_tracked_rerun_and_verified(command, small, tracked):
    typed = [*small, "task=equilibrium", "task.periods=20", "task.export=true", "task.max_sets=3"]
    done = command(*typed, report=True, tracking=True)
    found = done.saved.equilibrium
    assert (
        found.cost == gamesec.equilibrium(done.saved.scenario, max_sets=3).cost < found.fixed.cost
    )
    for said in ("Gain over it", "Sensors to fit", "the cap adds", "Keep it secret", "seed=null"):
        assert said in done.out
    rota = (done.folder / "rota.csv").read_bytes()
    assert len(rota.splitlines()) == 21

    client, runs = tracked()
    (run,) = runs.values()
    assert run.data.metrics["expected_cost"] == found.cost
    assert run.data.metrics["fixed_cost"] == found.fixed.cost
    assert run.data.metrics["rota_cost"] == found.details["rota_cost"] > found.cost
    logged = {file.path for file in client.list_artifacts(run.info.run_id)}
    assert logged >= {"result.json", "report.html", "payoffs.nfg", "payoffs-1.csv"}
    assert "rota.csv" not in logged

    again = command("--rerun", str(done.folder))
    assert again.saved.equilibrium.monitor_sets == found.monitor_sets
    assert (again.folder / "rota.csv").read_bytes() == rota
    checked = command("task=verify", f"task.path={done.folder}").out
    assert "no cheaper mix" in checked
    assert "0 failed" in checked

    command(*small, f"hydra.run.dir={done.folder}")
    assert not [*done.folder.glob("payoffs*"), *done.folder.glob("rota*")]
    assert (done.folder / "earlier-1" / "rota.csv").read_bytes() == rota


def test_compare_marks_it_as_another_game(command, small):
    done = command("-m", *small, "task=allocate,equilibrium")
    rows = {row["game"]: row for row in done.table("compare.csv")}
    assert float(rows["randomised"]["cost"]) < float(rows["fixed"]["cost"])
    assert [float(row["excess"]) for row in rows.values()] == [0, 0]
    assert "another game" in done.out


def test_lost_monitors_are_named_and_kept_for_a_rerun(command, small):
    done = command(
        *small, "scenario.budget=3", "scenario.sensor_cost=0.01", "scenario.lost_monitors=1"
    )
    assert "Silenced" in done.out
    assert len(done.saved.allocation.responses[1].silenced) == 1
    assert command("--rerun", str(done.folder)).saved.allocation.cost == done.saved.allocation.cost
    plain = command("--rerun", str(done.folder), "scenario.lost_monitors=0")
    assert plain.saved.allocation.cost < done.saved.allocation.cost


@pytest.mark.parametrize(
    ("typed", "message"),
    [
        ("task.max_sets=0", "max_sets must be"),
        ("task.periods=-3", "periods must be"),
        ("task.export=true", "too large to export"),
        ("defender=greedy", "runs the default defender alone"),
    ],
)
def test_bad_options_are_refused(command, typed, message):
    assert message in command("task=equilibrium", typed, code=2).err
