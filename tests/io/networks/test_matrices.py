import io
import pickle
import struct
import warnings
from pathlib import Path

import numpy as np
import pytest
import scipy.io
import scipy.sparse

from gamesec.io.reading.mat_file import read_variables

A = np.array([[0, 0, 0, 4.0], [1.5, 0, 0, 0], [0, 2, 0, 0], [0, 0, 3, 0]])
EDGES = {("1", "2"): 1.5, ("2", "3"): 2, ("3", "4"): 3, ("4", "1"): 4}
LABELLED = {("a", "b"): 1.5, ("b", "c"): 2, ("c", "a"): 3}


def saved(save, *values, **options):
    file = io.BytesIO()
    save(file, *values, **options)
    return file.getvalue()


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("a.txt", saved(np.savetxt, A)),
        ("a.csv", saved(np.savetxt, A, delimiter=";", fmt="%g").replace(b".", b",")),
        ("a.npy", saved(np.save, A)),
        ("a.npy", saved(np.save, np.asfortranarray(A, dtype=">f4"))),
        ("a.mat", saved(scipy.io.savemat, {"A": A, "n": 4, "title": "ring"})),
        ("a.mat", saved(scipy.io.savemat, {"net": {"A": A}}, do_compression=True)),
        ("a.mat", saved(scipy.io.savemat, {"A": scipy.sparse.csc_array(A)})),
    ],
    ids=["text", "semicolons", "npy", "npy by column", "mat", "mat struct", "mat sparse"],
)
def test_the_column_influences_the_row(files, name, content):
    assert files.edges(name, content) == EDGES


@pytest.mark.parametrize(
    "content",
    [
        ",a,b,c\na,0,0,3\nb,1.5,0,0\nc,0,2,0\n",
        "Coupling\n\nnode,c,b,a\na,3,,\nb,,-,1.5\nc,,2,\n",
        '"a" "b" "c"\n"a" 0 0 3\n"b" 1.5 0 0\n"c" 0 2 0\n',
        "a,0,0,3\nb,1.5,0,0\nc,0,2,0\n",
        *(
            f"{corner},a,b,c\na,0,1.5,0\nb,0,0,2\nc,3,0,0\n"
            for corner in ("from\\to", "Source node", "src / dst", "origin", "from_bus\\to_bus")
        ),
        "to\\from,a,b,c\na,0,0,3\nb,1.5,0,0\nc,0,2,0\n",
        "source,a,b,c\ntarget,,,\na,0,0,3\nb,1.5,0,0\nc,0,2,0\n",
        ",weight,weight,weight\nto,a,b,c\nfrom,,,\na,,1.5,\nb,,,2\nc,3,,\n",
        '"","V1","V2","V3"\n"a",0,0,3\n"b",1.5,0,0\n"c",0,2,0\n',
        "Row,Var1,Var2,Var3\na,0,0,3\nb,1.5,0,0\nc,0,2,0\n",
        "source,a,b,c,All\na,0,1.5,0,1.5\nb,0,0,2,2\nc,3,0,0,3\nAll,3,1.5,2,6.5\n",
        ",a,b,c,Summe\na,0,0,3,3\nb,1.5,0,0,1.5\nc,0,2,0,2\nSumme,1.5,2,3,6.5\n",
        ",a,b,c,Total\na,0,0,3,3\nb,1.5,0,0,1.5\nc,0,2,0,2\nTotal,1.5,2,3,\n",
    ],
)
def test_labelled_matrices(files, content):
    assert files.edges("a.csv", content) == LABELLED


def test_a_corner_that_may_name_the_sources_is_a_warning(files):
    content = "sender,a,b,c\na,0,0,3\nb,1.5,0,0\nc,0,2,0\n"
    assert files.edges("a.csv", content, warns="corner says 'sender'") == LABELLED
    assert len(files.edges("a.csv", content, directed=False)) == 6


def test_a_last_node_that_only_looks_like_totals(files):
    content = ",a,b,hub\na,0,1,1\nb,1,0,1\nhub,1,1,0\n"
    assert len(files.graph("a.csv", content)) == 3
    content = content.replace("hub", "Sum").replace("a,0,1,1", "a,0,1,7")
    assert files.edges("a.csv", content, warns="'Sum' was read as a node")["Sum", "a"] == 7


def test_columns_that_r_has_renamed_go_by_their_label(files):
    content = '"","X1","X2","X3"\n"3",0,2,0\n"1",0,0,3\n"2",1,0,0\n'
    assert files.edges("a.csv", content) == {("1", "2"): 1, ("2", "3"): 2, ("3", "1"): 3}


@pytest.mark.parametrize("header", ["", "0,1,2,3\n"])
def test_true_and_false_without_labels(files, header):
    content = header + "".join(",".join(map(str, row)) + "\n" for row in A > 0)
    assert sorted(files.edges("a.csv", content).values()) == [1] * 4


