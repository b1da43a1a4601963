import csv
import html
import re

import numpy as np
import pytest
from cases import AGREEMENT, reference
from plants import toys
from released.surface import composed

from gamesec.cli.config import problem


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


def test_a_share_sizes_the_attack_by_each_buss_load(command, grid):
    done = command(*grid, "dynamics.attack_share=0.1", report=True)
    energies = done.saved.scenario.to_frame()["attack_energy"].dropna().to_dict()
    assert energies == pytest.approx({"2": 4**2, "3": 21**2, "4": 7**2})
    assert "10% of its bus's own load" in done.out
    page = html.unescape((done.folder / "report.html").read_text("utf-8"))
    assert "10% of the bus's own load (4 MW to 21 MW rms)" in page
    assert 'id="overload"' not in page

    same = command("--rerun", str(done.folder))
    assert same.saved.allocation.cost == pytest.approx(done.saved.allocation.cost, rel=1e-5)
    assert "10% of its bus's own load" in same.out
    shares = "dynamics.attack_share={default:0.2,3:1}"
    seen = " ".join(command("--rerun", str(done.folder), shares, "task=inspect").out.split())
    assert "Attack (rms) 8 to 210 MW Load of an attackable bus 40 to 210 MW" in seen
    assert "own load" not in seen


def test_the_report_warns_of_a_peak_above_the_load(command, grid):
    typed = ["dynamics.attack_mw=38", "scenario.attackable=[2,3]", "scenario.attack_types={2:1}"]
    done = command(*grid, *typed, "scenario.budget=0", report=True)
    page = html.unescape((done.folder / "report.html").read_text("utf-8"))
    text = " ".join(re.sub("<[^>]*>", " ", page).split())
    for bus, load in (("2", 40), ("3", 210)):
        signal = np.array([float(row[bus]) for row in done.table("attack.csv")])
        peak = abs(signal).max()
        rms = np.sqrt(np.trapezoid(signal**2) / (len(signal) - 1))
        assert f"{rms:.3g} MW {peak:.3g} MW {load} MW {peak / load:.1%}" in text
    assert "the signal's peak is more than the load at bus 2 (COAST)." in text


def test_a_share_leaves_out_a_bus_with_no_active_load(command, write):
    write("toy.m", toys.matpower().replace("2 2 40 10", "2 2 0 10"))
    typed = ["network=file", "network.path=toy.m", "dynamics=grid", "dynamics.attack_share=0.1"]
    for chosen, left in (("null", ("3", "4")), ("[2,4]", ("4",))):
        saved = command(*typed, f"scenario.attackable={chosen}").saved
        assert saved.scenario.labels(saved.scenario.attackable) == left
        assert "leaves out the buses that have none: '2'." in " ".join(saved.allocation.notes)
    assert "no active load at '2'" in command(*typed, "scenario.attackable=[2]", code=2).err


def test_a_sweep_of_shares_replaces_the_presets_attack(command, grid, tracked):
    command("-m", *grid, "scenario=kundur", "dynamics.attack_share=0.1,0.2", tracking=True)
    _, runs = tracked()
    costs = {}
    for run in runs.values():
        assert "scenario.attack_energy" not in run.data.params
        costs[run.data.params["dynamics.attack_share"]] = run.data.metrics["no_monitor_cost"]
    assert costs["0.2"] == pytest.approx(4 * costs["0.1"], rel=1e-5)


@pytest.mark.slow
def test_wecc_with_a_tenth_of_each_load(command):
    found = command("network=wecc179", "dynamics.attack_share=0.1").saved.allocation
    assert (found.monitors, found.status) == (("10", "29", "104", "139"), "optimal")
    assert found.cost == pytest.approx(4338.59, rel=1e-5)


def test_the_engine_is_passed_on(command, grid):
    assert "engine must be" in command(*grid, "dynamics.engine=psse", code=2).err


def test_a_config_from_before_the_share_and_the_engine_still_runs(write):
    network = {"kind": "file", "path": str(write("toy.m", toys.matpower()))}
    dynamics = {"name": "grid", "attack_mw": 3, "alarm_mhz": None, "dyr": None}
    assert problem.build(network, dynamics, {}).scenario.attack_energy == 9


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
    assert "dynamics=plug_flow" in command(*water[:2]).out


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
        (["network=kundur", "dynamics.attack_share=0"], "attack_share must be finite and above 0"),
        (["network=kundur", "dynamics.attack_share=10"], "attack_share must be at most 1"),
        (["network=kundur", "dynamics.attack_share=0.1", "dynamics.attack_mw=5"], "not both"),
        (["network=kundur", "dynamics.attack_share=0.1", "scenario.attack_energy=5"], "not both"),
    ],
)
def test_refusals(command, typed, message):
    assert message in command(*typed, code=2).err
