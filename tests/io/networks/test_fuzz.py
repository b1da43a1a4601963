"""Damaged files give a sound graph or one line of InputError, and nothing else."""

import gzip
import io
import json
import math
import random
import re
import warnings
from pathlib import Path

import networkx as nx
import numpy as np
import openpyxl
import pytest
import scipy.io
import scipy.sparse

from gamesec import load_network
from gamesec.errors import InputError

INPUTS = Path(__file__).with_name("inputs")
PIECES = [
    *(bytes([byte]) for byte in b"\0\t\n\r \"#%&'()*+,-./0:;<=>[\\]^{|}~\x85\xff"),
    *b"... end 1e999 NaN -1 1,234 999999999999999999999 [] '' %{ source weight mpc 1:9".split(),
    *"² ٣ \u2028 \ufeff \u200b ö".encode().split(b" "),
]
CODE = b"""define_constants;
z = sqrt(2)^-2 * [1 2];
if z, y = 1; end
mpc.branch(1:end, [BR_R, BR_X]) = abs(mpc.branch(:, 3:4)) ./ z(1, 2);
mpc.branch(2, :) = [];
"""
WATER = b"""[JUNCTIONS]\na 1\nb 1\n[TANKS]\nt 1 1 0 2 1 0\n[PIPES]\np a b 1 2 3 0 Closed
[VALVES]\nv b t 1 TCV 1\n[CONTROLS]\nLINK p OPEN AT TIME 1\n"""


def written(write):
    file = io.BytesIO()
    write(file)
    return file.getvalue()


def pandapower_without_empty_tables():
    grid = json.loads(gzip.decompress((INPUTS / "pandapower.json.gz").read_bytes()))
    kept = ("bus", "line", "trafo", "switch", "sn_mva")
    return json.dumps(grid | {"_object": {name: grid["_object"][name] for name in kept}}).encode()


def samples():
    graph = nx.DiGraph([("a", "b", {"weight": 1.5}), ("b", "a", {"weight": 2.0})])
    nx.set_node_attributes(graph, 0.5, "threshold")
    matrix = 1 - np.eye(3)
    tables = {"bus": [[1, 1], [2, 1]], "branch": [[1, 2, *[1] * 9]]}
    book = openpyxl.Workbook()
    book.active.append(["a", "b", 1])
    return {path.name: path.read_bytes() for path in INPUTS.glob("*-*.*")} | {
        "code.m": (INPUTS / "ohms.m").read_bytes() + CODE,
        "gephi.csv": b'# x\nSource,Target,Type,Weight\n"a",b,Undirected,1\nb,c,Directed,"2,5"\n',
        "labelled.csv": b",a,b,c\na,0,1,0\nb,0,0,2.5\nc,1,0,0\n",
        "bare.txt": b"0 1 0 0\n0 0 1 0\n0 0 0 1\n1 0 0 0\n",
        "nodes.csv": b"id,label,threshold\n1,1,0.5\n2,2,1\n3,3,2\n",
        "a.edgelist": written(lambda file: nx.write_edgelist(graph, file)),
        "a.graphml": written(lambda file: nx.write_graphml(graph, file)),
        "a.gml": written(lambda file: nx.write_gml(graph, file)),
        "a.npy": written(lambda file: np.save(file, matrix)),
        "case.mat": written(lambda file: scipy.io.savemat(file, {"mpc": tables})),
        "packed.mat": written(lambda f: scipy.io.savemat(f, {"A": matrix}, do_compression=True)),
        "sparse.mat": written(lambda f: scipy.io.savemat(f, {"A": scipy.sparse.csc_array(matrix)})),
        "sparse.npz": written(lambda f: scipy.sparse.save_npz(f, scipy.sparse.csr_array(matrix))),
        "grid.json": pandapower_without_empty_tables(),
        "a.xlsx": written(book.save),
        "a.inp": WATER,
    }


SAMPLES = dict(sorted(samples().items()))


def damaged(content, draw):
    for _ in range(draw.choice([1, 1, 2, 5])):
        at = draw.randrange(len(content) + 1)
        words = re.findall(rb"\w+|<[^<>]*>|.*\n", content) or [b""]
        new, length = draw.choice(
            [
                (draw.choice(PIECES), draw.randrange(3)),
                (bytes([draw.randrange(256)]), 1),
                (b"", draw.choice([1, 4, 20, len(content)])),
                (content[draw.randrange(at + 1) :][: draw.randrange(40)], 0),
                (None, 0),
            ]
        )
        if new is None:
            content = content.replace(draw.choice(words), draw.choice(words + PIECES), 1)
        else:
            content = content[:at] + new + content[at + length :]
    return content


@pytest.mark.parametrize("rounds", [25, pytest.param(5000, marks=pytest.mark.slow)])
@pytest.mark.parametrize("name", SAMPLES)
def test_only_input_errors_come_out(files, name, rounds):
    if name.endswith(".inp"):
        pytest.importorskip("epanet")
    draw = random.Random(f"{name} {rounds}")
    for _ in range(rounds):
        content = damaged(SAMPLES[name], draw)
        path = files.write(name, content)
        source, table = (INPUTS / "no-header.txt", path) if name == "nodes.csv" else (path, None)
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", UserWarning)
                warnings.simplefilter("error", RuntimeWarning)
                graph = load_network(source, node_table=table)
        except InputError as error:
            assert str(error).isprintable(), content
        except Exception as error:
            error.add_note(repr(content))
            raise
        else:
            assert all(type(label) is str and label for label in graph), content
            assert all(0 < weight < math.inf for *_, weight in graph.edges(data="weight")), content
