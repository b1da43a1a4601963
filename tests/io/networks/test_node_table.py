import pytest

LINKS = "source,target\n007,Växjö\nVäxjö,007\n"


@pytest.mark.parametrize(
    "content",
    [
        "label,threshold,sensor_cost\n007,0.5,3\nVäxjö,2,4\n",
        "Limits\n\nSensor cost (EUR);Node;THRESHOLD\n4;Växjö;2\n3;007;0,5\n7;Total;\n".encode(
            "utf-16"
        ),
        "Id,Label,threshold,sensor_cost\n007,Pump,0.5,3\nVäxjö,Town,2,4\n",
        "Id,Label,threshold,sensor_cost\n0,007,0.5,3\n1,Växjö,2,4\n",
        "station threshold sensor_cost\n007 0.5 3\nVäxjö 2 4\n",
    ],
)
def test_values_are_matched_by_label(files, content):
    graph = files.graph("a.csv", LINKS, node_table=files.write("nodes.csv", content))
    assert dict(graph.nodes(data=True)) == {
        "007": {"threshold": 0.5, "sensor_cost": 3},
        "Växjö": {"threshold": 2, "sensor_cost": 4},
    }


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("label,threshold\n7,1\n", "line 2: the network has no node '7'; did you mean '007'?"),
        ("label,threshold\n007,1\n007,2\n", "line 3: node '007' is also on line 2"),
        ("label,threshold\n007,1\n", "no row for these nodes: 'Växjö'"),
        ("label,threshold\n007,\n", "node '007': the threshold is empty"),
        ("label,self_loop\n007,-1\n", "self_loop -1"),
        ("label,gain\n007,1\n", "no header"),
        ("id,name,threshold\n007,Växjö,1\nVäxjö,007,2\n", "could be under"),
    ],
)
def test_refusals(files, content, message):
    refusal = files.refusal("a.csv", LINKS, node_table=files.write("nodes.csv", content))
    assert "nodes.csv" in refusal and message in refusal


def test_a_misspelt_column_is_a_warning(files):
    table = files.write("nodes.csv", "label,self_loop,treshold\n007,1,1\nVäxjö,1,1\n")
    files.graph("a.csv", LINKS, node_table=table, warns="'treshold'")


def test_the_table_outranks_the_file(files):
    gml = "graph [ node [ id 0 threshold 9 ] node [ id 1 ] edge [ source 0 target 1 ] ]"
    table = files.write("nodes.csv", "node,threshold\n1,2\n0,1\n")
    graph = files.graph("a.gml", gml, node_table=table)
    assert dict(graph.nodes(data="threshold")) == {"0": 1, "1": 2}
