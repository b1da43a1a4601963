import csv

import numpy as np
import pytest
from cases import AGREEMENT, reference
from plants import toys
from released.surface import composed


@pytest.fixture
def grid(write):
    write("toy.raw", toys.raw().replace("CITY", "<b>Ω</b>"))
    write("my toy.dyr", toys.DYR)
    return ["network=file", "network.path=toy.raw", "dynamics=grid", "dynamics.dyr=my toy.dyr"]


@pytest.fixture
def water(write):
    write("town.inp", toys.town())
    return ["network=file", "network.path=town.inp", "dynamics=water_quality"]


def test_a_named_case_reports_in_its_own_units_and_names_each_mode(command):
    done = command("network=kundur", report=True)
    optimum = reference("grids")["kundur"]["optimum"]["free"]
    assert done.saved.allocation.cost == pytest.approx(optimum["cost"], rel=AGREEMENT)
    assert "50.1 mHz, against 275 mHz with none" in done.out
    page = (done.folder / "report.html").read_text("utf-8")
    for text in ("from 275 mHz to 50.1 mHz rms", "40 mHz rms", "100 MW rms", 'id="spectrum"'):
        assert text in page
    assert "the mode at 0.647 Hz, damped 3.4%" in page
    with (done.folder / "attack.csv").open() as file:
        samples = np.array(list(csv.reader(file))[1:], float)
    assert np.sqrt(np.mean(samples[:, 1:] ** 2, axis=0)).max() == pytest.approx(100, rel=0.01)


def test_each_named_case_has_the_settings_of_its_reference():
    names = {"npcc": "npcc140", "wecc": "wecc179", "wecc-classical": "wecc179_classical"}
    for name, case in reference("grids").items():
        config = composed(f"network={names.get(name, name)}")
        assert (config["dynamics.name"], config["storage"]) == ("grid", "free")
        for key in ("threshold", "sensor_cost", "budget", "attack_energy"):
            assert config[f"scenario.{key}"] == case["scenario"][key]


def test_a_grid_takes_mw_and_mhz_and_runs_again_without_its_files(command, grid, tmp_path):
    done = command(*grid, "dynamics.attack_mw=10", "dynamics.alarm_mhz=30", report=True)
    scenario = done.saved.scenario
    assert (scenario.attack_energy, set(scenario.threshold)) == (100, {900})
    assert scenario.model.physical.names["3"] == "<b>Ω</b>"
    assert "<b>" not in (done.folder / "report.html").read_text("utf-8")
    for name in ("toy.raw", "my toy.dyr"):
        (tmp_path / name).unlink()
    again = command("--rerun", str(done.folder), "dynamics.attack_mw=20", "dynamics.alarm_mhz=60")
    assert again.saved.allocation.no_monitor_cost == pytest.approx(
        4 * done.saved.allocation.no_monitor_cost
    )
    checked = command("task=verify", f"task.path={done.folder}", "task.nonlinear=true")
    assert "nonlinear replay passed" in " ".join(checked.out.split())
    assert "own file" in command("--rerun", str(done.folder), "dynamics.inertia=2", code=2).err


def test_defaults_are_stated_in_the_plants_units(command, grid, water):
    notes = " ".join(command(*grid).saved.allocation.notes)
    assert "it is 3 MW rms" in notes
    assert "dynamics.alarm_mhz" in notes
    done = command(*water, report=True)
    assert "it is 0.1 mg/L rms" in done.out
    assert "mg/L rms" in (done.folder / "report.html").read_text("utf-8")
    assert "Alarm (rms) 0.5 mg/L" in " ".join(
        command(*water, "dynamics.alarm=0.5", "task=inspect").out.split()
    )
    again = command("--rerun", str(done.folder), "task=frontier").saved
    assert again.allocation.cost == pytest.approx(done.saved.allocation.cost, rel=1e-5)
    assert "decays at 0.02" in " ".join(again.allocation.notes)


def test_a_plants_file_on_consensus_names_the_physical_model(command, water, write):
    write("toy.m", toys.matpower())
    notes = " ".join(command("network=file", "network.path=toy.m").saved.allocation.notes)
    assert "self_loop and on the file's per-unit base" in notes
    assert "dynamics=grid" in notes
    assert "dynamics=water_quality" in command(*water[:2]).out


def test_a_small_cut_is_not_advice_to_buy(command, small):
    done = command(*small, "scenario.sensor_cost=0.1", report=True)
    found, page = done.saved.allocation, (done.folder / "report.html").read_text("utf-8")
    assert 0 < 1 - found.cost / found.no_monitor_cost < 0.1
    assert "Monitors help little here" in page
    assert "Install" not in page
    assert "may not be worth having" in done.out


@pytest.mark.parametrize(
    ("typed", "message"),
    [
        (["network=kundur", "dynamics=consensus"], "needs dynamics=grid"),
        (["network=ieee14", "dynamics=grid"], "needs network=file"),
        (["network=kundur", "dynamics.alarm_mhz=3", "scenario.threshold=9"], "not both"),
        (["network=kundur", "dynamics.attack_mw=-1"], "dynamics.attack_mw must be"),
    ],
)
def test_refusals(command, typed, message):
    assert message in command(*typed, code=2).err
