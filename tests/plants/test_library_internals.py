"""What we rely on in ANDES and EPANET beyond their documentation. A new release may break it."""

import pytest
from plants import controllers, toys

from gamesec import InputError, load_grid
from gamesec.io.water import inp_text, toolkit
from gamesec.plants.grid import andes_internals, andes_records, andes_system
from gamesec.plants.grid.case import Case

ANDES = "ANDES has changed a private part: adapt gamesec/plants/grid/andes_internals.py"
EPANET = "EPANET has changed its errors or its report: adapt gamesec/io/water/toolkit.py"


def test_andes_has_the_private_parts_that_we_use(write):
    """Of these units, only the last starts at a limit. The first has a service."""
    names = ("ESST4B", "ESST1A", "GAST", "HYGOV", "REGCA1")
    at_its_limit = [controllers.ROUND, "TGOV1 0.05 0.4 0.5 0 2 6 0"]
    raw, dyr = controllers.files([*map(controllers.UNITS.get, names), at_its_limit])
    case = Case.from_stored(load_grid(write("a.raw", raw), write("a.dyr", dyr)).physical.case)
    andes_records.add_records(case, case.records)
    system = andes_system.initialise(case)
    assert hasattr(system.TDS, "callpert"), ANDES
    assert hasattr(system.PFlow, "converged"), ANDES
    try:
        defaults = andes_internals.parameter_defaults(system)
        limited = andes_internals.devices_at_a_limit(system)
        slopes = andes_internals.slopes_through_services(system)
    except (AttributeError, KeyError, TypeError) as error:
        pytest.fail(f"{ANDES} ({error!r})")
    assert (defaults["GENCLS"]["fn"], defaults["BusFreq"]["fn"]) == (60, 50), ANDES
    assert limited == ["TGOV1 2:6"], ANDES
    assert len(set(slopes.nonzero()[1])) == 4, ANDES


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
    with toolkit.open_project(placed, inp_text.HYDRAULICS) as (project, _):
        assert [toolkit.coordinates_of(project, n) for n in (1, 2)] == [(3, 4), None], EPANET
