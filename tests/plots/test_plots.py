import io
import re
import subprocess
import sys
from dataclasses import replace
from xml.etree import ElementTree

import matplotlib
import networkx as nx
import numpy as np
import pytest
from cases import reference, scenario_of
from scipy.spatial.distance import pdist

import gamesec
from gamesec import plots
from gamesec.dynamics.state_space.positive.overlaps import OverlapFinder
from gamesec.evidence.exposure import exposure_of
from gamesec.plots import attack_history, layout
from gamesec.testing.cases import random_scenario

LABELS = ["<b>", "$x$", "=1+1", "_u", r"$\frac$", "a\\$b"]


def texts(figure):
    drawing = io.BytesIO()
    with matplotlib.rc_context({"svg.fonttype": "none"}):
        figure.savefig(drawing, format="svg")
    found = ElementTree.fromstring(drawing.getvalue()).iter("{http://www.w3.org/2000/svg}text")
    return {(element.text or "").strip() for element in found}


def test_labels_stay_text_in_every_plot():
    graph = nx.path_graph(LABELS)
    scenario = gamesec.Scenario.from_graph(graph, required=LABELS, budget=6, attack_types={1: 1})
    frontier = gamesec.frontier(scenario)
    allocation = frontier.allocations[6]
    assert texts(plots.network(scenario, allocation)) >= set(LABELS)
    assert texts(plots.exposure(scenario, allocation)) >= set(LABELS)
    assert texts(plots.frontier(frontier)) >= set(LABELS)
    legends = texts(plots.attack(gamesec.witness(scenario, LABELS, LABELS[:2])))
    assert {re.sub(r": [\d.]+%", "", entry) for entry in legends} >= {*LABELS, "at $x$"}


@pytest.mark.parametrize("kind", ["stiff", "lightly_damped"])
def test_exposure_is_the_disruption_of_each_node_alone(kind):
    attackable = [f"n{k}" for k in range(1, 16)]
    scenario = random_scenario(kind, 0, nodes=16, attackable=attackable, attack_types={1: 1})
    allocation = gamesec.assess(scenario, ["n3", "n8"])
    found = exposure_of(scenario, allocation)
    assert np.isnan([found.before[0], found.after[0]]).all()
    assert found.before[found.ranked].tolist() == sorted(found.before[1:], reverse=True)[:12]
    for node in scenario.attackable:
        alone = [scenario.nodes[node]]
        assert found.before[node] == pytest.approx(gamesec.disruption(scenario, [], alone).value)
        after = gamesec.disruption(scenario, allocation.monitors, alone).lower
        assert after <= found.after[node] * (1 + 1e-9)
        assert found.after[node] <= (1.002 * after if node in found.ranked else np.inf)


def test_without_time_for_a_survey_a_few_exposed_nodes_are_shown(monkeypatch):
    scenario = scenario_of(reference("scale")["ieee118"], attack_types={1: 1})
    allocation = gamesec.assess(scenario, ["87"])
    whole = exposure_of(scenario, allocation)
    monkeypatch.setattr(OverlapFinder, "exact", lambda *_: None)
    part = exposure_of(scenario, allocation)
    assert np.count_nonzero(~np.isnan(part.before)) == 12
    assert part.ranked[0] == whole.ranked[0]
    assert part.before[part.ranked] == pytest.approx(whole.before[part.ranked])
    assert "not computed" in texts(plots.network(scenario, allocation))


@pytest.mark.parametrize(
    "graph",
    [
        nx.empty_graph(1),
        nx.empty_graph(5),
        nx.path_graph(9),
        nx.star_graph(30),
        nx.complete_graph(6),
    ],
    ids=["one", "islands", "path", "star", "complete"],
)
def test_layout_parts_every_node(graph):
    points = layout.positions(gamesec.Scenario.from_graph(graph).adjacency)
    assert points.shape == (len(graph), 2)
    assert pdist(points).min(initial=1) > 0.05


def test_layout_keeps_neighbours_close_on_a_large_network():
    adjacency = gamesec.Scenario.from_graph(nx.grid_2d_graph(100, 100)).adjacency
    points = layout.positions(adjacency)
    ends, others = adjacency.nonzero()
    lengths = np.linalg.norm(points[ends] - points[others], axis=1)
    assert lengths.max() < np.ptp(points, axis=0).min() / 10


def test_a_long_signal_keeps_its_peaks_when_thinned():
    column = np.sin(np.arange(100_003.0))
    column[54_321] = 7
    kept, _ = attack_history._thinned(np.arange(len(column)), column)
    assert len(kept) < 2010
    assert {0, 54_321, 100_002} <= set(kept.tolist())
    assert kept.max() == 100_002


def test_a_fast_signal_is_drawn_as_the_band_that_it_sweeps():
    model = gamesec.LinearModel([[-0.02, 1], [-1, -0.02]], [[0], [1]], [[1, 0]])
    found = gamesec.witness(gamesec.Scenario.from_model(model), [], ["u0"])
    (line,) = plots.attack(found).axes[0].lines
    time, height = line.get_data()
    assert (height.min(), height.max()) == (found.signal.min(), found.signal.max())
    # Where the envelope is flat, the outline keeps to the crests and the troughs.
    flat = abs(time / found.time[-1] - 0.5) < 0.2
    assert abs(height[flat]) == pytest.approx(found.signal.max(), rel=0.01)
    assert np.count_nonzero(np.diff(np.sign(height[flat]))) == 1


def test_bounds_end_at_the_result_even_without_a_history():
    allocation = gamesec.allocate(random_scenario("weighted", 0))
    for shown in (allocation, replace(allocation, history=())):
        _, upper, lower = plots.bounds(shown).axes[0].lines
        assert (upper.get_ydata()[-1], lower.get_ydata()[-1]) == (shown.cost, shown.lower_bound)
    assert plots.bounds(allocation)._repr_png_().startswith(b"\x89PNG")


@pytest.mark.slow
def test_pyplot_is_never_loaded():
    code = "import sys, gamesec.report; assert 'matplotlib.pyplot' not in sys.modules"
    subprocess.run([sys.executable, "-c", code], check=True)
