"""ANDES as an engine: when it is used, what it is given, and what the user is told."""

import json
from pathlib import Path

import pytest
from plants import controllers, toys
from plants.controllers import ROUND, SEXS
from plants.responses import assert_same_response

from gamesec import InputError, load_grid
from gamesec.plants.grid import andes_records, andes_system

TWINS = Path(__file__).parent / "twins"
EXAC4 = "EXAC4 0.02 9 -9 1 8 100 0.02 9 -9 0"
GGOV1 = (
    "GGOV1 1 0 0.04 1 0.05 -0.05 2 0.5 0 1 1 0.15 0.5 1.5 0.2 0.1 0 0 3 2 0.67 1 0 0.1 -0.1 0 0.1 "
    "10 0.1 0 0 4 5 99 -99"
)


@pytest.fixture
def load(write):
    """Loads the grid of `controllers.files` with one unit, which has these records."""

    def loaded(*records, **options):
        raw, dyr = controllers.files([records])
        return load_grid(write("grid.raw", raw), write("grid.dyr", dyr), **options)

    return loaded


def test_the_default_falls_back_on_andes_for_a_model_that_only_it_has(load):
    """Within its limits, EXAC4 is EXST1 with no rate feedback."""
    with pytest.warns(UserWarning, match=r"ANDES was used, because gamesec lacks EXAC4 \(1\)"):
        model = load(ROUND, EXAC4, skip_unsupported=True)
    assert "ANDES was used" in model.notes[-1]
    assert_same_response(model, load(ROUND, f"EXST1{EXAC4[5:]} 0 1", engine="andes"))
    with pytest.raises(InputError, match=r"gamesec lacks EXAC4 \(1\)"):
        load(ROUND, EXAC4, engine="native")
    with pytest.raises(InputError, match=r"ANDES cannot take over \(it lacks PSS9Z \(1\)\)"):
        load(ROUND, EXAC4, "PSS9Z 1")


@pytest.mark.slow
def test_the_default_falls_back_on_andes_for_a_record_that_only_it_takes(load):
    falling = ROUND.replace("0.08 0.35", "0.35 0.08")
    with pytest.warns(UserWarning, match="ANDES was used, because line 2 .* saturation must rise"):
        model = load(falling, SEXS)
    assert_same_response(model, load(ROUND.replace("0.08 0.35", "0 0"), SEXS, engine="andes"))


def test_loads_yield_where_the_power_flow_has_no_other_solution(write):
    """The same grid, with the impedance that draws that load at 0.8 pu, needs no ANDES."""
    dyr = write("toy.dyr", toys.DYR)
    heavy = write("heavy.raw", toys.raw().replace("210,60", "1000,64"))
    with pytest.warns(UserWarning, match="ANDES's power flow was used"):
        model = load_grid(heavy, dyr)
    assert "buses '3' were scaled as impedances" in " ".join(model.notes)
    twin = toys.raw().replace("210,60,0,0,0,0", "0,0,0,0,1562.5,-100")
    twin = twin.replace("200,-200", "9000,-9000")
    assert_same_response(model, load_grid(write("twin.raw", twin), dyr, engine="native"))
    with pytest.raises(InputError, match="power flow"):
        load_grid(heavy, dyr, engine="native")


def test_a_substitute_is_refused_or_named(load):
    with pytest.raises(InputError, match=r"ANDES lacks GGOV1 \(1\).*skip_unsupported"):
        load(ROUND, GGOV1, engine="andes")
    salient = "GENSAL 6 0.04 0.09 3.5 1.5 1.1 0.7 0.3 0.22 0.14 0.1 0.4"
    with pytest.warns(UserWarning, match="ANDES") as caught:
        model = load(salient, EXAC4, GGOV1)
    for told in (" ".join(model.notes), " ".join(str(each.message) for each in caught)):
        assert "no GENSAL, and stands in GENROU" in told
        assert "no GGOV1, and stands in TGOV1" in told


