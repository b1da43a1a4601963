import io

import networkx as nx
import numpy as np
import pytest

NODES = '<node id="a"/><node id="b"/>'
EDGE = '<edge source="a" target="b"/>'
GML_NODES = "node [ id 0 ] node [ id 1 ]"


def graphml(body, keys="", default='edgedefault="directed"'):
    return (
        '<?xml version="1.0" encoding="UTF-8"?>\n'
        f'<graphml xmlns="http://graphml.graphdrawing.org/xmlns">{keys}\n'
        f"<graph {default}>{body}</graph></graphml>"
    )


def key(name, scope, default=""):
    return f'<key id="k{name}" for="{scope}" attr.name="{name}"><default>{default}</default></key>'


def data(name, value):
    return f'<data key="k{name}">{value}</data>'


def test_graphml_defaults_parallel_edges_and_mixed_directions(files):
    body = (
        f'<edge id="e" source="a" target="b">{data("Weight", " 1e-3 ")}</edge>'
        '<edge id="e" source="a" target="b" directed="false"/>' + NODES
    )
    edges = files.edges("a.graphml", graphml(body, key("Weight", "edge", 2)))
    assert edges == {("a", "b"): 2.001, ("b", "a"): 2}


def test_graphml_labels_of_gephi_igraph_and_yed(files):
    body = (
        f'<node id="1">{data("label", "R&amp;D")}</node><node id="n1">{data("name", "007")}</node>'
        '<node id="n2"><data key="d6"><y:ShapeNode><y:NodeLabel>Pump<y:LabelModel/></y:NodeLabel>'
        f'</y:ShapeNode></data></node><node id="own">{data("name", "a description")}</node>'
        '<edge source="1" target="n2"/>'
    )
    graph = files.graph("a.graphml", graphml(body, key("label", "node") + key("name", "node")))
    assert list(graph) == ["R&D", "007", "Pump", "own"]
    assert list(graph.edges) == [("R&D", "Pump")]


def test_graphml_node_values(files):
    body = f'<node id="a">{data("threshold", 0.5)}</node><node id="b"/>{EDGE}'
    graph = files.graph("a.graphml", graphml(body, key("threshold", "node", 2)))
    assert dict(graph.nodes(data="threshold")) == {"a": 0.5, "b": 2}
    assert "not for 'b'" in files.refusal("a.graphml", graphml(body, key("threshold", "node")))


@pytest.mark.parametrize(
    ("declared", "actual"),
    [("ISO-8859-1", "latin-1"), ("UTF-16", "utf-16"), ("UTF-16", "utf-8"), ("UTF-8", "utf-16")],
)
def test_graphml_encodings(files, declared, actual):
    text = "\n" + graphml(NODES + EDGE).replace('"a"', '"Malmö"').replace("UTF-8", declared)
    assert list(files.graph("a.graphml", text.encode(actual))) == ["Malmö", "b"]


def test_graphml_groups_are_flattened(files):
    body = f'<node id="group"><graph>{NODES}</graph></node>{EDGE}'
    assert files.edges("a.graphml", graphml(body), warns="flattened") == {("a", "b"): 1}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (graphml('<node id="a"/>' + EDGE), "not declared: 'b'"),
        (graphml(NODES + NODES), "line 3: two nodes have the id 'a'"),
        (graphml(NODES + EDGE, default=""), "no edgedefault"),
        (graphml(NODES + "<hyperedge/>"), "hyperedge"),
        (graphml(NODES + "</graph><graph>"), "second graph"),
        (graphml(NODES + '<edge source="a"/>'), "no target"),
        (graphml(NODES)[:-12], "not valid XML"),
        (graphml(""), "no nodes"),
        ("<gexf/>", "not GraphML"),
        ('<!DOCTYPE g [<!ENTITY a "b">]><graphml>&a;</graphml>', "entities"),
        ('<!DOCTYPE g SYSTEM "own.dtd"><graphml>&a;</graphml>', "entities"),
    ],
    ids=lambda value: "" if "<" in value else value,
)
def test_graphml_refusals(files, text, message):
    assert message in files.refusal("a.graphml", text)


def test_gml_numbers_comments_and_late_direction(files):
    text = f"""Creator "me [x]" # a comment
    Graph [ edge [ source 0 target 1 weight 1e-3 graphics [ weight 9 ] ] {GML_NODES} directed 1 ]"""
    assert files.edges("a.gml", text) == {("0", "1"): 0.001}
    assert len(files.edges("a.gml", text, directed=False)) == 2


