import io
import random

import networkx as nx
import pytest

CLEAN = "source,target,weight\nMalmö,Pump 7,1.5\nPump 7,007,1200\n007,Malmö,0.25\n"
EDGES = {("Malmö", "Pump 7"): 1.5, ("Pump 7", "007"): 1200, ("007", "Malmö"): 0.25}
RING = {("1", "2"): 1.5, ("2", "3"): 2, ("3", "1"): 0.25}
BODY = CLEAN.partition("\n")[2]


@pytest.mark.parametrize(
    "content",
    [
        *(
            CLEAN.encode(name)
            for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")
        ),
        *(CLEAN.replace("\n", end) for end in ("\r\n", "\r", "\r\r\n", ",,\n", "\n\n , \n")),
        *(CLEAN.replace(",", delimiter) for delimiter in (";", "\t", "|", " , ")),
        *(CLEAN.replace("1200", n) for n in ("1.2e3", "+1200.", '"1,200.0"', "1 200", "1'200")),
        CLEAN.replace("1200", "１２００"),
        CLEAN.replace(",", ";").replace(".", ",").replace("1200", "1.200,0"),
        CLEAN.replace("1.5", '"1,5"'),
        CLEAN.replace("ö", "o\u0308", 1),
        CLEAN.replace("Pump 7", "Pump\u00a07\u200b", 1),
        CLEAN.rstrip() + "\x1a",
        CLEAN.replace("Pump 7,007", "source,target,weight\nPump 7,007"),
        "sep=:\n" + CLEAN.replace(",", ":"),
        "Links; site 2\n\n# exported today\n" + CLEAN + "# the end\n",
        "```csv\n" + CLEAN + "```\n",
        CLEAN + "Total,,1201.75\n",
        "source,target,weight\n,,m3/s\n" + BODY,
        "FROM NODE,To_Node,Weight (pu)\n" + BODY,
        "# source,target,weight\n" + BODY,
        BODY,
        "Links\n" + BODY,
        "".join(f",{line}\n" for line in BODY.splitlines()),
        "".join(f"{k or '#'},{line}\n" for k, line in enumerate(CLEAN.splitlines())),
        "".join(",".join(line.split(",")[::-1]) + "\n" for line in CLEAN.splitlines()),
        CLEAN.replace("weight", "weight,note").replace("1.5", '1.5,"two\nlines"'),
        CLEAN.replace("Pump 7", '"Pump 7"').replace(",", "  "),
    ],
)
def test_the_same_table_saved_another_way(files, content):
    assert files.edges("a.csv", content) == EDGES


