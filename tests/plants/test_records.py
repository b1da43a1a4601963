"""Which records of a DYR file count, what the notes say of the others, and a user's own model."""

import re
from pathlib import Path

import numpy as np
import pytest

import gamesec
from gamesec import InputError, load_grid
from gamesec.plants.grid.models.table import known_models

TWINS = Path(__file__).with_name("twins")
DOCS = Path(__file__).parents[2] / "docs"
PLAIN = (TWINS / "plain.dyr").read_text()


@pytest.fixture
def load(write):
    return lambda dyr: load_grid(TWINS / "plain.raw", write("my.dyr", dyr))


@pytest.fixture
def table():
    """The table of models, which is put back afterwards."""
    before = dict(known_models())
    yield known_models()
    known_models().clear()
    known_models().update(before)


def poles(model):
    return np.sort_complex(model.schur_form.poles.round(7))


@pytest.mark.parametrize(
    ("dyr", "note"),
    [
        (
            PLAIN + "7 'GENCLS' A 5 1 /",
            "does not have, and were left out (1): GENCLS of unit A at bus 7.",
        ),
        (
            "2 'TGOV1' 1 0.02 0.1 1 0 1 1 0 /\n" + PLAIN,
            "of the same role for the same unit (1): TGOV1 of unit 1 at bus 2.",
        ),
        (
            PLAIN.replace("0.4276 1.2 0", "0.4276 0.1 0"),
            "so they respond in both directions (2): TGOV1 of unit 1 at bus 1, TGOV1 of unit 1",
        ),
    ],
)
def test_what_does_not_change_the_grid_still_gets_a_note(load, dyr, note):
    model = load(dyr)
    assert note in " ".join(model.notes)
    assert poles(model) == pytest.approx(poles(load(PLAIN)))


def test_a_controller_with_nothing_to_act_on_is_named(load):
    classical = re.sub(r"2 'GENROU'.*", "2 'GENCLS' 1 4 2 /", PLAIN)
    assert "left out (1): SEXS of unit 1 at bus 2." in load(classical).notes[-1]
    bare = re.sub(r"2 'GENROU'.*", "", PLAIN)
    assert "left out (2): SEXS of unit 1 at bus 2, TGOV1" in load(bare).notes[-1]


def test_the_model_of_the_how_to_is_tgov1_with_no_reheater(load, table):
    own = PLAIN.replace("'TGOV1' 1 0.0522 0.4276 1.2 0 1.852 6.4354 0", "'DROOP1' 1 0.05 0.4 1.2")
    with pytest.raises(InputError, match=r"DROOP1 \(2\)"):
        load(own)
    page = (DOCS / "how-to/adding-a-grid-model.md").read_text()
    exec(re.search(r"```python\n(.*?)```", page, re.DOTALL)[1], {"__name__": "my_models"})
    model = load(own)
    assert "not gamesec's own, but were added to its table (2): DROOP1" in model.notes[-1]
    twin = load(PLAIN.replace("0.0522 0.4276 1.2 0 1.852 6.4354 0", "0.05 0.4 1.2 0 0 0 0"))
    assert poles(model) == pytest.approx(poles(twin))


def test_a_model_that_does_not_start_at_rest_is_refused(load, table):
    @gamesec.grid_model("TGOV1", "governor", "R T1 VMAX VMIN T2 T3 Dt")
    def with_no_set_point(p, unit):
        unit.mechanical_power.define(-unit.speed / p.R)

    with pytest.raises(InputError, match=r"line 3 of the DYR file .* cannot start at rest"):
        load(PLAIN)
    with pytest.raises(InputError, match="unknown role 'turbine'"):
        gamesec.grid_model("X", "turbine", "")


def test_the_docs_list_every_model():
    page = (DOCS / "reference/grid-models.md").read_text()
    listed = set(re.findall(r"^\| `(\w+)`", page, re.MULTILINE))
    assert listed == known_models().keys() - {"DROOP1"}
