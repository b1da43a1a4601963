"""``load_model``: a linear model from the matrices in a ``.mat`` or ``.npz`` file."""

import os
from pathlib import Path
from typing import Any

import numpy as np

from gamesec.dynamics.models.linear_model import (
    LinearModel,
    check_continuous,
    check_no_feedthrough,
    real_matrix,
)
from gamesec.errors import InputError
from gamesec.io.matrices.npy import read_archive
from gamesec.io.reading.mat_file import read_variables
from gamesec.io.reading.messages import listing, located, path_text, printable_path, quote
from gamesec.io.reading.text import read_bytes

_SAMPLE_TIMES = ("dt", "Ts")
_KNOWN = ("A", "B", "C", "D", "E", "performance", "inputs", "outputs", *_SAMPLE_TIMES)


def load_model(path: str | os.PathLike[str]) -> LinearModel:
    """Read the `LinearModel` whose arguments are the variables of a ``.mat`` or ``.npz`` file.

    It must hold A, B and C, and may hold performance, inputs and outputs. In a ``.mat`` file they
    may be the fields of one struct. D must be 0, E the identity, and dt or Ts 0, if they are
    there. Labels become text. `notes` on the model says what was assumed or left unused.
    """
    name = path_text(path, "the model")
    file = Path(os.path.expanduser(name))
    with located(printable_path(name)):
        if (suffix := file.suffix.lower()) not in (".mat", ".npz"):
            raise InputError(f"a state-space model is a .mat or .npz file, not {quote(suffix)}")
        data = read_bytes(file)
        found = read_archive(data) if suffix == ".npz" else read_variables(data, text=True)
        return _model(_one_model(found))


def _one_model(found: dict[str, Any]) -> dict[str, Any]:
    prefixes = [name[:-1] for name in found if name.split(".")[-1] == "A"]
    whole = [prefix for prefix in prefixes if {f"{prefix}B", f"{prefix}C"} <= found.keys()]
    if len(whole) > 1:
        raise InputError(f"there are several models: {listing([f'{each}A' for each in whole])}")
    if not whole:
        raise InputError(
            f"a model needs the matrices A, B and C, and the file has {listing(found) or 'none'}; "
            "of an ss object in MATLAB, save what [A, B, C, D] = ssdata(sys) gives"
        )
    prefix = whole[0]
    return {name.removeprefix(prefix): found[name] for name in found if name.startswith(prefix)}


def _model(found: dict[str, Any]) -> LinearModel:
    for name in _KNOWN:
        if found.get(name, 0) is None:
            wanted = "a list of labels" if name in ("inputs", "outputs") else "a real matrix"
            raise InputError(f"{name} is not {wanted}")
    for name in _SAMPLE_TIMES:
        check_continuous(np.squeeze(found.get(name, 0)))
    check_no_feedthrough(found.get("D", 0))
    if np.size(found.get("E", ())):
        descriptor = real_matrix(found["E"], "E")
        if not np.array_equal(descriptor, np.eye(len(descriptor))):
            raise InputError(
                "E is not the identity: turn E x' = A x + B u into x' = A x + B u first"
            )
    labels = {name: _labels(found[name], name) for name in ("inputs", "outputs") if name in found}
    model = LinearModel(found["A"], found["B"], found["C"], found.get("performance"), **labels)
    if "performance" not in found:
        model.notes += ("The file has no performance matrix, so damage counts every output alike.",)
    if unused := [name for name in found if name not in _KNOWN]:
        model.notes += (f"These variables were not used: {listing(unused)}.",)
    return model


def _labels(given: Any, name: str) -> list[str]:
    if not isinstance(given, np.ndarray) or given.size != max(given.shape, default=1):
        raise InputError(f"{name} must be one row or column of labels")
    try:
        if given.dtype.kind in "US":
            return [
                text if isinstance(text, str) else text.decode() for text in given.ravel().tolist()
            ]
        return [f"{number:.15g}" for number in given.ravel().tolist()]
    except (ValueError, SystemError):
        raise InputError(f"{name} holds damaged text") from None
