"""The JSON of pandapower.

inputs/pandapower.json.gz is pandapower's to_json of a grid on 100 MVA. Its 110 kV lines are 0-1
(60.5 ohms), 1-2 (two such in parallel), 0-2 (out of service), 2-0 (behind an open switch) and 2-11
(to a bus out of service). A transformer 2-5 has 10% on 50 MVA. The switch 5-7 is closed, with 0.4
ohms at 20 kV, and the switch 0-9 is open.
"""

import gzip
import json
import sys
from pathlib import Path

import pytest

pytest.importorskip("powerio")

PANDAPOWER = gzip.decompress(
    (Path(__file__).with_name("inputs") / "pandapower.json.gz").read_bytes()
)


def links(files, name, content, warns):
    graph = files.graph(name, content, warns)
    assert graph.graph["format"] == "pandapower"
    assert not graph.graph["directed"]
    return {(int(u), int(v)): w for u, v, w in graph.edges(data="weight") if int(u) < int(v)}


@pytest.mark.parametrize("order", [1, -1])
def test_pandapower_with_its_transformers_and_switches(files, order):
    content = json.dumps(dict(list(json.loads(PANDAPOWER).items())[::order]))
    found = links(files, "a.json", content, warns="zero reactance (1, first 5 to 7)")
    assert found == pytest.approx({(0, 1): 2, (1, 2): 4, (2, 5): 5, (5, 7): 10})


def test_pandapower_links_that_would_be_lost_are_refused(files):
    grid = json.loads(PANDAPOWER)
    table = {"columns": ["in_service"], "index": [0], "data": [[True]]}
    grid["_object"]["trafo3w"]["_object"] = json.dumps(table)
    assert "'trafo3w' cannot be read" in files.refusal("a.json", json.dumps(grid))


def test_powerio_reports_only_what_may_affect_a_weight(files):
    grid = json.loads(PANDAPOWER)
    table = json.loads(grid["_object"]["trafo"]["_object"])
    tap = {"tap_changer_type": "Tabular", "tap_side": "lv", "tap_neutral": 0, "tap_pos": 2}
    table["data"] = [
        list((dict(zip(table["columns"], *table["data"], strict=True)) | tap).values())
    ]
    grid["_object"]["trafo"]["_object"] = json.dumps(table)
    motors = {"columns": ["bus"], "index": [0], "data": [[1]]}
    grid["_object"]["motor"]["_object"] = json.dumps(motors)
    notes = files.graph("a.json", json.dumps(grid), warns="zero reactance").graph["notes"]
    (report,) = [note for note in notes if note.startswith("powerio")]
    assert "taps were ignored" in report


def test_without_powerio(files, monkeypatch):
    monkeypatch.setitem(sys.modules, "powerio", None)
    assert 'pip install ".[grid]"' in files.refusal("a.json", PANDAPOWER)
