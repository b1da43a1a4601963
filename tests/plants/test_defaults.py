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
