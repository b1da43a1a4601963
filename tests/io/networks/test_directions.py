"""Columns and attributes that say which way a link acts, or whether it is in service."""

import io
import json

import networkx as nx
import pytest

MIXED = {("A", "B"): 1, ("B", "A"): 1, ("B", "C"): 1}
RING = {("A", "B"): 1, ("B", "C"): 1, ("C", "A"): 1}


def ring(header, *words):
    rows = (f"{u},{v},{words[k % len(words)]}\n" for k, (u, v) in enumerate(RING))
    return f"{header}\n" + "".join(rows)


@pytest.mark.parametrize(
    ("column", "both", "one"),
    [
        ("Type", "Non orienté", "Orienté"),
        ("Type", "NON-ORIENTE", "oriente"),
        ("Type", "Non\u00a0oriente\u0301", "Directed"),
        ("Type", "Non dirigé", "Dirigé"),
        ("Type", "Неориентированное", "Ориентированное"),
        ("Type", "無向", "有向"),
        ("Type", "Ongericht", "Gericht"),
        ("Typ", "Ungerichtet", "Gerichtet"),
        ("Typ", "Neřízené", "Řízené"),
        ("Tipo", "No dirigida", "Dirigida"),
        ("Tipo", "Não dirigido", "Dirigido"),
        ("Tür", "Yönsüz", "Yönlü"),
        ("类型", "无向的", "有向的"),
        ("edge_type", "two-way", "one way"),
        ("Direction", "both", "forward"),
        ("Direction", "<->", "->"),
        ("directed", "FAUX", "VRAI"),
        ("directed", "undirected", "directed"),
        ("bidirectional", "Y", "N"),
    ],
)
def test_words_for_a_direction(files, column, both, one):
    assert files.edges("a.csv", f"Source,Target,{column}\nA,B,{both}\nB,C,{one}\n") == MIXED
    assert len(files.edges("a.csv", ring(f"Source,Target,{column}", both))) == 6


@pytest.mark.parametrize(
    ("header", "words"),
    [
        ("Source,Target,Type", ["Suuntaamaton"]),
        ("Source,Target,Type", ["Suuntaamaton", "Suunnattu"]),
        ("from,to,type", ["Undirectd"]),
        ("from,to,type", ["non orientés", "pipe"]),
        ("from,to,type", ["Suuntaamaton", "Directed"]),
        ("from,to,direction", ["reverse"]),
        ("from,to,direction", ["-1", "1"]),
        ("from,to,two_way", ["x", ""]),
        ("from,to,directed", ["-1"]),
    ],
)
def test_an_unknown_direction_is_refused_until_the_option_settles_it(files, header, words):
    content = ring(header, *words)
    message = files.refusal("a.csv", content)
    assert f"line 2: the direction {words[0]!r} under {header.split(',')[2]!r}" in message
    assert "set directed" in message
    assert files.edges("a.csv", content, directed=True, weight="none") == RING
    assert len(files.edges("a.csv", content, directed=False, weight="none")) == 6


@pytest.mark.parametrize(
    ("column", "words"),
    [
        ("Type", ["line", "transformer"]),
        ("type", ["Pipe"]),
        ("link_type", ["Pipe", "Pump"]),
        ("type", ["one-way valve", "directional valve"]),
        ("type", ["ol", "cs"]),
        ("type", ["NAYY 4x50 SE"]),
        ("type", ["friend", "family", "colleague"]),
        ("type", [""]),
        ("direction", ["N", "south-west", "Eastbound"]),
    ],
)
def test_a_column_that_is_plainly_about_something_else(files, column, words):
    assert files.edges("a.csv", ring(f"source,target,{column}", *words)) == RING


def test_a_type_that_could_be_either_is_a_warning(files):
    content = ring("from,to,type", "Suuntaamaton")
    assert files.edges("a.csv", content, warns="'type' says 'Suuntaamaton'") == RING