@pytest.mark.parametrize(
    "content",
    [
        "1 2 1,5\n2 3 2\n3 1 0,25\n",
        "source target weight\n1 2 1,5\n2 3 2,0\n3 1 0,25\n",
        "# source -> target\n1 2 1.5\n2 3 2\n3 1 .25\n",
        "# source to target\n1 2 1.5\n2 3 2\n3 1 .25\n",
        "# to from weight\n2 1 1.5\n3 2 2\n1 3 .25\n",
        "1 2\t1.5\n2 3\t2\n3 1\t.25\n",
        "% weights from a survey\n1 2 1.5 # main\n2   3 2\n#2\n3 1 .25\n",
        "# Nodes: 3\n# ToNodeId\tFromNodeId\tWeight\n2\t1\t1.5\n3\t2\t2\n1\t3\t.25\n",
        "1 2 {'weight': 1.5, 'a': 1}\n2 3 {'weight': 2}\n3 1 {'weight': np.float64(0.25)}\n",
    ],
)
def test_space_separated_text(files, content):
    assert files.edges("a.txt", content) == RING


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("source,target,weight\nA,B,1,5\n", "line 2: 4 cells under a header of 3"),
        ("A,B,1\nB,C,2,5\nC,A,1\n", "line 2: 4 cells"),
        ("source;target;weight\nA;B;1.200\nB;A;3\n", "line 2: the weight '1.200' could be 1.2 or"),
        ("source\ttarget\tweight\nA\tB\t1,200\nB\tA\t3\n", "set decimal"),
        ("source\ttarget\tweight\nA\tB\t1.200\nB\tA\t0,5\n", "set decimal"),
        ("1 2 1,5\n2 1 2,5\n", "decimal comma"),
        ("A B\t1.5\nB A\t2\n", "two cells or three"),
        ("source,target,weight\nA,B,\n", "line 2: the weight is empty"),
        *(
            (f"source,target,weight\nA,B,{text}\n", f"{text!r} is not a number")
            for text in ("NaN", "inf", "1_0", "5%", "2²", "1.2.3", "#DIV/0!")
        ),
        ("source,target,weight\nA,B,1e999\n", "finite"),
        ("source,target,weight\nA,B,\u22122\n", "weight -2"),
        ("source,target,weight\nA,B,1e308\nA,B,1e308\n", "infinity"),
        ("source,target\nA,B\n#N/A,A\n", "line 3: #N/A is a spreadsheet error"),
        ("source,target\nA,B\n#7,A\n", "line 3: '#7' could be a label or begin a comment"),
        ("source,target\nA,B\nC\n", "line 3: 'C' lacks a target"),
        ('source,target\nA,"B\nB,A\n', "line 2: a quote is never closed"),
        ('source,target,note\nA,B,"6 inch\nB,C,x\nC,A,"old" pipe\n', "quote left open"),
        ("source,target\nA,\x1b[31mB\n", "control character"),
        ("source,target,weight,Weight\nA,B,1,2\n", "two columns"),
        ("source,target,weight\n", "no links"),
        ("parent,child\nA,B\nB,C\n", "line 1: 'parent', 'child' could be a header or a link"),
        ("parent,child,strength\nA,B,1\nB,C,2\n", "neither a header"),
        ("u,v\nv,w\nw,u\n", "could be a header or a link"),
        ("a,b\nstart,end\nb,a\n", "could be a header or a link"),
        ("source target weight\nPump 7 B 1\n", "needs quotes"),
        ("1,2,3,4\n2,3,4,5\n", "needs a header"),
        ("source,target,type\nA,B,Directed\nB,C,pipe\n", "line 3: the direction 'pipe'"),
        (CLEAN.encode() + "Växjö,Malmö,1\n".encode("cp1252"), "line 5: not UTF-8"),
        (b"source,target\n\x81,B\n", "line 2: neither UTF-8 nor Windows-1252"),
        (b"\xd0\xcf\x11\xe0 and so on", "old or password-protected"),
    ],
)
def test_refusals_name_the_cause(files, content, message):
    assert message in files.refusal("a.csv", content)


@pytest.mark.parametrize(
    ("first", "second", "decimal", "expected"),
    [
        ("1,200", "0,5", None, 1.2),
        ("1.200", "0.5", None, 1.2),
        ("1,200", "3", ",", 1.2),
        ("1,200", "3", ".", 1200),
        ("1.200", "0,5", ",", 1200),
        ("0,125", "3", None, 0.125),
        ("1.200.000", "3", None, 1.2e6),
    ],
)
def test_what_settles_a_decimal_mark(files, first, second, decimal, expected):
    content = f"from;to;weight\nA;B;{first}\nB;A;{second}\n"
    assert files.edges("a.csv", content, decimal=decimal)["A", "B"] == expected


def test_code_pages(files):
    assert files.edges("a.csv", CLEAN.encode("cp1252"), warns="Windows-1252") == EDGES
    content = "source,target\nОмск,Уфа\nУфа,Омск\n".encode("cp1251")
    assert list(files.graph("a.csv", content, encoding="cp1251")) == ["Омск", "Уфа"]


def test_labels_that_look_like_something_else(files):
    assert list(files.graph("a.csv", "source,target\n#1,#2\n#2,#1\n")) == ["#1", "#2"]
    assert list(files.graph("a.csv", "Node1,Node2,1\nNode2,Node1,2\n")) == ["Node1", "Node2"]
    assert list(files.graph("a.csv", "source,target,2024\nA,B,x\nB,A,y\n")) == ["A", "B"]
    assert len(files.graph("a.csv", "source,target\n7,8\n8,7.0\n", warns="'7' and '7.0'")) == 3


def test_a_doubtful_first_line_is_a_warning(files):
    files.graph("a.txt", "Pump links 2024\n1 2 1\n2 1 1\n", warns="could be a title")
    files.graph("a.txt", "3 4\n1 2\n2 1\n2 3\n3 2\n", warns="counts of nodes and links")


