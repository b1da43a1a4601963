"""Reads the JSON that pandapower's to_json writes, through powerio.

Labels are the indices of the buses, and weights are as for a MATPOWER case. powerio reads no
switches, so they are applied here. An open one takes its line or transformer out of service, and
a closed one between two buses is a branch. powerio is compiled code, so it runs in a child process.
"""

import json
import re
from importlib.util import find_spec
from typing import Any

from gamesec.errors import InputError
from gamesec.io.grids.plain_grid import Branch, Bus, Grid, add_grid
from gamesec.io.reading import limits
from gamesec.io.reading.builder import NetworkBuilder
from gamesec.io.reading.child_process import call_in_child
from gamesec.io.reading.json_text import parse_json
from gamesec.io.reading.messages import listing
from gamesec.io.reading.options import Options
from gamesec.io.reading.text import decode

_UNREAD_LINKS = ("trafo3w", "impedance", "tcsc")  # powerio would leave these out
# What a switch connects its bus to, by the code in its column "et".
_SWITCHED_TABLES = {"l": "line", "t": "trafo"}
_ANOTHER_BUS = "b"
_SHIFT = -1  # powerio numbers the buses from 1, and pandapower from 0
# A diagnostic starts with its table. These hold no links, or links that are dealt with here.
_NO_WEIGHT_DEPENDS = re.compile(
    r"`(?:switch|trafo3w|impedance|tcsc|dcline|\w+_dc|vsc\w*|(?:asymmetric_)?(?:load|sgen)|gen"
    r"|ext_grid|motor|storage|shunt|svc|ssc|x?ward|\w+_cost|measurement|controller|group"
    r"|\w*characteristic\w*|\w+_geodata|res_\w+)`"
)


def read(data: bytes, options: Options, network: NetworkBuilder) -> None:
    """Add the grid in the JSON file `data` to `network`, under `options`."""
    text = decode(data, options.encoding, network.warn)
    if find_spec("powerio") is None:
        raise InputError('a pandapower grid needs powerio: pip install ".[grid]"')
    add_grid(call_in_child("a pandapower grid", _load, text), network)


def _load(text: str) -> Grid:
    document = parse_json(text)
    if not isinstance(document, dict) or document.get("_class") != "pandapowerNet":
        raise InputError("not a grid that pandapower's to_json wrote")
    tables = document["_object"]
    unread = [
        name for name in _UNREAD_LINKS if any(row["in_service"] for row in _rows(tables, name))
    ]
    if unread:
        raise InputError(
            f"the links in {listing(unread)} cannot be read from JSON; save the grid as a .mat "
            "file with pandapower's to_mpc"
        )
    switches = _rows(tables, "switch")
    for kind, name in _SWITCHED_TABLES.items():
        opened = {row["element"] for row in switches if row["et"] == kind and not row["closed"]}
        if opened:
            _take_out_of_service(tables[name], opened)
    case, notes = _parse(json.dumps(document))
    buses = [Bus(bus["id"] + _SHIFT, bus["kind"] != "ISOLATED") for bus in case.buses]
    branches = list(map(_branch, case.branches))
    kilovolts = {bus["id"] + _SHIFT: bus["base_kv"] for bus in case.buses}
    for row in switches:
        if row["et"] == _ANOTHER_BUS:
            ohms = row.get("z_ohm") or 0
            resistance = ohms * case.base_mva / kilovolts[row["bus"]] ** 2
            branches.append(Branch(row["bus"], row["element"], resistance, 0, row["closed"]))
    has_dc_lines = case.n_hvdc > 0 or bool(_rows(tables, "line_dc"))
    return Grid(buses, branches, has_dc_lines, notes)


def _branch(row: dict[str, Any]) -> Branch:
    start = row["from_id"] + _SHIFT
    end = row["to_id"] + _SHIFT
    return Branch(start, end, row["r"], row["x"], row["in_service"])


def _parse(text: str) -> tuple[Any, list[str]]:
    """Return powerio's model of the file, and those of its diagnostics that may affect a weight."""
    import powerio

    parsed = powerio.parse(text.encode(), format="pandapower-json", name="grid")
    limits.check_nodes(parsed.value.n_buses)
    limits.check_links(parsed.value.n_branches)
    messages = [diagnostic.message for diagnostic in parsed.diagnostics]
    notes = [
        f"powerio reports: {ascii(message)[1:-1]}."
        for message in messages
        if not _NO_WEIGHT_DEPENDS.match(message)
    ]
    return parsed.value, notes


def _rows(tables: dict[str, Any], name: str) -> list[dict[str, Any]]:
    """List a table's rows. Each table is a pandas frame, stored as JSON within the JSON."""
    if name not in tables:
        return []
    frame = json.loads(tables[name]["_object"])
    return [dict(zip(frame["columns"], row, strict=True)) for row in frame["data"]]


def _take_out_of_service(table: dict[str, Any], indices: set[int]) -> None:
    frame = json.loads(table["_object"])
    column = frame["columns"].index("in_service")
    for index, row in zip(frame["index"], frame["data"], strict=True):
        row[column] = row[column] and index not in indices
    table["_object"] = json.dumps(frame)
