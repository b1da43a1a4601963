"""What the pages say of a water network."""

import html
import re

import pytest
from plants import toys

import gamesec
from gamesec.game.naming import rms
from gamesec.testing.cases import water_network, water_scenario


def page_of(scenario, result, tmp_path):
    page = gamesec.write_report(scenario, result, tmp_path / "report.html").read_text("utf-8")
    return " ".join(html.unescape(re.sub(r'"data:[^"]*"', "", page)).split())


def test_the_page_says_what_is_proved_and_shows_the_doses(tmp_path):
    scenario = water_scenario(4, nodes=6)
    result = gamesec.allocate(scenario)
    header, body = page_of(scenario, result, tmp_path).split("</header>")
    assert "constant over each step of 6 hours and repeat daily, within 1 day" in header
    assert all(f'id="{name}"' in body for name in ("doses", "spread", "finer"))
    assert f'<td class="n">{rms(result.responses[2].real_damage, "mg/L")}</td>' in body
    assert "A dose every 90 minutes" in body


@pytest.mark.parametrize(("pattern", "advised"), [("0 0 0 0 0 0 0 1", True), ("1", False)])
def test_a_finer_step_is_advised_only_where_it_does_much_more(tmp_path, pattern, advised):
    """A tap that runs for one hour in eight rewards a short dose, and a steady one does not."""
    text = "[JUNCTIONS]\nA 0 50 day\n[RESERVOIRS]\nR 50\n[PIPES]\n1 R A 1 9 120\n"
    (tmp_path / "tap.inp").write_text(f"{text}[PATTERNS]\nday {pattern}")
    model = gamesec.load_water(tmp_path / "tap.inp", transport="plug_flow", days=1, step=4)
    scenario = gamesec.Scenario.from_model(model, attack_types={1: 1}, budget=0)
    page = page_of(scenario, gamesec.allocate(scenario), tmp_path)
    assert ("dynamics.step=1<" in page.split("</header>")[0]) == advised
    assert (">4.00<" if advised else ">1.00<") in page


def test_an_equilibriums_page_has_the_same_scope_and_real_signals(tmp_path):
    scenario = water_scenario(4, nodes=6)
    header, body = page_of(scenario, gamesec.equilibrium(scenario), tmp_path).split("</header>")
    assert "repeat daily" in header
    assert "By real signals" in body
    assert "against the best fixed set" in body


def test_the_mixed_models_page_opens_with_its_warning(tmp_path):
    (tmp_path / "town.inp").write_text(toys.town())
    scenario = gamesec.Scenario.from_model(gamesec.load_water(tmp_path / "town.inp"), budget=1)
    header, _ = page_of(scenario, gamesec.allocate(scenario), tmp_path).split("</header>")
    assert "timed to the pumps can exceed its bound. Use dynamics=plug_flow" in header


def test_the_command_runs_again_without_the_file_and_verifies(command, tmp_path):
    (tmp_path / "town.inp").write_text(water_network(4, 6))
    settings = "dynamics.days=1", "dynamics.step=6", "dynamics.alarm=0.2", "scenario.budget=1"
    done = command("network=file", "network.path=town.inp", "dynamics=plug_flow", *settings)
    (tmp_path / "town.inp").unlink()
    assert done.saved.scenario.threshold == pytest.approx(0.04)
    assert "By a real signal" in done.out
    assert "constant over each step of 6 hours" in done.out
    again = command("--rerun", str(done.folder))
    assert again.saved.allocation.cost == pytest.approx(done.saved.allocation.cost)
    finer = command("--rerun", str(done.folder), "dynamics.step=1.5").saved
    assert finer.scenario.model.settings == (0.02, 1, 1.5)
    assert finer.allocation.cost > done.saved.allocation.cost
    checks = command("task=verify", f"task.path={done.folder}").table("checks.csv")
    assert (checks[-1]["check"], checks[-1]["outcome"]) == ("EPANET replay", "passed")
