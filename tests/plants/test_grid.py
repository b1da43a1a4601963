"""What `load_grid` gives and refuses by default."""

import subprocess
import sys
from functools import cache

import numpy as np
import pytest
from plants import toys
from plants.responses import assert_same_response
from scipy import io

import gamesec
from gamesec import InputError, Scenario, load_grid
from gamesec.io.grids.matlab_case import CaseFile
from gamesec.io.grids.named import find_case

GAME = {"threshold": 30**2, "sensor_cost": 9, "budget": 1, "attack_energy": 10**2}


@pytest.fixture(scope="module")
def toy_grid(tmp_path_factory):
    """Loads the made-up grid, once for each set of arguments."""

    @cache
    def loaded(name, text, dyr=None):
        folder = tmp_path_factory.mktemp("grid")
        (folder / name).write_text(text)
        (folder / "toy.dyr").write_text(dyr or "")
        return load_grid(folder / name, dyr and folder / "toy.dyr")

    return loaded


@pytest.mark.parametrize("hertz", [50, 60])
def test_a_step_of_load_slows_every_bus_by_the_load_over_the_damping(toy_grid, hertz):
    """The grid is nearly idle, so that losses and the loads' voltages play no part."""
    model = toy_grid("toy.raw", toys.raw(hertz=hertz, loading=1e-3), toys.DYR)
    steady = -model.C @ np.linalg.solve(model.A, model.B)
    assert steady == pytest.approx(np.full((4, 3), -1000 * hertz / (3 * 300 + 1 * 150)), rel=1e-3)
    assert np.ptp(steady, axis=0) == pytest.approx(0, abs=1e-4)
    damage = np.linalg.norm(model.performance @ np.linalg.solve(model.A, model.B), axis=0)
    assert damage == pytest.approx(-steady[0])
    assert (model.inputs, model.physical.names["3"], model.notes) == (("2", "3", "4"), "CITY", ())


def test_the_swing_is_slower_at_50_hz(toy_grid):
    texts = [toys.raw(hertz=hertz, loading=1e-3) for hertz in (50, 60)]
    models = [toy_grid("toy.raw", text, toys.DYR) for text in texts]
    slow, fast = (model.schur_form.poles.imag.max() for model in models)
    assert slow / fast == pytest.approx((50 / 60) ** 0.5, rel=1e-3)


def test_another_mva_base_gives_the_same_grid(toy_grid):
    assert_same_response(*(toy_grid("toy.m", toys.matpower(mva)) for mva in (100, 1000)))
    models = [toy_grid("toy.raw", toys.raw(mva), toys.DYR) for mva in (100, 10)]
    first, second = (gamesec.allocate(Scenario.from_model(model, **GAME)) for model in models)
    assert first.cost < 0.9 * first.no_monitor_cost
    assert first.cost == pytest.approx(second.cost, rel=1e-5)


def test_a_feeder_whose_file_converts_ohms_gives_one_answer_on_any_base(write):
    text = find_case("case33bw").read_text()
    assert "mpc.baseMVA = 10;" in text
    rebased = write("feeder.m", text.replace("baseMVA = 10;", "baseMVA = 1000;"))
    assert_same_response(load_grid("case33bw"), load_grid(rebased))


def test_machines_come_from_a_table_on_their_own_rating(toy_grid, write):
    table = write(
        "machines.csv",
        "Bus,Inertia (s),Damping,Reactance,Rating\n1,5,3,0.25,300\n2.0,3,1,0.25,150\n",
    )
    model = load_grid(write("toy.raw", toys.raw(1000)), machines=table)
    assert_same_response(model, toy_grid("toy.raw", toys.raw(), toys.DYR))
    assert not any("Assumed" in note for note in model.notes)


def test_what_the_table_leaves_out_is_named_as_assumed(write):
    table = write("part.csv", "bus;inertia\n1;5,5\n")
    model = load_grid(write("toy.m", toys.matpower()), machines=table, damping=1.5)
    notes = " ".join(gamesec.allocate(Scenario.from_model(model, **GAME)).notes)
    assert "those at bus '2': an inertia constant of 4 s" in notes
    assert "each: a damping of 1.5 pu, a transient reactance of 0.3 pu" in notes


def test_a_table_may_list_only_buses_with_such_a_generator(write):
    table = write("machines.csv", "bus,inertia\n1,5\n1.0,6\n3,4\n")
    with pytest.raises(InputError, match=r"lists the buses '1\.0', '3', which have no running"):
        load_grid(write("toy.m", toys.matpower()), machines=table)


def test_every_format_gives_the_same_grid(toy_grid, tmp_path):
    source = CaseFile(toys.matpower(1000))
    fields = {name: source.table(name, ()) for name in ("baseMVA", "bus", "gen", "branch")}
    io.savemat(tmp_path / "toy.mat", {"mpc": fields})
    assert_same_response(load_grid(tmp_path / "toy.mat"), toy_grid("toy.m", toys.matpower(1000)))


