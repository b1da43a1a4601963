"""Input past the limits is refused within a cap on memory, and input well inside them loads."""

import gzip
import io
import struct
import subprocess
import sys
import zipfile
import zlib

import numpy as np
import pytest

from gamesec.io.reading import limits

MEMORY_CAP = 2**30  # of address space, on top of what the imports take
LOAD_UNDER_CAP = f"""
import resource, sys
import openpyxl, psutil, scipy.sparse.csgraph
from gamesec.errors import InputError
from gamesec import load_network
cap = psutil.Process().memory_info().vms + {MEMORY_CAP}
resource.setrlimit(resource.RLIMIT_AS, (cap, cap))
for path in sys.argv[1:]:
    try:
        print(len(load_network(path)), "nodes loaded")
    except InputError as error:
        print(str(error).removeprefix(path))
"""
MAT_HEADER = b"MATLAB 5.0".ljust(124) + b"\0\1IM"
MTX = "%%MatrixMarket matrix {} real general\n{}\n"
LONG = 11_000_000

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="the cap needs RLIMIT_AS")


def element(kind, body):
    return struct.pack("<II", kind, len(body)) + body + bytes(-len(body) % 8 * (kind != 15))


def mat_array(array_class, size, rest):
    head = element(6, struct.pack("<II", array_class, 0)) + element(
        5, struct.pack("<ii", size, size)
    )
    return element(14, head + element(1, b"A") + rest)


def nested_structs():
    array = mat_array(6, 0, element(9, b""))
    for _ in range(2000):
        array = mat_array(2, 1, element(5, struct.pack("<i", 2)) + element(1, b"a\0") + array)
    return MAT_HEADER + array


def zipped(content):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("xl/worksheets/sheet1.xml", content)
    return file.getvalue()


def npy_header():
    file = io.BytesIO()
    header = {"descr": "<f8", "fortran_order": False, "shape": (500_000, 500_000)}
    np.lib.format.write_array_header_1_0(file, header)
    return file.getvalue()


def full_matrix(size):
    file = io.BytesIO()
    np.save(file, np.ones((size, size), dtype=bool))
    return file.getvalue()


def huge_sparse():
    file = io.BytesIO()
    np.savez(file, format="coo", shape=(10**9, 10**9), data=[1.0], row=[0], col=[1])
    return file.getvalue()


def laughs():
    entities = "".join(f'<!ENTITY e{k + 1} "{f"&e{k};" * 10}">' for k in range(12))
    return f'<!DOCTYPE g [<!ENTITY e0 "ha">{entities}]><graphml>&e12;</graphml>'


def lines(template, count):
    return "".join(template.format(k, k + 1, k + count + 1) for k in range(count))


