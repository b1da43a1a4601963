import random

import numpy as np
import pytest
from scipy import io, sparse

from gamesec import InputError, load_model

PLANT = {"A": np.array([[0, 1], [-4, -0.4]]), "B": np.array([[0.0], [1]]), "C": np.eye(2)}


def saved(path, **variables):
    if path.suffix == ".npz":
        np.savez_compressed(path, **variables)
    else:
        io.savemat(path, variables, do_compression=True)
    return path


@pytest.fixture(params=["plant.mat", "plant.npz"])
def path(request, tmp_path):
    return tmp_path / request.param


def test_matrices_and_labels_are_read(path):
    extras = {"performance": [[3, 0]], "D": np.zeros((2, 1)), "Ts": 0, "K": np.ones(3)}
    model = load_model(saved(path, **PLANT, **extras, inputs=[7], outputs=["7", "Zürich Süd"]))
    assert all(np.array_equal(getattr(model, name), PLANT[name]) for name in PLANT)
    assert model.performance.tolist() == [[3, 0]]
    assert (model.inputs, model.nodes) == (("7",), ("7", "Zürich Süd"))
    assert model.notes == ("These variables were not used: 'K'.",)


def test_a_missing_performance_matrix_is_noted(path):
    model = load_model(saved(path, **PLANT))
    assert np.array_equal(model.performance, model.C)
    assert "no performance matrix" in model.notes[0]


def test_a_struct_with_sparse_matrices_and_cells_of_text(tmp_path):
    fields = {
        **PLANT,
        "A": sparse.csc_array(PLANT["A"]),
        "outputs": np.array(["x", "speed"], object),
    }
    model = load_model(saved(tmp_path / "plant.mat", sys=fields))
    assert np.array_equal(model.A, PLANT["A"])
    assert model.outputs == ("x", "speed")


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"Ts": 0.02}, "discrete time"),
        ({"dt": -1}, "discrete time"),
        ({"D": [[0], [1]]}, "feedthrough"),
        ({"E": 2 * np.eye(2)}, "E is not the identity"),
        ({"A": PLANT["A"] * 1j}, "A .*real"),
        ({"A": -PLANT["A"]}, "unstable"),
        ({"C": [[1, np.nan]]}, r"C\[0, 1\] is NaN"),
        ({"inputs": ["a", "b"]}, "2 labels for the 1 columns"),
        ({"inputs": np.eye(2)}, "one row or column"),
    ],
)
def test_faults_name_the_file_and_the_cause(path, change, message):
    with pytest.raises(InputError, match=f"{path.name}.*{message}"):
        load_model(saved(path, **{**PLANT, **change}))


def test_other_files_are_refused(path, tmp_path):
    with pytest.raises(InputError, match="needs the matrices A, B and C, and the file has 'A'"):
        load_model(saved(path, A=PLANT["A"]))
    with pytest.raises(InputError, match=r"\.mat or \.npz"):
        load_model(tmp_path / "plant.csv")
    with pytest.raises(InputError, match="nothing is unpickled"):
        load_model(saved(tmp_path / "plant.npz", **PLANT, inputs=np.array([{}])))


def test_a_damaged_archive_gives_a_model_or_an_input_error(tmp_path):
    whole, chance = saved(tmp_path / "plant.npz", **PLANT).read_bytes(), random.Random(0)
    for _ in range(120):
        data = bytearray(whole)
        data[chance.randrange(len(data))] = chance.randrange(256)
        (tmp_path / "plant.npz").write_bytes(data)
        try:
            assert np.array_equal(load_model(tmp_path / "plant.npz").A, PLANT["A"])
        except InputError as error:
            assert "\n" not in str(error)