def test_labels_that_are_numbers(files):
    pandas_default = ",0,1,2\n0,0,0,3\n1,1,0,0\n2,0,2,0\n"
    assert files.edges("a.csv", pandas_default) == {("0", "1"): 1, ("1", "2"): 2, ("2", "0"): 3}
    assert "labels or entries" in files.refusal("a.csv", "0,1,2,3\n1,0,0,3\n2,1,0,0\n3,0,2,0\n")


@pytest.mark.parametrize("header", ["", "1,2,3\n"])
def test_a_small_matrix_could_be_an_edge_list(files, header):
    content = header + "0,0,3\n1,0,0\n0,2,0\n"
    assert "set format" in files.refusal("a.csv", content)
    edges = files.edges("a.csv", content, format="adjacency")
    assert edges == {("1", "2"): 1, ("2", "3"): 2, ("3", "1"): 3}


def test_a_small_edge_list_is_not_taken_for_a_matrix(files):
    assert files.edges("a.csv", "A,B\nB,A\n") == {("A", "B"): 1, ("B", "A"): 1}
    assert files.edges("a.csv", "0,1,2\n1,2,1\n2,0,1\n", warns="header")["0", "1"] == 2
    assert files.edges("a.csv", "A,1\n1,2\n", directed=True) == {("A", "1"): 1, ("1", "2"): 1}


def test_half_a_matrix(files):
    full = A + A.T
    half = saved(np.save, np.triu(full))
    files.graph("a.npy", half, warns="one half")
    expected = files.edges("a.npy", saved(np.save, full))
    assert files.edges("a.npy", half, directed=False) == expected
    assert files.edges("a.npy", saved(np.save, full), directed=False) == expected


