"""Tables as pandas, R and WNTR write them, with no care taken over the header."""

import io

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import gamesec.io.water


def saved(frame, how):
    if how == "xlsx":
        file = io.BytesIO()
        frame.to_excel(file)
        return file.getvalue()
    if how == "read back":
        return pd.read_csv(io.StringIO(frame.to_csv())).to_csv()
    if how == "semicolons":
        return frame.to_csv(sep=";", decimal=",")
    return frame.to_csv(sep=how)


@pytest.mark.parametrize("how", [",", "\t", "semicolons", "xlsx", "read back"])
@pytest.mark.parametrize("weighted", [False, True])
@pytest.mark.parametrize("labels", ["ab", "abc", "abcd", range(4), range(1, 6), range(150)])
def test_a_list_with_an_index_and_numbered_columns(files, labels, weighted, how):
    pairs = nx.utils.pairwise(labels, cyclic=True)
    links = [(u, v, k + 0.5 if weighted else 1) for k, (u, v) in enumerate(pairs)]
    frame = pd.DataFrame([link[: 2 + weighted] for link in links])
    assert files.edges("a.csv", saved(frame, how)) == {(str(u), str(v)): w for u, v, w in links}


def test_a_filtered_list_and_one_with_attributes(files):
    graph = nx.DiGraph()
    graph.add_edges_from(["ab", "bc", "ca"], weight=2, km=7)
    content = pd.DataFrame(graph.edges(data=True), index=[3, 8, 9]).to_csv()
    assert files.edges("a.csv", content) == dict.fromkeys(graph.edges, 2)
    assert files.edges("a.csv", content, weight="km") == dict.fromkeys(graph.edges, 7)


def test_the_option_weight_on_numbered_columns(files):
    content = pd.DataFrame([("a", "b", 2), ("b", "a", 3)]).to_csv()
    assert files.edges("a.csv", content, weight="2")["b", "a"] == 3
    assert files.edges("a.csv", content, weight="none")["b", "a"] == 1
    assert "no column 'km'" in files.refusal("a.csv", content, weight="km")


def test_the_numbered_columns_of_r(files):
    content = '"","V1","V2"\n"1","a","b"\n"2","b","c"\n"3","c","a"\n'
    assert files.edges("a.csv", content) == {("a", "b"): 1, ("b", "c"): 1, ("c", "a"): 1}


def test_a_heading_in_the_number_format_of_its_column(files):
    content = ";0;1;2,00\n0;a;b;1,50\n1;b;a;2,00\n"
    assert files.edges("a.csv", content) == {("a", "b"): 1.5, ("b", "a"): 2}


def test_an_empty_first_column_is_no_index(files):
    edges = files.edges("a.csv", ",0,1\n,1,2\n,2,3\n,3,0\n")
    assert list(edges) == [("0", "1"), ("1", "2"), ("2", "3"), ("3", "0")]


@pytest.mark.parametrize("how", [",", "xlsx"])
@pytest.mark.parametrize(
    "matrix",
    [
        [[0, 1], [1, 0]],
        [[0, 0.5], [2, 0]],
        [[0, 1, 1], [1, 0, 1], [1, 1, 0]],
        [[0, 2, 3], [1, 0, 4], [5, 6, 0]],
        [[0.7, 0, 3], [1, 0.7, 0], [0, 2, 0.7]],
        [[False, True, True], [True, False, True], [True, False, False]],
        np.ones((4, 4)),
    ],
)
def test_a_matrix_under_the_same_header(files, matrix, how):
    entries = np.ndenumerate(np.array(matrix, dtype=float))
    expected = {(str(u), str(v)): w for (v, u), w in entries if w and u != v}
    assert files.edges("a.csv", saved(pd.DataFrame(matrix), how)) == expected


@pytest.mark.parametrize(
    ("rows", "as_list", "as_matrix"),
    [
        ([(0, 1), (1, 2)], {"01": 1, "12": 1}, {"10": 1, "01": 1}),
        ([(0, 2), (3, 0)], {"02": 1, "30": 1}, {"10": 2, "01": 3}),
        (
            [(0, 1, 1.5), (1, 2, 2.5), (2, 0, 3.5)],
            {"01": 1.5, "12": 2.5, "20": 3.5},
            {"10": 1, "20": 1.5, "01": 1, "21": 2.5, "02": 2},
        ),
    ],
)
def test_a_table_that_could_be_either_needs_format(files, rows, as_list, as_matrix):
    content = pd.DataFrame(rows).to_csv()
    assert "set format to edgelist or adjacency" in files.refusal("a.csv", content)
    for name, expected in (("edgelist", as_list), ("adjacency", as_matrix)):
        edges = files.edges("a.csv", content, format=name, directed=True)
        assert {u + v: weight for (u, v), weight in edges.items()} == expected


@pytest.mark.parametrize(
    ("content", "warns"),
    [
        (",0,1,2\n0,0,1,1\n1,1,1,2\n2,2,0,1\n", "could be a list of links"),
        (",0,1,2\n0,0,0.5,3\n1,1.5,0,2\n", "matrix that is not square"),
    ],
)
def test_an_unlikely_second_reading_is_a_warning(files, content, warns):
    assert len(files.graph("a.csv", content, warns=warns)) == 3


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (",0,1,2\n0,0,0,3\n1,x,0,0\n2,0,2,0\n", "the entry 'x'"),
        ('"","V1","V2"\n"1",NA,1\n"2",2,NA\n', "the entry 'NA'"),
        (",0,1,2\n0,0,0,3\n1,1,0,0\n2,0,2,0\nTotal,1,2,3\n", "not both: 'Total'"),
        (",0,1,2\na,0,0,3\nb,1.5,0,0\nc,0,2,0\n", "rows or the columns but not both"),
    ],
)
def test_a_faulty_matrix_is_not_taken_for_a_list(files, content, message):
    assert message in files.refusal("a.csv", content)


@pytest.mark.parametrize("how", [",", "xlsx"])
def test_the_links_of_wntr(files, how):
    wntr = pytest.importorskip("wntr")
    model = wntr.network.WaterNetworkModel(f"{gamesec.io.water.__path__[0]}/data/Net3.inp")
    frame = pd.DataFrame(model.to_dict()["links"])
    pairs = {(link.start_node_name, link.end_node_name) for _, link in model.links()}
    options = {"weight": "none", "directed": True}
    closed = "'initial_status' is not open, such as 'Closed'"
    assert set(files.edges("a.csv", saved(frame, how), warns=closed, **options)) == pairs
    files.graph("a.csv", saved(frame, how), warns="looks undirected")

    pipes = frame[(frame.link_type == "Pipe") & (frame.initial_status == "Open")]
    edges = files.edges("a.csv", saved(pipes, how), weight="length", directed=False)
    assert edges["101", "10"] == pytest.approx(model.get_link("101").length)


def test_a_table_with_numbers_and_names_goes_by_the_numbers(files):
    content = "from_bus_name,to_bus_name,fbus,tbus\nA,B,1,2\nB,A,2,1\n"
    assert list(files.graph("a.csv", content)) == ["1", "2"]
