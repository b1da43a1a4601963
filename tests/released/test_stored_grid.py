"""A stored grid still opens and replays. Never regenerate these files: users hold their like.

They hold the made-up grid of `plants.toys`, with a DC line and a DYR file.
"""

import json
from pathlib import Path

import pytest
from plants import toys

import gamesec

HERE = Path(__file__).parent


def test_the_files_open_and_are_written_again_byte_for_byte(tmp_path):
    saved = gamesec.load_result(HERE / "grid-result-5.json")
    scenario = gamesec.load_scenario(HERE / "grid-scenario-4.json")
    assert gamesec.allocate(scenario).cost == pytest.approx(saved.allocation.cost, rel=1e-5)
    gamesec.save_result(saved.scenario, saved.allocation, tmp_path / "grid-result-5.json")
    gamesec.save_scenario(scenario, tmp_path / "grid-scenario-4.json")
    for written in tmp_path.glob("grid-*.json"):
        assert written.read_bytes() == (HERE / written.name).read_bytes()


def test_a_grid_with_no_records_keeps_the_older_version(tmp_path):
    (tmp_path / "toy.m").write_text(toys.matpower())
    scenario = gamesec.Scenario.from_model(gamesec.load_grid(tmp_path / "toy.m"))
    gamesec.save_scenario(scenario, tmp_path / "scenario.json")
    assert json.loads((tmp_path / "scenario.json").read_bytes())["version"] == 2


@pytest.mark.slow
@pytest.mark.parametrize("name", ["grid-result-5.json", "../storage/samples/result-2-grid.json"])
def test_the_stored_attack_replays(name):
    saved = gamesec.load_result(HERE / name)
    check = gamesec.verify(saved.scenario, saved.allocation, nonlinear=True).checks[-1]
    assert (check.name, check.outcome) == ("nonlinear replay", "passed")