def test_direction(files):
    chain = "source,target,weight\nA,B,1\nB,C,2\n"
    one_way = {("A", "B"): 1, ("B", "C"): 2}
    both = one_way | {("B", "A"): 1, ("C", "B"): 2}
    assert files.edges("a.csv", chain, warns="looks undirected") == one_way
    assert files.edges("a.csv", chain, directed=True) == one_way
    assert files.edges("a.csv", chain, directed=False) == both
    assert files.edges("a.csv", chain + "B,A,1\nC,B,2\n", directed=False) == both
    assert files.edges("a.csv", chain + "B,A,4\n", directed=False, warns="summed")["A", "B"] == 5


def test_gephi_columns(files):
    content = "Source,Target,Type,Id,Label,Weight\nA,B,Undirected,0,,3\nB,C,Directed,1,,2\n"
    assert files.edges("a.csv", content) == {("A", "B"): 3, ("B", "A"): 3, ("B", "C"): 2}
    assert files.edges("a.csv", content, directed=True) == {("A", "B"): 3, ("B", "C"): 2}


def test_choosing_the_weight_column(files):
    content = "from,to,type,x (ohm),x (pu)\nA,B,line,4,0.1\nB,A,cable,8,0.2\n"
    assert files.edges("a.csv", content, warns="'x (ohm)', 'x (pu)'")["A", "B"] == 1
    assert files.edges("a.csv", content, weight="x (pu)")["A", "B"] == 0.1
    assert files.edges("a.csv", CLEAN, weight="none") == dict.fromkeys(EDGES, 1)
    assert "no column 'flow'" in files.refusal("a.csv", content, weight="flow")


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize(
    ("name", "write"),
    [
        ("a.edgelist", nx.write_edgelist),
        ("a.txt", nx.write_weighted_edgelist),
        ("a.gml", nx.write_gml),
        ("a.graphml", nx.write_graphml),
    ],
)
def test_what_networkx_writes_comes_back(files, name, write, seed):
    draw = random.Random(seed)
    labels = ["007", "7", "NA", "Växjö", "R&D", "<b>", "1e3", "東京"]
    pairs = [*nx.utils.pairwise(labels, cyclic=True), *(draw.sample(labels, 2) for _ in range(9))]
    edges = {(u, v): 10 ** draw.uniform(-9, 9) for u, v in pairs}
    graph, file = nx.DiGraph(), io.BytesIO()
    graph.add_weighted_edges_from((u, v, weight) for (u, v), weight in edges.items())
    write(graph, file)
    assert files.edges(name, file.getvalue()) == edges


def ring_with(column, values, last):
    rows = zip(("1,2,1.5", "2,3,2", "3,1,0.25", "2,1,"), (*[values] * 3, last), strict=True)
    return f"from,to,weight,{column}\n" + "".join(f"{row},{value}\n" for row, value in rows)


@pytest.mark.parametrize(
    ("column", "live", "dead"),
    [
        ("In Service", "TRUE", "FALSE"),
        ("status", "1", "0"),
        ("BR_STATUS", "1.0", "0.0"),
        ("Status", "in service", "Out of service"),
        ("active", "yes", "no"),
        ("out_of_service", "0", "1"),
    ],
)
def test_links_out_of_service(files, column, live, dead):
    assert files.edges("a.csv", ring_with(column, live, dead)) == RING


def test_the_ends_of_a_link_out_of_service_stay(files):
    graph = files.graph("a.csv", "from,to,status\nA,B,on\nB,A,on\nB,C,off\n")
    assert (list(graph), graph.size()) == (["A", "B", "C"], 2)
    assert "out of service were left out (1): 'B to C'" in " ".join(graph.graph["notes"])


def test_a_status_that_could_mean_either_is_a_warning(files):
    assert len(files.edges("a.csv", "from,to,status\nA,B,open\nB,A,closed\n", warns="status")) == 2


@pytest.mark.parametrize(
    "content",
    [
        "1,2,1.5\n2,3,2\n3,1,0.25\nTotal,Total,3.75\n",
        "from,to,weight\n1,2,1.5\n2,3,2\n3,1,0.25\nSum:,-,3.75\n",
        ",from,to,weight\n0,1,2,1.5\n1,2,3,2\n2,3,1,0.25\nTotal,6,6,3.75\n",
    ],
)
def test_a_row_of_totals_is_no_link(files, content):
    graph = files.graph("a.csv", content)
    assert list(graph) == ["1", "2", "3"] and graph.size("weight") == 3.75


def test_a_node_may_be_called_sum(files):
    assert files.edges("a.csv", "A,B,1\nB,A,1\nB,Sum,2\n")["B", "Sum"] == 2
    assert "Total" in files.graph("a.csv", "A,B\nB,A\nTotal,2\n", warns="says 'Total'")