def test_a_column_of_equipment_does_not_hide_one_of_directions(files):
    assert files.edges("a.csv", "from,to,type,two_way\nA,B,pipe,yes\nB,C,pump,no\n") == MIXED


def test_a_second_column_that_disagrees_is_a_warning(files):
    header = "from,to,type,two_way"
    assert files.edges("a.csv", ring(header, "Directed,no")) == RING
    assert files.edges("a.csv", ring(header, "Directed,yes"), warns="'twoway' is 'yes'") == RING


def test_two_way_streets_are_not_doubled(files):
    content = "u,v,oneway\nA,B,False\nB,C,True\nC,A,True\n"
    assert files.edges("a.csv", content, warns="'oneway' is 'False'") == RING
    assert files.edges("a.csv", content + "B,A,False\n") == RING | {("B", "A"): 1}


def test_a_translated_title_is_a_warning(files):
    content = "# Graphe non orienté\nA B\nB C\nC A\n"
    assert files.edges("a.txt", content, warns="looks undirected") == RING


def write_json(graph, file):
    file.write(json.dumps(nx.node_link_data(graph, edges="links")).encode())


WRITERS = {
    "a.graphml": nx.write_graphml,
    "a.gml": nx.write_gml,
    "a.gexf": nx.write_gexf,
    "a.json": write_json,
    "a.edgelist": nx.write_edgelist,
}


def written(name, graph):
    file = io.BytesIO()
    WRITERS[name](graph, file)
    return file.getvalue()


@pytest.mark.parametrize("name", WRITERS)
def test_an_attribute_that_contradicts_the_format_is_a_warning(files, name):
    graph = nx.DiGraph()
    graph.add_edges_from(RING, weight=1, Type="Non orienté")
    assert files.edges(name, written(name, graph), warns="'Non orienté' were read to") == RING
    assert len(files.edges(name, written(name, graph), directed=False)) == 6
    graph.add_edges_from(RING, Type="Pipe")
    assert files.edges(name, written(name, graph)) == RING


def test_one_way_links_in_an_undirected_file_are_a_warning(files):
    graph = nx.Graph()
    graph.add_edges_from(RING, Type="Directed")
    assert len(files.edges("a.graphml", written("a.graphml", graph), warns="both ways")) == 6


@pytest.mark.parametrize("name", WRITERS)
def test_an_attribute_takes_a_link_out_of_service(files, name):
    graph = nx.DiGraph()
    graph.add_edges_from(RING, weight=1, in_service="WAHR")
    graph.add_edge("B", "A", weight=1, in_service="FALSCH")
    assert files.edges(name, written(name, graph)) == RING


def test_a_gml_edge_has_its_own_direction(files):
    nodes = "".join(f'node [ id {k} label "{label}" ]' for k, label in enumerate("ABC"))
    edges = "edge [ source 0 target 2 status 0 directed 0 ]"
    edges += "edge [ source 1 target 2 directed 1 ] edge [ source 0 target 1 ]"
    content = f"graph [ {nodes} {edges} ]"
    assert files.edges("a.gml", content) == MIXED
    assert "not '2'" in files.refusal("a.gml", content.replace("directed 1", "directed 2"))


def test_the_option_settles_a_faulty_direction_in_json(files):
    nodes = [{"id": "A"}, {"id": "B"}]
    links = [{"source": "A", "target": "B"}]
    content = json.dumps({"directed": "oui", "nodes": nodes, "links": links})
    assert "set directed" in files.refusal("a.json", content)
    assert files.edges("a.json", content, directed=True) == {("A", "B"): 1}


@pytest.mark.parametrize("word", ["Off.", "ＯＦＦ", "Out\u00a0of service"])
def test_a_status_however_it_is_typed(files, word):
    assert files.edges("a.csv", ring("from,to,status", "on") + f"B,A,{word}\n") == RING


def test_a_status_that_is_not_understood_is_named(files):
    content = ring("from,to,status", "on", "hors service", "prévu")
    assert files.edges("a.csv", content, warns="such as 'hors service', were kept") == RING
