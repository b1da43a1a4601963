"""GEXF, Pajek and node-link JSON."""

import io
import json

import networkx as nx
import pytest

LABELS = ["007", "7", "NA", "Växjö", "R&D", "O'Hare", "Pump 7", "a\\b", "東京"]
NODES = '<node id="a"/><node id="b"/>'


def write_json(graph, file):
    file.write(json.dumps(nx.node_link_data(graph, edges="links")).encode())


@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph, nx.MultiGraph, nx.MultiDiGraph])
@pytest.mark.parametrize(
    ("name", "write"),
    [("a.gexf", nx.write_gexf), ("a.net", nx.write_pajek), ("a.json", write_json)],
)
def test_what_networkx_writes_comes_back(files, name, write, kind):
    graph, file = kind(), io.BytesIO()
    graph.add_nodes_from([*LABELS, "alone"])
    pairs = [*nx.utils.pairwise(LABELS, cyclic=True), ("007", "7"), ("NA", "7")]
    graph.add_weighted_edges_from((*pair, 1.5 * 10.0 ** (k - 6)) for k, pair in enumerate(pairs))
    write(graph, file)
    read = files.graph(name, file.getvalue())
    assert list(read) == list(graph)
    assert nx.to_numpy_array(read) == pytest.approx(nx.to_numpy_array(graph), rel=1e-15, abs=0)


def gexf(edges, nodes=NODES, graph='defaultedgetype="directed"', attributes=""):
    return (
        f'<gexf xmlns="http://www.gexf.net/1.3" version="1.3">\n<graph {graph}>{attributes}'
        f"<nodes>{nodes}</nodes><edges>{edges}</edges></graph></gexf>"
    )


def test_gexf_as_gephi_writes_it(files):
    attributes = (
        '<attributes class="node"><attribute id="t" title="Threshold" type="double">'
        "<default>2</default></attribute></attributes>"
    )
    nodes = (
        '<node id="0" label="Intake"><attvalues><attvalue for="t" value="0.5"/></attvalues></node>'
        '<node id="1" label="Tower"/>'
    )
    edges = '<edge source="0" target="1"/><edge source="1" target="0" weight="3" type="mutual"/>'
    graph = files.graph("a.gexf", gexf(edges, nodes, attributes=attributes))
    assert list(graph.edges(data="weight")) == [("Intake", "Tower", 4), ("Tower", "Intake", 3)]
    assert dict(graph.nodes(data="threshold")) == {"Intake": 0.5, "Tower": 2}


def test_gexf_with_mixed_directions_and_repeated_ids(files):
    edge = '<edge id="e" source="a" target="b" type="{}"/>'
    text = gexf(edge.format("directed") + edge.format("undirected"))
    assert files.edges("a.gexf", text) == {("a", "b"): 2, ("b", "a"): 1}


def test_gexf_that_changes_with_time_is_a_warning(files):
    text = gexf('<edge source="a" target="b"/>', graph='mode="dynamic"')
    assert len(files.edges("a.gexf", text, warns="changes with time")) == 2


def test_pajek_sections_labels_and_comments(files):
    text = """% a note\n*Network site\n*Vertices 4\n1 "Pump" 0.1 0.2\n2 "Pump"\n3 "&#34;T&#34;"
    *Arcs\n1 2 1e-3 c Blue\n\n*Edges\n2 3 2\n*Arcslist\n4 1 3\n"""
    assert files.edges("a.net", text, warns="share a label") == {
        ("Pump (1)", "Pump (2)"): 0.001,
        ("Pump (2)", '"T"'): 2,
        ('"T"', "Pump (2)"): 2,
        ("4", "Pump (1)"): 1,
        ("4", '"T"'): 1,
    }
    assert len(files.edges("a.net", "*Vertices 3\n*Edgeslist\n1 2 3\n")) == 4


def node_link(**changes):
    nodes, edges = [{"id": "a"}, {"id": "b"}], [{"source": "a", "target": "b"}]
    return json.dumps({"directed": True, "nodes": nodes, "edges": edges} | changes)


def test_node_link_json_of_d3(files):
    links = [{"source": 0, "target": 1, "value": value} for value in (2, 3)]
    text = json.dumps({"nodes": [{"name": "x"}, {"name": "y"}], "links": links})
    assert "set directed" in files.refusal("a.json", text)
    assert files.edges("a.json", text, directed=True, weight="value") == {("x", "y"): 5}


def test_node_link_json_with_tuples_and_values(files):
    graph, file = nx.grid_2d_graph(1, 2), io.BytesIO()
    nx.set_node_attributes(graph, 0.5, "threshold")
    write_json(graph, file)
    read = files.graph("a.json", file.getvalue())
    assert dict(read.nodes(data="threshold")) == {"(0, 0)": 0.5, "(0, 1)": 0.5}


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("a.gexf", gexf("", NODES * 2), "line 2: two nodes have the id 'a'"),
        ("a.gexf", gexf('<edge source="a" target="c"/>'), "not declared: 'c'"),
        ("a.gexf", gexf('<edge source="a"/>'), "line 2: <edge> has no target"),
        ("a.gexf", gexf('<edge source="a" target="b" weight="1,5"/>'), "1,5"),
        ("a.gexf", gexf('<edge source="a" target="b" type="up"/>'), "the direction 'up'"),
        ("a.gexf", "<graphml/>", "not GEXF"),
        ("a.net", "*Vertices 2\n*Arcs\n1 2 1,5\n", "line 3: '1 2 1,5' is not two vertex numbers"),
        ("a.net", "*Vertices 2\n*Arcs\n1 2 nan\n", "line 3"),
        ("a.net", "*Vertices 2\n*Arcs\n1 3\n", "not declared: '3'"),
        ("a.net", "*Vertices 2\n*Matrix\n0 1\n1 0\n", "line 2: '*Matrix' is not read"),
        ("a.net", '*Vertices 1\n1 "a\n*Arcs\n', "line 2"),
        ("a.net", "*Vertices 2\n1 a\n", "cut short"),
        ("a.net", "1 2\n", "starts with *Vertices"),
        ("a.json", node_link(edges=[{"source": "a", "target": "c"}]), "not declared: 'c'"),
        ("a.json", node_link(edges=[{"source": "a"}]), "edges[0]: the edge needs"),
        ("a.json", node_link(nodes=["a", "b"]), "not a list of objects"),
        ("a.json", node_link(nodes=[{"id": 1}, {"id": "1"}]), "nodes[1]: two nodes"),
        ("a.json", node_link()[:-1], "line 1: not valid JSON"),
        ("a.json", '{"elements": {}}', "save node_link_data"),
    ],
    ids=lambda value: value if len(value) < 30 and "\n" not in value else "",
)
def test_refusals(files, name, text, message):
    assert message in files.refusal(name, text)