@pytest.mark.parametrize(
    "top", ["# Undirected graph: x.txt\n", "% sym unweighted\n% 3 3 3\n", "Undirected\n"]
)
@pytest.mark.parametrize("again", ["", "2\t1\n3\t2\n1\t3\n"])
def test_a_list_that_says_it_is_undirected(files, top, again):
    content = top + "1\t2\n2\t3\n3\t1\n"
    both = dict.fromkeys([*RING, *(pair[::-1] for pair in RING)], 1)
    assert files.edges("a.txt", content + again) == both
    assert files.edges("a.txt", content, directed=True) == dict.fromkeys(RING, 1)


def test_other_words_on_direction(files):
    files.graph("a.txt", "# not an undirected graph\n1 2\n2 3\n3 1\n", warns="Set directed")
    assert len(files.edges("a.txt", "# Directed graph\n1 2\n2 3\n")) == 2
    assert "its own nodes" in files.refusal("a.txt", "% bip unweighted\n1 1\n1 2\n2 1\n")


@pytest.mark.parametrize(
    ("column", "both", "one"),
    [("Two-way", "yes", "no"), ("undirected", "1", "0"), ("is_directed", "False", "True")],
)
def test_a_column_of_directions(files, column, both, one):
    content = f"from,to,{column}\nA,B,{both}\nB,C,{one}\n"
    assert files.edges("a.csv", content) == {("A", "B"): 1, ("B", "A"): 1, ("B", "C"): 1}
    assert files.edges("a.csv", content + f"B,A,{both}\n", warns="summed")["A", "B"] == 2


@pytest.mark.parametrize(
    "content", ["0,1\na,b\nb,a\n", "0;1;2\n5;6;1\n6;5;1\n7;5;1\n", "0 1 2\n1 0 1\n"]
)
def test_the_header_of_unnamed_columns_is_a_warning(files, content):
    files.graph("a.csv", content, warns="header that pandas gives")


@pytest.mark.parametrize("time", ["1600000000", "1600000000123", "999999999.5", "20240131"])
def test_times_in_the_place_of_weights(files, time):
    content = f"a b {time}\nb a {time}\n"
    files.graph("a.txt", content, warns="set weight to none")
    assert files.edges("a.txt", content, weight="none")["a", "b"] == 1
    assert files.edges("a.txt", "from to weight\n" + content)["a", "b"] == float(time)


@pytest.mark.parametrize("delimiter", [" ", ",", ";", "\t"])
def test_networkx_attributes_between_any_delimiter(files, delimiter):
    graph, file = nx.DiGraph(), io.BytesIO()
    for (source, target), weight in RING.items():
        graph.add_edge(source, target, km=2 * weight, weight=weight, owner="O'Hare, Inc.")
    nx.write_edgelist(graph, file, delimiter=delimiter)
    assert files.edges("a.csv", file.getvalue()) == RING
    assert files.edges("a.csv", file.getvalue(), weight="km")["2", "3"] == 4
    assert "has no 'flow'" in files.refusal("a.csv", file.getvalue(), weight="flow")


@pytest.mark.parametrize(
    "content",
    [
        '"from";"to";"weight"\n"1";1;2;1,5\n"4";2;3;2\n"7";3;1;0,25\n',
        '"","from","to","weight"\n"1",1,2,1.5\n"2",2,3,2\n"3",3,1,0.25\n',
        "1,2,{'weight':1.5 }\n2,3,{'weight':  2}\n3,1,{'weight': 0.25}\n",
        "% asym positive\n% 3 3 3\n1 2\t1.5\t7\n2 3\t2\t8\n3 1\t.25\t9\n",
    ],
)
def test_exports_of_other_programs(files, content):
    assert files.edges("a.csv", content) == RING


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (",p,q\n0,a,b\n1,b,c\n2,c,a\n", "give the table the header"),
        ("from,to,weight\n1,2,1,5\n2,3,2,5\n", "decimal comma"),
        ("Pump 7 Tank {}\nTank Well {}\n", "a label with a space"),
        ("Tank Well {}\nPump 7 Tank {}\nWell Tank {}\n", "a label with a space"),
    ],
)
def test_exports_that_are_refused_by_their_cause(files, content, message):
    assert message in files.refusal("a.csv", content)
