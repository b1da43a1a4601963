import base64
import html
import json
import os
import re
import shutil
import subprocess
from dataclasses import replace
from functools import cache

import networkx as nx
import pytest
from cases import reference, scenario_of

import gamesec
from gamesec.game.results import UNGUARDED_IS_BOUND
from gamesec.report.allocation import headline
from gamesec.report.wording import proof_status
from gamesec.testing.cases import random_scenario

LABELS = ["<b>", "$x$", "=1+1", "</table>", "{{ 7 * 7 }}", '"&amp;', "变电站", "a\x00b"]

# The report forbids scripts, so a page beside it frames it, once for each width of a screen, and
# reads it from outside.
FRAME = """<iframe src="report.html" style="width: %dpx" onload="
  const page = this.contentDocument, all = selector => [...page.querySelectorAll(selector)];
  document.body.appendChild(document.createElement('pre')).textContent = JSON.stringify({
    heading: page.querySelector('h1').textContent,
    title: page.title,
    monitors: all('#monitors tbody th').map(cell => cell.textContent),
    pictures: all('img').filter(picture => picture.naturalWidth > 500).map(picture => picture.id),
    stray: all('b, script').length,
    fetched: this.contentWindow.performance.getEntriesByType('resource').length,
    overflows: page.documentElement.scrollWidth > page.documentElement.clientWidth,
  })"></iframe>"""


@cache
def solved():
    scenario = scenario_of(reference("allocation")["paper-0"])
    return scenario, gamesec.allocate(scenario)


def words(path):
    return " ".join(html.unescape(re.sub("<[^>]*>", "", path.read_text(encoding="utf-8"))).split())


def in_chromium(folder, widths):
    browser = shutil.which("chromium")
    if browser is None:
        pytest.skip("chromium is not on PATH")
    (folder / "probe.html").write_text("".join(FRAME % width for width in widths))
    flags = ["--headless", "--allow-file-access-from-files", "--disable-background-networking"]
    flags += ["--no-sandbox"] * (os.geteuid() == 0)
    flags += [f"--user-data-dir={folder / 'profile'}", "--dump-dom"]
    command = [browser, *flags, (folder / "probe.html").as_uri()]
    page = subprocess.run(command, capture_output=True, check=True, timeout=180).stdout.decode()
    return [json.loads(html.unescape(seen)) for seen in re.findall("<pre>(.*?)</pre>", page)]


def test_in_a_browser_pictures_load_and_labels_stay_text(tmp_path):
    graph = nx.cycle_graph(LABELS)
    scenario = gamesec.Scenario.from_graph(graph, required=LABELS[:6], budget=6)
    frontier = gamesec.frontier(scenario)
    path = tmp_path / "report.html"
    gamesec.write_report(scenario, frontier.allocations[6], path, frontier=frontier, name="<b>&")
    wide, narrow = in_chromium(tmp_path, widths=(1100, 380))
    for seen in (wide, narrow):
        assert seen.pop("heading").startswith("Install monitors at nodes <b>, $x$, =1+1, </table>")
        assert seen == {
            "title": "Monitor placement for <b>&",
            "monitors": LABELS[:6],
            "pictures": ["network", "exposure", "attack", "frontier", "bounds"],
            "stray": 0,
            "fetched": 0,
            "overflows": False,
        }


def test_the_page_is_self_contained_and_holds_the_result(tmp_path):
    path = gamesec.write_report(*solved(), tmp_path / "r.html", attack_csv=tmp_path / "attack.csv")
    addresses = re.findall(r'(?:src|href)="([^"]*)"', path.read_text(encoding="utf-8"))
    assert len(addresses) == 5
    assert all(address.startswith("data:") for address in addresses)
    (download,) = (address for address in addresses if address.startswith("data:text/csv"))
    assert base64.b64decode(download.split(",")[1]) == (tmp_path / "attack.csv").read_bytes()
    assert "the expected cost falls by 63%, from 18.63 to 6.927. Proved optimal." in words(path)
    again = gamesec.write_report(*solved(), tmp_path / "again.html")
    assert again.read_bytes() == path.read_bytes()


def test_a_search_that_was_cut_short_is_not_oversold(tmp_path):
    scenario = scenario_of(reference("scale")["ieee30"])
    allocation = gamesec.allocate(scenario, time_limit=0)
    page = words(gamesec.write_report(scenario, allocation, tmp_path / "r.html"))
    assert "Not proved optimal. The search ran out of time" in page
    assert "the expected cost is at most" in page


def test_one_node_without_monitors(tmp_path):
    scenario = gamesec.Scenario.from_graph(nx.empty_graph(1), self_loop=1, sensor_cost=99)
    page = words(gamesec.write_report(scenario, gamesec.allocate(scenario), tmp_path / "r.html"))
    assert "Install no monitors: the expected cost is 10.00." in page


def test_the_operators_limits_are_among_the_assumptions(tmp_path):
    group = {"name": "north", "nodes": ["n0", "n1"], "at_most": 1}
    scenario = random_scenario("stiff", 0, forbidden=["n2"], groups=[group], cost_cap=0.75)
    allocation = gamesec.allocate(scenario, storage="diagonal")
    page = words(gamesec.write_report(scenario, allocation, tmp_path / "r.html"))
    for fact in ("0 to 1 monitors among n0 and n1", "a monitorn2", "0.75", allocation.notes[-1]):
        assert fact in page


@pytest.mark.slow
def test_thousands_of_nodes_make_a_small_file(tmp_path):
    case = reference("scale")["polish2383"]
    scenario = scenario_of(case)
    allocation = gamesec.assess(scenario, case["optimum"]["psd"]["monitors"])
    path = gamesec.write_report(scenario, allocation, tmp_path / "r.html")
    assert path.stat().st_size < 2_000_000
    assert "With monitors at the 20 nodes listed below" in words(path)
    assert "2314 and 2376" in words(path)


@pytest.mark.parametrize(
    ("change", "sentence"),
    [
        ({"monitors": ("4",)}, "Install a monitor at node 4: the expected cost falls by 63%"),
        ({"no_monitor_cost": 5.0}, "the expected cost is 6.927, against 5.000 with none."),
        ({"no_monitor_cost": 12345.0}, "falls by 99%, from 12,345 to 6.927."),
        ({"notes": (UNGUARDED_IS_BOUND,)}, "is 6.927, against at most 18.63 with none."),
    ],
)
def test_the_headline_claims_no_more_than_is_known(change, sentence):
    assert sentence in headline(solved()[0], replace(solved()[1], **change))


def test_a_wide_gap_is_not_called_optimal():
    scenario, allocation = solved()
    loose = replace(allocation, lower_bound=0.8 * allocation.cost)
    assert proof_status(scenario, loose).title == "Proved within 20% of optimal"


def test_bad_input(tmp_path):
    scenario, allocation = solved()
    with pytest.raises(gamesec.InputError, match="in that order"):
        gamesec.write_report(allocation, scenario, tmp_path / "r.html")
    other = random_scenario("weighted", 0, nodes=3, budget=1, attack_types={1: 1})
    with pytest.raises(gamesec.InputError, match="has no node"):
        gamesec.write_report(other, allocation, tmp_path / "r.html")
    mixed = gamesec.equilibrium(other)
    with pytest.raises(gamesec.InputError, match="no one attack signal"):
        gamesec.write_report(other, mixed, tmp_path / "r.html", attack_csv=tmp_path / "a.csv")
    with pytest.raises(gamesec.InputError, match="cannot write"):
        gamesec.write_report(other, mixed, tmp_path / "missing" / "r.html")
