"""A grid's operating points, against the files that a user would have written for each."""

import json
import warnings
from pathlib import Path

import joblib
import numpy as np
import pytest
from plants import toys

import gamesec
from gamesec import InputError, load_grid, load_grid_points

TWINS = Path(__file__).parent / "twins"
RING = [*toys.LINES, (1, 4, 0.01, 0.1, 0.02), (1, 4, 0.02, 0.3, 0.02)]


@pytest.fixture
def ring(write, monkeypatch):
    """Writes the toy grid with two more lines from bus 1 to bus 4, less the line `without`."""

    def written(without=None, loading=1, text=toys.raw):
        monkeypatch.setattr(toys, "LINES", [line for line in RING if line != without])
        if text is toys.matpower:
            return (write("ring.m", text()),)
        raw = text(loading=loading).replace("1,4,'1',0.02", "1,4,'2',0.02")
        return write("ring.raw", raw), write("ring.dyr", toys.DYR)

    return written


def response(model):
    return model.C @ np.linalg.solve(3j * np.eye(model.states) - model.A, model.B)


def quietly(*files, **options):
    with warnings.catch_warnings(action="ignore"):
        return load_grid_points(*files, **options)


@pytest.mark.parametrize("engine", ["native", pytest.param("andes", marks=pytest.mark.slow)])
def test_each_point_is_the_model_of_its_own_file(ring, engine):
    with pytest.warns(UserWarning, match="2 of 12 operating points were left out"):
        points = load_grid_points(*ring(), outages="all", load_scales=[0.5, 1], engine=engine)
    assert list(points)[:6] == ["intact", "1-3", "3-4", "1-4:1", "1-4:2", "intact at 0.5"]
    assert list(points.left_out) == ["4-2", "4-2 at 0.5"]
    assert "2 islands" in points.left_out["4-2"]
    twins = {"intact": {}, "1-4:2": {"without": RING[4]}}
    twins["3-4 at 0.5"] = {"without": RING[1], "loading": 0.5}
    for name, edits in twins.items():
        twin = load_grid(*ring(**edits), engine=engine)
        assert response(points[name]) == pytest.approx(response(twin), rel=1e-6)
        assert points[name].load_mw == pytest.approx(twin.load_mw)


def test_a_case_in_andess_own_format_gives_the_same_points(ring, write):
    files = ring()
    tables = load_grid(*files, engine="andes").physical.case["tables"]
    options = {"outages": ["4-1:2", (3, 4)], "load_scales": [0.7]}
    from_json = quietly(write("ring.json", json.dumps(tables)), **options)
    from_raw = quietly(*files, engine="andes", **options)
    assert list(from_json) == list(from_raw) == ["intact at 0.7", "1-4:2 at 0.7", "3-4 at 0.7"]
    for name, model in from_raw.items():
        assert response(from_json[name]) == pytest.approx(response(model), rel=1e-5)


def test_an_assumed_machine_does_not_grow_with_the_load(ring):
    """It is rated at its output, which is above MATPOWER's usual base of 100 MVA."""
    points = quietly(*ring(text=toys.matpower), load_scales=[1, 1.2])
    first, second = (each.physical.case["tables"]["GENCLS"] for each in points.values())
    assert [row["Sn"] for row in first] == [row["Sn"] for row in second]
    assert first[0]["Sn"] > 200


def test_a_point_with_no_power_flow_is_left_out(ring):
    points = quietly(*ring(), load_scales=[1, 9])
    assert (list(points), points.unstable) == (["intact"], ())
    assert "power flow" in points.left_out["intact at 9"]
    with pytest.raises(InputError, match="no operating point is left; at 'intact at 9'"):
        load_grid_points(*ring(), load_scales=[9])


def test_an_unstable_point_is_named_in_the_warning():
    """The inter-area mode of Kundur's grid grows once its tie lines carry enough."""
    import andes

    files = map(andes.get_case, ["kundur/kundur.raw", "kundur/kundur_full.dyr"])
    with pytest.warns(UserWarning, match=r"1 of 4 .* unstable or undamped at '7-8:1 at 1\.4'"):
        points = load_grid_points(*files, engine="native", outages=["7-8:1"], load_scales=[1, 1.4])
    assert points.unstable == ("7-8:1 at 1.4",)
    assert "an unstable mode at 0.26" in points.left_out["7-8:1 at 1.4"]


def test_a_three_winding_transformer_goes_out_whole():
    files = TWINS / "three_winding_parallel.raw", TWINS / "plain.dyr"
    points = quietly(*files, outages="all")
    whole = [name for name in [*points, *points.left_out] if name.count("-") == 2]
    assert whole
    for name in whole:
        rows = [len(points[each].physical.case["tables"]["Line"]) for each in ("intact", name)]
        assert rows[0] - rows[1] == 3


def test_other_processes_build_the_same_points(ring):
    alone = quietly(*ring(), outages="all")
    with joblib.parallel_config("loky", n_jobs=2):
        together = quietly(*ring(), outages="all")
    assert (list(together), together.left_out) == (list(alone), alone.left_out)
    for name, model in alone.items():
        assert response(together[name]) == pytest.approx(response(model), rel=1e-9)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"outages": ["1-4"]}, "for '1-4', choose among '1-4:1', '1-4:2'"),
        ({"outages": ["1-2"]}, "no line or transformer '1-2' is in service"),
        ({"outages": ["1-3", (3, 1)]}, "'1-3' is listed twice"),
        ({"outages": "1-3"}, '"all" or a list'),
        ({"load_scales": 1.1}, "must be a list of numbers"),
        ({"load_scales": [1, 0]}, "each of load_scales must be"),
        ({"load_scales": [1, 1.0]}, "different numbers"),
    ],
)
def test_a_request_that_cannot_be_met(ring, options, message):
    with pytest.raises(InputError, match=message):
        load_grid_points(*ring(), **options)


def test_the_outages_that_are_worst_on_ieee39():
    expected = json.loads((TWINS.parent.parent / "reference" / "outages.json").read_text())
    worst = expected["intact_set_at_worst"]
    points = load_grid_points("ieee39", outages=list(worst["worst_points"].values()))
    cost = 2 * expected["scenario"]["sensor_cost"]
    for size, name in worst["worst_points"].items():
        scenario = gamesec.Scenario.from_model(points[name], **expected["scenario"])
        damage = gamesec.best_response(scenario, worst["monitors"], int(size)).value
        cost += scenario.attack_types[int(size)] * damage
    assert cost == pytest.approx(worst["cost"], rel=1e-5)