HOSTILE = {
    "laughs.graphml": (laughs, "entities"),
    "deep.graphml": (lambda: "<graphml>" + "<a>" * 10**6, "levels of nesting"),
    "tag.graphml": (lambda: "<graphml " + lines('a{}="" ', 10**6), "one XML tag"),
    "nodes.graphml": (lambda: "<graphml><graph>" + '<node id="a"/>' * 1_000_001, "1,000,000 nodes"),
    "deep.gml": (lambda: "a [ " * 10**6, "levels of nesting"),
    "nodes.gml": (lambda: "graph [" + "node [ id 1 ]" * 1_000_001, "1,000,000 nodes"),
    "deep.m": (lambda: "x = " + "[" * 10**6, "levels of nesting"),
    "marks.m": (lambda: "x = " + "()" * LONG, "brackets"),
    "range.m": (lambda: "x = 1:1e12;", "cells in a range"),
    "growth.m": (lambda: "x = 1:4e6;" + "x = x + x;" * 100, "cells computed"),
    "doubling.m": (lambda: "x = [1 1];" + "x = [x x];" * 60, "columns"),
    "terms.m": (lambda: "x = 1" + "+1" * LONG, "characters of code"),
    "targets.m": (lambda: "[" + "ab " * LONG + "] = f;", "characters of code"),
    "line.csv": (lambda: "a," * LONG, "characters in a line"),
    "lines.csv": (lambda: "a,b\n" * 5_000_001, "lines"),
    "columns.csv": (lambda: "a," * 20_000, "columns"),
    "lines.inp": (lambda: "\n" * LONG, "lines"),
    "shape.npy": (npy_header, "cells in a matrix"),
    "shape.mat": (lambda: MAT_HEADER + mat_array(6, 10**9, b""), "cells in a matrix"),
    "deep.mat": (nested_structs, "levels of nesting"),
    "bomb.mat": (lambda: MAT_HEADER + element(15, zlib.compress(bytes(2**27 + 1), 1)), "unpacked"),
    "bomb.xlsx": (lambda: zipped(bytes(2**27 + 1)), "unpacked"),
    "bomb.csv.gz": (lambda: gzip.compress(bytes(2**27 + 1), 1), "unpacked"),
    "bomb.npz": (lambda: zipped(bytes(2**27 + 1)), "unpacked"),
    "shape.npz": (huge_sparse, "1,000,000 nodes"),
    "nodes.mtx": (lambda: MTX.format("coordinate", "2000000 2000000 0"), "1,000,000 nodes"),
    "links.mtx": (lambda: MTX.format("coordinate", "9 9 9000000000"), "5,000,000 links"),
    "cells.mtx": (lambda: MTX.format("array", "90000 90000"), "cells in a matrix"),
    "nodes.net": (lambda: "*Vertices 9000000000\n*Edges\n", "1,000,000 nodes"),
    "lines.net": (lambda: "\n" * LONG, "lines"),
    "lines.raw": (lambda: "\n" * LONG, "lines"),
    "laughs.gexf": (laughs, "entities"),
    "deep.gexf": (lambda: "<gexf>" + "<a>" * 10**6, "levels of nesting"),
    "wide.gexf": (lambda: "<gexf>" + "<a/>" * LONG, "XML elements"),
    "deep.json": (lambda: "[" * 10**6, "levels of nesting"),
    "wide.json": (lambda: "[" + "[]," * LONG, "JSON objects"),
    "row.xlsx": (lambda: zipped("<row>" + "<c/>" * 10**6), "XML elements"),
}


def outcome(*paths):
    command = [sys.executable, "-W", "ignore", "-c", LOAD_UNDER_CAP, *map(str, paths)]
    done = subprocess.run(command, capture_output=True, text=True, timeout=600, check=False)
    for path in paths:
        path.unlink()
    assert done.returncode == 0, done.stdout + done.stderr[-2000:]
    return done.stdout


def test_hostile_files(files):
    said = outcome(*(files.write(name, make()) for name, (make, _) in HOSTILE.items()))
    for (name, (_, message)), line in zip(HOSTILE.items(), said.splitlines(), strict=True):
        assert message in line, name


def test_a_huge_file_is_not_read(tmp_path):
    path = tmp_path / "huge.csv"
    with path.open("wb") as file:
        file.truncate(limits.MAX_BYTES + 1)
    assert "bytes in a file" in outcome(path)


@pytest.mark.slow
def test_too_many_nodes_or_links(files):
    assert "1,000,000 nodes" in outcome(files.write("a.csv", lines("{0},{2}\n", 500_001)))
    assert "5,000,000 links" in outcome(files.write("a.npy", full_matrix(2300)))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "frame", "node", "link"),
    [
        ("a.csv", "{}{}", "", "{0},{1},1.5\n"),
        ("a.gml", "graph [ {} {} ]", "node [ id {0} ]\n", "edge [ source {0} target {1} ]\n"),
        (
            "a.graphml",
            '<graphml><graph edgedefault="undirected">{}{}</graph></graphml>',
            '<node id="{0}"/>\n',
            '<edge source="{0}" target="{1}"/>\n',
        ),
        ("a.m", "mpc.bus = [{}]; mpc.branch = [{}];", "{0} 1\n", "{0} {1} 0 1 0 0 0 0 0 0 1\n"),
    ],
    ids=["csv", "gml", "graphml", "m"],
)
def test_a_large_network_loads(files, name, frame, node, link):
    content = frame.format(lines(node, 200_000), lines(link, 199_999))
    assert "200000 nodes loaded" in outcome(files.write(name, content))
