"""What we rely on in ANDES and EPANET beyond their documentation. A new release may break it."""

import io

import pytest
from andes.io import psse
from plants import toys

from gamesec import InputError
from gamesec.io.water import inp_text, toolkit
from gamesec.plants.grid import andes_internals, andes_system

ANDES = "ANDES has changed a private part: adapt gamesec/plants/grid/andes_internals.py"
EPANET = "EPANET has changed its errors or its report: adapt gamesec/io/water/toolkit.py"


def test_andes_has_the_private_parts_that_we_use():
    system = andes_system.new_system(solvable=False)
    assert hasattr(system.TDS, "callpert"), ANDES
    assert hasattr(system.PFlow, "converged"), ANDES
    try:
        blocks = andes_internals.raw_blocks()
        destinations = andes_internals.dyr_destinations()
        tables = andes_internals.record_added_rows(system)
        psse.read(system, io.StringIO(toys.raw()))
        psse.read_add(system, io.StringIO(toys.DYR + "1 'MADEUP' 1 2 3 /"))
        counts = andes_internals.dyr_record_counts(system)
    except (AttributeError, KeyError, TypeError, OSError) as error:
        pytest.fail(f"{ANDES} ({error!r})")
    assert sorted(blocks) == [32, 33, 34], ANDES
    assert blocks[33][:5] == ["bus", "load", "fshunt", "gen", "branch"], ANDES
    assert blocks[34][:2] == ["", "bus"], ANDES
    assert {"swdev", "twotermdc", "vscdc", "mtdc", "facts", "gne", "indmach"} < {*blocks[34]}, ANDES
    assert (destinations["GENCLS"], destinations["GENSAL"]) == ("GENCLS", "GENROU"), ANDES
    assert (len(tables["Bus"]), len(tables["GENCLS"])) == (4, 2), ANDES
    assert counts == {"GENCLS": 2, "MADEUP": 1}, ANDES


def test_epanet_raises_a_bare_exception_and_reports_the_faulty_line():
    faulty = toys.town().replace("A-B A B", "A-B A X")
    with (
        pytest.raises(Exception, match=r".") as caught,
        toolkit.open_project(faulty, inp_text.TOPOLOGY),
    ):
        pass
    assert caught.type is InputError, EPANET
    assert str(caught.value).startswith("line 16: EPANET refuses it (undefined node X"), EPANET
    placed = toys.town().replace("[END]", "[COORDINATES]\nA 3 4")
    with toolkit.open_project(placed, inp_text.HYDRAULICS) as project:
        assert [toolkit.coordinates_of(project, n) for n in (1, 2)] == [(3, 4), None], EPANET