def test_the_diagonal_is_left_out_and_lone_nodes_stay(files):
    graph = files.graph("a.npy", saved(np.save, np.pad(A, (0, 1)) + np.eye(5)), directed=True)
    assert (len(graph), graph.size()) == (5, 4)


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("a.npy", saved(np.save, np.eye(4) - A), "row 1, column 4"),
        ("a.npy", saved(np.save, A * np.nan), "weight nan"),
        ("a.npy", saved(np.save, A[:3]), "square"),
        ("a.npy", saved(np.save, A * 1j), "not real numbers"),
        ("a.npy", saved(np.save, A.astype(object)), "nothing is unpickled"),
        ("a.npy", pickle.dumps(A), "not a .npy file"),
        ("a.npy", saved(np.save, A)[:-8], "length"),
        ("a.mat", saved(scipy.io.savemat, {"A": A, "B": A}), "'A', 'B'; set variable"),
        ("a.mat", saved(scipy.io.savemat, {"A": A * 1j}), "no real square matrix"),
        ("a.mat", saved(scipy.io.savemat, {"A": A})[:-9], "cut short"),
        ("a.mat", b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM", "-v7.3"),
        ("a.csv", ",a,b,c\na,0,0,3\nb,x,0,0\nc,0,2,0\n", "line 3, column 'a': the entry 'x'"),
        ("a.csv", ",a,b,c\na,0,0,3\nb,1,0,0\nd,0,2,0\n", "not both: 'c', 'd'"),
        ("a.csv", ",a,b,c,Total\na,0,0,3,3\nb,1,0,0,1\nc,0,2,0,2\n", "not both: 'Total'"),
        ("a.csv", ",a,b,c\na,0,0,3\nb,1,0,0\nc,0,2,0\nTotal,1,2,3\n", "not both: 'Total'"),
        ("a.txt", "0 1 0 0\n0 0 1\n0 0 0 1\n1 0 0 0\n", "line 2: 3 entries, not 4"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_refusals(files, name, content, message):
    assert message in files.refusal(name, content)


def test_choosing_the_variable(files):
    content = saved(scipy.io.savemat, {"A": A.T, "B": A, "text": "x"})
    assert files.edges("a.mat", content, variable="B") == EDGES
    assert "no variable 'C'" in files.refusal("a.mat", content, variable="C")
    assert "neither a real matrix" in files.refusal("a.mat", content, variable="text")


def test_a_stored_false_is_no_link(files):
    matrix = scipy.sparse.csc_array(A + A.T > 0)
    matrix.data[matrix.data.size // 2 :] = False
    edges = files.edges("a.mat", saved(scipy.io.savemat, {"A": matrix}), directed=True)
    assert edges == dict.fromkeys([("1", "2"), ("1", "4"), ("2", "1"), ("2", "3")], 1)


def test_text_in_a_mat_file():
    names = np.array(["Växjö", "東京"], dtype=object)
    content = saved(scipy.io.savemat, {"m": {"rows": ["ab", "c"], "cells": names}, "z": 1j})
    found = read_variables(content, text=True)
    assert found["m.rows"].tolist() == ["ab", "c"]
    assert found["m.cells"].tolist() == ["Växjö", "東京"]
    assert found["m"] is None and found["z"] is None
    assert read_variables(content) == dict.fromkeys(found)


def test_a_damaged_mat_file_cannot_crash_the_caller(files):
    content = saved(scipy.io.savemat, {"A": A})
    doubles = struct.pack("<II", 9, A.nbytes)
    assert content.count(doubles) == 1
    no_such_type = content.replace(doubles, struct.pack("<II", 0, A.nbytes))
    assert "not readable as a MAT-file" in files.refusal("a.mat", no_such_type)


def test_files_from_matlab_itself_agree_with_scipy():
    folder = Path(scipy.io.matlab.__file__).parent / "tests" / "data"
    paths = [*folder.glob("test*_[67].[1-5]*_*.mat"), *folder.glob("logical_sparse.mat")]
    if not paths:
        pytest.skip("scipy is installed without its test files")
    compared = 0
    for path in paths:
        if "hdf5" in path.name:
            continue
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            theirs = scipy.io.loadmat(path)
        for name, ours in read_variables(path.read_bytes()).items():
            if ours is not None:
                top, *fields = name.split(".")
                value = theirs[top]
                for field in fields:
                    value = value[field][0, 0]
                assert ours.shape == value.shape and (ours != value).sum() == 0, (path.name, name)
                compared += 1
    assert compared > 20


SPARSE = [getattr(scipy.sparse, f"{kind}_array") for kind in ("csr", "csc", "coo", "dia", "bsr")]
BANNER = "%%MatrixMarket matrix coordinate real general\n"


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("a.mtx", saved(scipy.io.mmwrite, A)),
        (
            "a.mtx",
            saved(scipy.io.mmwrite, scipy.sparse.coo_array(A), comment="Växjö").rstrip() + b" ",
        ),
        ("a.txt", saved(scipy.io.mmwrite, scipy.sparse.coo_array(A)).decode().encode("utf-16")),
        ("a.npz", saved(np.savez_compressed, A=A, labels=list("abcd"), n=4)),
        *(("a.npz", saved(scipy.sparse.save_npz, kind(A))) for kind in SPARSE),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_matrix_market_and_npz(files, name, content):
    assert files.edges(name, content) == EDGES


def test_a_symmetric_pattern(files):
    content = "%%MatrixMarket matrix coordinate pattern symmetric\n% c\n\n3 3 1\n2 1\n"
    graph = files.graph("a.mtx", content)
    assert (list(graph), dict(graph.edges)) == (
        ["1", "2", "3"],
        {("1", "2"): {"weight": 1}, ("2", "1"): {"weight": 1}},
    )
    assert "set format to mtx" in files.refusal("a.txt", content[1:], format="edgelist")


def out_of_range():
    parts = {"data": [1.0], "indices": [10**9], "indptr": [0, 1, 1]}
    return saved(np.savez, format="csr", shape=(2, 2), **parts)


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("a.mtx", BANNER + "2 2 1\n1 2 1,5\n", "line 3: '1 2 1,5' is not an entry"),
        ("a.mtx", BANNER + "2 2 1\n1 2 1D2\n", "line 3"),
        ("a.mtx", BANNER.replace("real", "integer") + "2 2 1\n1 2 1.5\n", "line 3"),
        ("a.mtx", BANNER.replace("real", "pattern") + "2 2 1\n1 2 1.5\n", "line 3"),
        ("a.mtx", BANNER.replace("real", "complex") + "2 2 1\n1 2 1 1\n", "not real numbers"),
        ("a.mtx", BANNER.replace("general", "symmetric") + "2 2 2\n1 2 3\n2 1 3\n", "repeats"),
        ("a.mtx", BANNER + "2 2 2\n1 2 3\n1 2 -1\n", "weight -1"),
        ("a.mtx", BANNER + "2 2 2\n1 2 1\n", "Truncated"),
        ("a.mtx", BANNER + "2 3 1\n1 2 1\n", "square"),
        ("a.mtx", "1 2 1\n", "not readable as a Matrix Market file"),
        ("a.npz", saved(np.savez, A=A, B=A), "'A', 'B'; set variable"),
        ("a.npz", saved(np.savez, A=A.astype(object)), "nothing is unpickled"),
        ("a.npz", saved(scipy.sparse.save_npz, scipy.sparse.csr_array(A * 1j)), "real numbers"),
        ("a.npz", out_of_range(), "not readable as a sparse matrix"),
    ],
    ids=lambda value: value if isinstance(value, str) and "\n" not in value else "",
)
def test_matrix_market_and_npz_refusals(files, name, content, message):
    assert message in files.refusal(name, content)
