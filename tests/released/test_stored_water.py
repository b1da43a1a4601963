"""A stored game under plug flow still opens and verifies. Never regenerate these files.

They hold `gamesec.testing.cases.water_scenario(4, nodes=6)`, as it was when they were written.
"""

import json
import sys
from pathlib import Path

import pytest

import gamesec

HERE = Path(__file__).parent
RESULT = HERE / "water-result-6.json"
SCENARIO = HERE / "water-scenario-5.json"


def test_the_files_open_without_epanet_and_are_written_again_byte_for_byte(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "epanet", None)
    saved = gamesec.load_result(RESULT)
    gamesec.save_result(saved.scenario, saved.equilibrium, tmp_path / RESULT.name)
    gamesec.save_scenario(gamesec.load_scenario(SCENARIO), tmp_path / SCENARIO.name)
    for stored in (RESULT, SCENARIO):
        assert (tmp_path / stored.name).read_bytes() == stored.read_bytes()
    with pytest.raises(gamesec.InputError, match="need its engine"):
        gamesec.verify(saved.scenario, saved.allocation)


def test_the_stored_proof_holds_and_the_game_has_the_same_optimum():
    saved = gamesec.load_result(RESULT)
    checks = gamesec.verify(saved.scenario, saved.equilibrium).checks
    assert {check.outcome for check in checks} == {"passed"}
    again = gamesec.allocate(gamesec.load_scenario(SCENARIO))
    assert again.cost == pytest.approx(saved.allocation.cost, rel=1e-5)


@pytest.mark.parametrize(
    ("field", "value", "message"),
    [
        ("reservoirs", 6, "reservoirs must count"),
        ("step", 7, "damaged: step must be"),
        ("days", "7", "days must be a whole number"),
        ("network", ["[END]"], "network must be text"),
        ("network", "[JUNCTIONS]\nA 0 1\n[RESERVOIRS]\nR 9\n[PIPES]\n1 R A 1 9 99", "not those of"),
    ],
)
def test_a_damaged_plant_is_named(tmp_path, field, value, message):
    damaged = tmp_path / "damaged.json"
    damaged.write_text(json.dumps(json.loads(SCENARIO.read_bytes()) | {field: value}))
    with pytest.raises(gamesec.InputError, match=message):
        gamesec.allocate(gamesec.load_scenario(damaged))
