"""The nonlinear replay of a grid from the native engine, and the grid that ANDES gets for it."""

import andes
import pytest
from cases import reference
from plants import controllers, toys
from plants.controllers import ROUND, SEXS, UNITS
from plants.responses import assert_same_response

import gamesec
from gamesec import InputError, Scenario, load_grid
from gamesec.plants.grid import andes_replay, andes_system
from gamesec.plants.grid.case import Case
from gamesec.plants.grid.models.table import known_models
from gamesec.plants.grid.swing_model import swing_model

GAME = {"threshold": 30**2, "sensor_cost": 9, "budget": 1, "attack_energy": 10**2}
# ANDES's stabiliser reads the air gap's power, which includes the stator's loss.
TOLERANCES = {"IEEEST on power": 1e-3}


@pytest.fixture
def load(write):
    def loaded(units, **options):
        raw, dyr = controllers.files(units, **options)
        return load_grid(write("grid.raw", raw), write("grid.dyr", dyr), engine="native")

    return loaded


def linearised_by_andes(model):
    case = andes_replay.as_andes_case(Case.from_stored(model.physical.case))
    case.star_points = {row["idx"] for row in case.rows("Bus")} - set(map(int, model.outputs))
    with andes_system.guarded("linearise the case"):
        return swing_model(case, andes_system.linearise(case, through_services=True))


def with_dc_line(raw):
    """Let 60 MW flow from bus 1 to bus 4."""
    converter = "{},2,25,5,0,4,230,0.5,1,1.5,0.5,0.00625,0,0,0,'1',0\n"
    line = "'LINK',1,5,60,250,0,0,0,'I',0,20,1\n" + converter.format(1) + converter.format(4)
    blocks = raw.split("0 / END OF BLOCK\n")
    blocks[7] = line
    return "0 / END OF BLOCK\n".join(blocks)


def replayed(model):
    scenario = Scenario.from_model(model, **GAME, attack_types={1: 1})
    verification = gamesec.verify(scenario, gamesec.assess(scenario, []), nonlinear=True)
    assert verification.checks[-1].name == "nonlinear replay"
    return verification.checks[-1]


def test_andes_gets_the_same_grid_with_every_model_at_once(load):
    model = load(list(UNITS.values()), step_up="0.004,0.12,1.03")
    assert_same_response(model, linearised_by_andes(model))


@pytest.mark.slow
@pytest.mark.parametrize("name", UNITS)
def test_andes_gets_the_same_grid_with_each_model(load, name):
    """ANDES rounds the constants of a rectifier's curve to three digits."""
    model = load([UNITS[name]])
    assert_same_response(model, linearised_by_andes(model), TOLERANCES.get(name, 5e-5))


@pytest.mark.slow
def test_andes_gets_the_same_cross_compound_set(load):
    governor = "IEEEG1 2 2 20 0.2 0.1 0.15 1 -1 3 0 0.3 0.3 0 7 0.2 0.1 0.5 0 0.4 0 0 0"
    model = load([[ROUND, governor], [ROUND]])
    assert_same_response(model, linearised_by_andes(model))


@pytest.mark.slow
@pytest.mark.parametrize("name", ["kundur", "npcc", "wecc", "wecc-classical"])
def test_andes_gets_the_same_named_grid(name):
    model = load_grid(*map(andes.get_case, reference("grids")[name]["files"]))
    poles, others = (each.schur_form.poles for each in (model, linearised_by_andes(model)))
    swings = poles[(poles.imag > 0.5) & (abs(poles) < 20)]
    assert (abs(swings[:, None] - others).min(axis=1) / abs(swings)).max() < 1e-4


def test_the_replay_passes_the_true_model_and_fails_a_false_one(write, tmp_path):
    """The grid has a DC line, and PSS/E's damping of Pm is a large part of its machine's."""
    machine = ROUND.replace("GENROU", "2 'GENROU' 1")
    files = write("toy.raw", with_dc_line(toys.raw())), write("toy.dyr", f"{machine} /")
    scenario = Scenario.from_model(load_grid(*files), **GAME)
    gamesec.save_scenario(scenario, tmp_path / "scenario.json")
    model = gamesec.load_scenario(tmp_path / "scenario.json").model
    assert (model.inputs, len(model.physical.case["injections"])) == (("2", "3", "4"), 2)
    assert replayed(model).outcome == "passed"
    model.physical.case["tables"]["GENCLS"][0]["M"] *= 0.8
    assert replayed(model).outcome == "failed"


@pytest.mark.parametrize(
    ("records", "reason"),
    [
        ([ROUND.replace("GENROU", "GENROE")], "ANDES lacks GENROE (1)"),
        ([ROUND, "SCRX 0.25 9 70 0.06 -5 6 0 0"], "ANDES has no SCRX, and stands in SEXS"),
        (
            [ROUND, SEXS, "IEEEST 4 0 0 0 0 0 0 0 0 0 0 0 5 5 0.1 0.1 -0.1 0 0"],
            "accelerating power",
        ),
        (
            [ROUND, "TGOV1 0.05 0.4 0.5 0 2 6 0"],
            "a limit, which the model leaves out, acts in 'TGOV1 2:1'",
        ),
        *(
            pytest.param([ROUND, governor], reason, marks=pytest.mark.slow)
            for governor, reason in [
                ("TGOV1 0.05 0.4 1.2 0.9 2 6 0", "do not start at rest"),
                ("TGOV1 0.05 0.4 0.6015 0 2 6 0", "a limit, which the model leaves out, acts"),
            ]
        ),
    ],
)
def test_a_grid_that_andes_cannot_simulate_is_not_checked(load, records, reason):
    check = replayed(load([records]))
    assert check.outcome == "not checked"
    assert reason in check.detail


def test_a_model_that_the_user_wrote_is_not_checked_against_andes_own(load, monkeypatch):
    table = known_models()
    monkeypatch.setitem(table, "SEXS", table["SEXS"]._replace(diagram=lambda p, unit: None))
    assert "added models 'SEXS'" in replayed(load([[ROUND, SEXS]])).detail


@pytest.mark.parametrize("damage", [{"records": [["1"]]}, {"records": 7}, {"injections": [3]}])
def test_a_damaged_stored_case_is_refused(load, damage):
    with pytest.raises(InputError, match="injections or records are damaged"):
        Case.from_stored(load([[ROUND]]).physical.case | damage)
