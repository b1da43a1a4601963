from pathlib import Path

import numpy as np
import pytest
from cases import reference
from plants import toys

import gamesec
from gamesec import InputError, Scenario, plant_defaults

LOADERS = {
    "grid": ("toy.m", gamesec.load_grid),
    "water_quality": ("town.inp", gamesec.load_water),
    "state_space": ("plant.npz", gamesec.load_model),
}


@pytest.mark.parametrize(
    ("dynamics", "given"),
    [
        ("grid", {}),
        ("water_quality", {}),
        ("water_quality", {"attack_energy": 400, "relative_threshold": 0.5}),
        ("state_space", {"budget": 1}),
    ],
)
def test_python_and_the_command_get_the_same_scenario(command, write, tmp_path, dynamics, given):
    write("toy.m", toys.matpower())
    write("town.inp", toys.town())
    np.savez(tmp_path / "plant.npz", **reference("dynamics")["dense"]["model"])
    name, load = LOADERS[dynamics]
    typed = [f"scenario.{key}={value}" for key, value in given.items()]
    done = command(
        "task=inspect", "network=file", f"network.path={name}", f"dynamics={dynamics}", *typed
    )
    model = load(name)
    gamesec.save_scenario(Scenario.from_model(model, **plant_defaults(model, **given)), "own.json")
    assert (tmp_path / "own.json").read_bytes() == (done.folder / "scenario.json").read_bytes()


def test_from_model_alone_keeps_the_papers_numbers(write):
    model = gamesec.load_water(write("town.inp", toys.town()))
    papers = {"threshold": 0.5, "sensor_cost": 0.3, "attack_energy": 10}
    assert Scenario.from_model(model).assumed.items() >= papers.items()


def test_the_sensor_cost_follows_the_attack_and_given_values_stay(write):
    model = gamesec.load_water(write("town.inp", toys.town()))
    usual = plant_defaults(model, threshold=None)
    stronger = plant_defaults(model, attack_energy=100, threshold=2)
    assert usual["threshold"] == pytest.approx(0.01)
    assert stronger == pytest.approx(
        {"attack_energy": 100, "threshold": 2, "sensor_cost": 100 * usual["sensor_cost"]}
    )
    with pytest.raises(InputError, match="needs sensor costs"):
        plant_defaults(model, cost_cap=1)
    with pytest.raises(InputError, match="expected a LinearModel, not a str"):
        plant_defaults("town.inp")


def test_loads_at_a_bus_add_up_with_their_signs(write):
    model = gamesec.load_grid(write("toy.m", toys.matpower(mva=50)))
    assert model.load_mw == pytest.approx({"2": 40, "3": 210, "4": 70})
    model.physical.case["tables"]["PQ"] = [
        *({"bus": 2, "p0": power} for power in (0.1, 0.2, -0.3)),
        *({"bus": 3, "p0": power} for power in (1, -3)),
        {"bus": 4, "p0": 2},
        {"bus": 4, "p0": 9, "u": 0},
    ]
    assert model.load_mw == {"2": 0, "3": -100, "4": 100}
    model.physical.case["tables"]["PQ"].append({"bus": 4, "p0": "much"})
    with pytest.raises(InputError, match="stored case are damaged"):
        _ = model.load_mw


def test_an_earlier_releases_grid_has_loads_and_other_models_have_none():
    samples = Path(__file__).parents[1] / "storage" / "samples"
    grid = gamesec.load_scenario(samples / "result-2-grid.json").model
    assert grid.load_mw == pytest.approx({"2": 40, "3": 210, "4": 70})
    for other in ("water_quality", "state_space", "second_order"):
        assert gamesec.load_scenario(samples / f"result-2-{other}.json").model.load_mw == {}


def test_python_gets_the_commands_game_from_a_share_of_the_loads(command, write, tmp_path):
    model = gamesec.load_grid(write("toy.m", toys.matpower().replace("2 2 40 10", "2 2 0 10")))
    typed = ["network=file", "network.path=toy.m", "dynamics=grid", "dynamics.attack_share=0.1"]
    done = command("task=inspect", *typed)
    energy = {bus: (0.1 * mw) ** 2 for bus, mw in model.load_mw.items()}
    scenario = Scenario.from_model(model, **plant_defaults(model, attack_energy=energy))
    gamesec.save_scenario(scenario, "own.json")
    assert (tmp_path / "own.json").read_bytes() == (done.folder / "scenario.json").read_bytes()


def test_a_load_a_thousand_times_smaller_sways_no_default(write):
    model = gamesec.load_grid(write("toy.m", toys.matpower().replace("2 2 40 10", "2 2 0.2 10")))
    energy = {bus: (0.1 * mw) ** 2 for bus, mw in model.load_mw.items()}
    with_it, without = (
        Scenario.from_model(model, **plant_defaults(model, attack_energy=energy, attackable=buses))
        for buses in (["2", "3", "4"], ["3", "4"])
    )
    assert with_it.threshold == pytest.approx(without.threshold, rel=1e-3)
    assert with_it.sensor_cost == pytest.approx(without.sensor_cost)