@pytest.mark.parametrize(
    ("change", "dyr", "message"),
    [
        (("210,60", "2100,60"), toys.DYR, "power flow (has no solution|does not converge)"),
        (("2,'1',120", "2,'1',9000"), toys.DYR, "power flow does not converge"),
        (
            ("0.12,0.02,0,0,0,0,0,0,0,1", "0.12,0.02,0,0,0,0,0,0,0,0"),
            toys.DYR,
            "2 islands.*buses '2', '4'",
        ),
        (("", ""), "1 'GENCLS' 1 5 0 /\n2 'GENCLS' 1 3 0 /", r"undamped mode at 1\.\d+ Hz"),
        (("", ""), "1 'GENCLS' 1 5 9 /\n2 'GENCLS' 1 3 -9 /", r"unstable mode at 1\.\d+ Hz"),
        (("", ""), "1 'GENCLS' 1 5 /", "line 1 of the DYR file .*takes 2 values, and has 1$"),
        (("", ""), "nothing here", "toy.dyr: "),
        (("", ""), toys.DYR + "1 'MADEUP' 1 2 /", r"gamesec lacks MADEUP \(1\).*skip_unsupported"),
        (("'DAM',230,3", "'DAM',230,2"), None, "no slack generator"),
        (("3,4,'1'", "3,9,'1'"), None, r"toy.raw: line \d+.*bus 9"),
    ],
)
def test_a_fault_gets_one_clear_line(write, capfd, change, dyr, message):
    raw = write("toy.raw", toys.raw().replace(*change))
    with pytest.raises(InputError, match=message) as caught:
        load_grid(raw, dyr and write("toy.dyr", dyr))
    assert "\n" not in str(caught.value)
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"path": "toy.m", "dyr": "toy.dyr"}, "toy.m: a DYR file goes with a RAW file alone"),
        ({"path": "toy.json", "engine": "native"}, "the native engine does not read"),
        ({"path": "ieee39", "engine": "native"}, "ieee39: a .xlsx case holds ANDES's own models"),
        ({"path": "toy.dyr"}, "a grid is a .raw, .m, .mat, .xlsx or .json file"),
        ({"path": "toy.m", "engine": "psse"}, "engine must be"),
    ],
)
def test_arguments_that_do_not_go_together(write, tmp_path, monkeypatch, arguments, message):
    monkeypatch.chdir(tmp_path)
    for name in ("toy.m", "toy.dyr", "toy.json"):
        write(name, "")
    with pytest.raises(InputError, match=message):
        load_grid(**arguments)


def test_what_is_skipped_or_guessed_is_a_warning_and_a_note(write, tmp_path):
    raw = tmp_path / "toy.raw"
    raw.write_bytes(toys.raw().replace("MILL", "MÜHLE").encode("cp1252"))
    dyr = write("toy.dyr", "1 'GENCLS' 1 5 3 /\n2 'MADEUP' 1 2 3 /\n")
    with pytest.warns(UserWarning, match="toy.raw: ") as caught:
        model = load_grid(raw, dyr, skip_unsupported=True)
    encoding, skipped = (str(each.message).removeprefix("toy.raw: ") for each in caught)
    assert {encoding, skipped} < set(model.notes)
    assert "UTF-8" in encoding
    assert "MADEUP (1)" in skipped
    assert "no dynamic data (1)" in " ".join(model.notes)
    assert caught[0].filename == __file__


def test_without_andes(write, monkeypatch):
    monkeypatch.setitem(sys.modules, "andes", None)
    raw = write("toy.raw", toys.raw())
    assert load_grid(write("toy.m", toys.matpower())).inputs == ("2", "3", "4")
    scenario = Scenario.from_model(load_grid(raw, write("toy.dyr", toys.DYR)), **GAME)
    check = gamesec.verify(scenario, gamesec.allocate(scenario), nonlinear=True).checks[-1]
    assert (check.name, check.outcome) == ("nonlinear replay", "not checked")
    assert "ANDES, which is not installed" in check.detail
    with pytest.raises(InputError, match=r"lacks EXAC4 \(1\).*ANDES is not installed, and might"):
        load_grid(raw, write("more.dyr", toys.DYR + "1 'EXAC4' 1 0 9 -9 1 8 99 0.02 9 -9 0 /"))
    for path, engine in [("kundur", None), (raw, "andes"), (write("a.json", '{"Bus": []}'), None)]:
        with pytest.raises(InputError, match=r"\[grid\]"):
            load_grid(path, engine=engine)


def test_the_default_engine_does_not_import_andes(write):
    files = [str(write("toy.raw", toys.raw())), str(write("toy.dyr", toys.DYR))]
    code = f"import sys, gamesec; gamesec.load_grid(*{files}); sys.exit('andes' in sys.modules)"
    subprocess.run([sys.executable, "-c", code], check=True)