def test_gml_labels_are_never_merged(files):
    text = """graph [ node [ id 0 label "R&notes &#246;" ] node [ id 1 label 007 ]
    node [ id 2 label "3" sensor_cost 1 ] node [ id 3 ] edge [ source 2 target 3 ] ]"""
    assert "sensor_cost is given for some nodes" in files.refusal("a.gml", text)
    graph = files.graph("a.gml", text.replace("sensor_cost 1", ""), warns="share a label")
    assert list(graph) == ["R&notes ö", "007", "3 (2)", "3 (3)"]


def test_gml_node_values(files):
    text = """graph [ node [ id 0 label "a" selfLoop 0.5 ] node [ id 1 self_loop 2 ]
    edge [ source 0 target 1 ] ]"""
    assert dict(files.graph("a.gml", text).nodes(data="self_loop")) == {"a": 0.5, "1": 2}


def test_weights_under_another_name(files):
    text = f"graph [ {GML_NODES} edge [ source 0 target 1 value 3 ] ]"
    assert files.edges("a.gml", text, warns="Set weight to one of 'value'")["0", "1"] == 1
    assert files.edges("a.gml", text, weight="value")["0", "1"] == 3
    assert "no edge has the attribute 'flow'" in files.refusal("a.gml", text, weight="flow")
    partly = text[:-1] + "edge [ source 1 target 0 weight 2 ] ]"
    assert files.edges("a.gml", partly, warns="without a weight (1)")["0", "1"] == 3


@pytest.mark.parametrize(
    ("body", "message"),
    [
        ("edge [ source 0 target 1 weight -1 ]", "line 2: the link from '0' to '1' has weight -1"),
        ("edge [ source 0 target 1 weight 1 weight 2 ]", "given twice"),
        ("edge [ source 0 target 1 weight 1 5 ]", "expected a key"),
        ("edge [ source 0 target ]", "has no value"),
        ("edge [ source 0 target 1 edge [ source 1 target 0 ] ]", "check the brackets"),
        ("] edge [ source 0 target 1 ", "check the brackets"),
        ("edge [ source 0 target 1", "cut short"),
        ('node [ id 2 label "x ]', "quote is never closed"),
        ("] graph [", "second graph"),
        ("directed 2", "0 or 1"),
    ],
)
def test_gml_refusals(files, body, message):
    assert message in files.refusal("a.gml", f"graph [ {GML_NODES}\n{body} ]")


@pytest.mark.parametrize("order", [1, -1])
def test_graphml_keys_that_differ_only_in_case(files, order):
    values = [("weight", 2), ("Weight", 9)][::order]
    keys = "".join(key(name, "edge") for name, _ in values)
    edge = f'<edge source="a" target="b">{"".join(data(*value) for value in values)}</edge>'
    text = graphml(NODES + edge, keys)
    assert files.edges("a.graphml", text, warns="'weight' was read") == {("a", "b"): 2}
    assert files.edges("a.graphml", text, weight="weight") == {("a", "b"): 2}
    assert files.edges("a.graphml", text, weight="Weight") == {("a", "b"): 9}
    assert "set weight to one" in files.refusal("a.graphml", text.replace("weight", "WEIGHT"))


def test_graphml_node_keys_that_differ_only_in_case(files):
    values = {"label": "x", "Label": "y", "threshold": 1, "Threshold": 2}
    node = f'<node id="a">{"".join(data(*value) for value in values.items())}</node>'
    text = graphml(node, "".join(key(name, "node") for name in values))
    graph = files.graph("a.graphml", text, warns="'label' was read")
    assert dict(graph.nodes(data="threshold")) == {"x": 1}


@pytest.mark.parametrize(("name", "write"), [("a.gml", nx.write_gml), ("a.xml", nx.write_graphml)])
def test_edges_out_of_service_and_numpy_weights(files, name, write):
    graph, file = nx.DiGraph(), io.BytesIO()
    graph.add_edge("a", "b", weight=np.float64(1e-5), in_service=True)
    graph.add_edge("b", "a", weight=2, in_service=False)
    write(graph, file)
    assert files.edges(name, file.getvalue()) == {("a", "b"): 1e-5}
