import json
import re
import sys
from importlib.util import find_spec
from pathlib import Path

import pytest

from gamesec import load_network
from gamesec.errors import InputError

TOWN = """[TITLE]
Växjö
[JUNCTIONS]
007 10
B 10 ; a comment
C 10
[RESERVOIRS]
R 50
[PIPES]
p1 007 B 100 10 100
p2 B C 100 20 100 0 CV
p3 B C 400 10 100
spare 007 C 100 10 100 Closed
[PUMPS]
pump R 007 POWER 5
[END]
"""
LINKS = {("007", "B"): 1, ("B", "C"): 4.25, ("R", "007"): 1}
VALID = Path(__file__).parents[2] / "plants" / "inp"
NETWORKS = sorted(Path(find_spec("wntr").origin).parent.rglob("*.inp"))
FAULTY_ON_PURPOSE = ("bad_syntax.inp", "bad_values.inp")


def with_section(section):
    return TOWN.replace("[END]", section)


@pytest.mark.parametrize(
    "content",
    [
        TOWN,
        TOWN.encode("utf-16"),
        TOWN.replace("[PIPES]", "[pipes]").replace("\n", "\r\n"),
        with_section("[OPTIONS]\nUnits LPS\n[LEAKAGE]\np1 1 1"),
    ],
    ids=["plain", "utf-16", "lower case", "metric"],
)
def test_weights_are_area_over_length_relative_to_the_median(files, content):
    expected = LINKS | {(v, u): weight for (u, v), weight in LINKS.items()}
    assert files.edges("a.inp", content) == pytest.approx(expected)


def test_a_closed_link_stays_only_if_a_control_operates_it(files):
    closed = "[STATUS]\npump Closed\n"
    assert ("R", "007") not in files.edges("a.inp", with_section(closed))
    for control in (
        "[CONTROLS]\nLINK pump OPEN AT TIME 1",
        "[RULES]\nRULE 1\nIF SYSTEM TIME > 1\nTHEN PUMP pump STATUS IS OPEN",
    ):
        assert ("R", "007") in files.edges("a.inp", with_section(closed + control))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("p3", "p1", "line 12: the id 'p1' is also on line 10"),
        ("R 50", "B 50", "line 8: the id 'B' is also on line 5"),
        ("p3 B C", "p3 B D", "line 12"),
        ("400", "40,5", "line 12"),
        ("400", "0", "line 12.*illegal numeric value"),
        ("0 CV", "0 Shut", "line 11"),
        ("[PUMPS]", "[CONDUITS]", "not a section"),
    ],
)
def test_refusals(files, old, new, message):
    assert re.search(message, files.refusal("a.inp", TOWN.replace(old, new)))


def test_without_the_engine_the_cause_is_shown(files, monkeypatch):
    monkeypatch.setitem(sys.modules, "epanet", None)
    assert re.search(r"\[water\].*epanet", files.refusal("a.inp", TOWN))


@pytest.mark.parametrize(
    ("name", "edges"), json.loads((VALID / "expected.json").read_bytes()).items()
)
def test_files_that_epanet_opens(name, edges):
    found = {(u, v): weight for u, v, weight in load_network(VALID / name).edges(data="weight")}
    assert found == pytest.approx({(u, v): weight for u, v, weight in edges})


def test_a_pump_with_a_speed_pattern_is_operated(files):
    patterned = with_section("[STATUS]\npump 0\n[PATTERNS]\nday 0 1").replace(
        "POWER 5", "POWER 5 PATTERN day"
    )
    assert ("R", "007") in files.edges("a.inp", patterned)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("path", NETWORKS, ids=lambda path: path.name)
def test_every_network_of_wntr(path, tmp_path):
    if path.name in FAULTY_ON_PURPOSE:
        with pytest.raises(InputError, match=r"line \d+"):
            load_network(path)
        return
    graph = load_network(path)
    if path.name == "bad_times.inp":  # WNTR refuses its times, which do not shape the graph
        assert len(graph) == 3
        return
    import wntr

    copy = tmp_path / path.name
    copy.write_text(path.read_text(encoding="latin-1"), encoding="utf-8")
    model = wntr.network.WaterNetworkModel(str(copy))
    assert list(graph) == model.node_name_list
    ends = {link: {link.start_node_name, link.end_node_name} for _, link in model.links()}
    found = {frozenset(edge) for edge in graph.edges}
    assert found <= set(map(frozenset, ends.values()))
    assert all(pair in found or link.initial_status.name == "Closed" for link, pair in ends.items())