def test_andes_has_every_parameter_that_a_record_gives_it():
    known = andes_system.parameter_defaults()
    for name, model in andes_records._READABLE.items():
        given = {column for column in model.columns.split() if column[0] not in "_-"}
        assert given <= known[model.target or name].keys(), name


def test_an_infinite_bus_a_star_point_and_a_step_up_transformer_are_as_in_the_native_engine(write):
    text = (TWINS / "three_winding_star.raw").read_text()
    second_unit = "277.0278, 0, 0.2195, "
    stepped = text.replace(second_unit + "0, 0, 1,", second_unit + "0.004, 0.12, 1.03,")
    assert stepped != text
    files = write("grid.raw", stepped), write("grid.dyr", "1 'GENCLS' 1 0 0 /\n2 'GENCLS' 1 4 3 /")
    native, andes = (load_grid(*files, engine=engine) for engine in ("native", "andes"))
    assert andes.outputs == ("1", "2", "3", "4", "5")
    assert_same_response(native, andes, frequencies=(0.1, 1, 4, 12))


@pytest.mark.slow
@pytest.mark.parametrize(
    "records",
    [
        # With no current in it, a compensator passes on the terminal voltage.
        ([ROUND, SEXS, "IEEEVC 0 0"], [ROUND, SEXS]),
        # With no supply from the terminals, and no derivative or integral, these are IEEET1.
        (
            [ROUND, "AC8B 0.02 4 1e-9 0 0.1 99 -99 5 0.05 9 -9 0 0 1 0.4 9 0 0 0 0 0"],
            [ROUND, "IEEET1 0.02 20 0.05 9 -9 1 0.4 0 1 0 0 0 0 0"],
        ),
    ],
)
def test_models_that_only_andes_has_reduce_to_their_twins(load, records):
    first, second = (load(*unit, engine="andes") for unit in records)
    assert_same_response(first, second, frequencies=(0.1, 1, 4, 12))


def test_a_json_case_runs_at_its_own_frequency_and_repeats_what_andes_warns_of(write):
    tables = json.loads((TWINS / "fifty_hertz.json").read_text())
    tables["GENCLS"][0]["inertia"] = 3
    model = load_grid(write("grid.json", json.dumps(tables)))
    assert_same_response(model, load_grid(TWINS / "fifty_hertz_twin.json"))
    assert "ANDES warns: GENCLS: unrecognized field 'inertia'" in " ".join(model.notes)


@pytest.mark.slow
@pytest.mark.parametrize("governor", ["HYGOV", "HYGOVDB", "HYGOV4", "IEESGO"])
def test_a_governor_in_a_json_case_does_not_depend_on_the_base(write, governor):
    models = []
    for mva in (100, 1000):
        tables = load_grid(write("toy.m", toys.matpower(mva)), damping=40).physical.case["tables"]
        tables["GENCLS"][0]["idx"] = "first"
        gates = {"UC": -1, "PMAX": 2, "Tg": 0.5} if governor == "HYGOV4" else {}
        tables[governor] = [{"syn": "first", **gates}]
        tables["_config"] = [{"section": "System", "key": "mva", "value": mva}]
        models.append(load_grid(write("toy.json", json.dumps(tables))))
    assert_same_response(*models, frequencies=(0, 0.1, 1, 4))


def test_a_json_case_sets_its_base_but_cannot_make_andes_run_its_code(write, tmp_path):
    code = write("mine.py", f"open({str(tmp_path / 'ran')!r}, 'w')\ndef pert(t, system): pass\n")
    settings = [
        {"section": "System", "key": "mva", "value": 1000},
        {"section": "TDS", "key": "pert", "value": str(code)},
    ]
    original = load_grid(write("toy.m", toys.matpower(1000)))
    tables = {**original.physical.case["tables"], "_config": settings}
    model = load_grid(write("toy.json", json.dumps(tables)))
    assert_same_response(model, original)
    assert "TDS.pert were not used" in model.notes[0]
    assert not (tmp_path / "ran").exists()
