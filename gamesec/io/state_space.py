"""``load_model``: a linear model from the matrices in a ``.mat`` or ``.npz`` file."""

import os
from pathlib import Path
from typing import Any

import numpy as np

from gamesec.dynamics.models.linear_model import LinearModel
from gamesec.dynamics.models.matrices import check_continuous, check_no_feedthrough, real_matrix
from gamesec.errors import InputError
from gamesec.io.matrices.npy import read_archive
from gamesec.io.reading.mat_file import read_variables
from gamesec.io.reading.messages import listing, located, path_text, printable_text, quote
from gamesec.io.reading.text import read_bytes

_LABELS = ("inputs", "outputs")
# python-control's name for the sample time, and MATLAB's.
_SAMPLE_TIMES = ("dt", "Ts")
_KNOWN = ("A", "B", "C", "D", "E", "performance", *_LABELS, *_SAMPLE_TIMES)


def load_model(path: str | os.PathLike[str]) -> LinearModel:
    """Read the `LinearModel` whose arguments are the variables of a ``.mat`` or ``.npz`` file.

    The file must hold A, B and C, and may hold performance, inputs and outputs. In a ``.mat`` file
    they may be the fields of one struct. If D, E, dt or Ts is there, E must be the identity, and
    the others 0.

    Parameters
    ----------
    path : str or path
        The file, as from MATLAB's `save` or NumPy's `savez`. Nothing in it is unpickled or run.

    Returns
    -------
    LinearModel
        The model, with its labels as text. Its `notes` say what was assumed or left unused.

    Raises
    ------
    InputError
        If the file cannot be read, holds no model or several, or `LinearModel` refuses it.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "plant.npz")
    ...     np.savez(path, A=[[0, 1], [-4, -0.1]], B=[[0], [1]], C=[[1, 0]], inputs=["force"])
    ...     model = load_model(path)
    >>> model.inputs
    ('force',)
    """
    name = path_text(path, "the model")
    file = Path(os.path.expanduser(name))
    suffix = file.suffix.lower()
    with located(printable_text(name)):
        if suffix not in (".mat", ".npz"):
            raise InputError(f"a state-space model is a .mat or .npz file, not {quote(suffix)}")
        data = read_bytes(file)
        variables = read_archive(data) if suffix == ".npz" else read_variables(data, text=True)
        return _model(_of_one_model(variables))


def _of_one_model(variables: dict[str, Any]) -> dict[str, Any]:
    """Return the variables that stand beside A, B and C, without any prefix such as "sys."."""
    candidates = [name.removesuffix("A") for name in variables if name.split(".")[-1] == "A"]
    prefixes = [prefix for prefix in candidates if {f"{prefix}B", f"{prefix}C"} <= variables.keys()]
    if len(prefixes) > 1:
        raise InputError(f"there are several models: {listing([f'{each}A' for each in prefixes])}")
    if not prefixes:
        raise InputError(
            "a model needs the matrices A, B and C, and the file has "
            f"{listing(variables) or 'none'}; of an ss object in MATLAB, save what "
            "[A, B, C, D] = ssdata(sys) gives"
        )
    prefix = prefixes[0]
    return {
        name.removeprefix(prefix): value
        for name, value in variables.items()
        if name.startswith(prefix)
    }


def _model(variables: dict[str, Any]) -> LinearModel:
    _check_form(variables)
    labels = {name: _labels(variables[name], name) for name in _LABELS if name in variables}
    performance = variables.get("performance")
    model = LinearModel(variables["A"], variables["B"], variables["C"], performance, **labels)
    if performance is None:
        model.notes += ("The file has no performance matrix, so damage counts every output alike.",)
    unused = [name for name in variables if name not in _KNOWN]
    if unused:
        model.notes += (f"These variables were not used: {listing(unused)}.",)
    return model


def _check_form(variables: dict[str, Any]) -> None:
    """Refuse a model that is not `x' = A x + B u`, `y = C x`, or has a variable of no use."""
    for name in _KNOWN:
        # The readers give None for a variable of a type that they do not read.
        if name in variables and variables[name] is None:
            wanted = "a list of labels" if name in _LABELS else "a real matrix"
            raise InputError(f"{name} is not {wanted}")
    for name in _SAMPLE_TIMES:
        check_continuous(np.squeeze(variables.get(name, 0)))
    check_no_feedthrough(variables.get("D", 0))
    # MATLAB writes an empty E for the identity.
    if np.size(variables.get("E", ())):
        E = real_matrix(variables["E"], "E")
        if not np.array_equal(E, np.eye(len(E))):
            raise InputError(
                "E is not the identity: turn E x' = A x + B u into x' = A x + B u first"
            )


def _labels(given: Any, name: str) -> list[str]:
    """Return a row or a column of texts or numbers, as text."""
    if not isinstance(given, np.ndarray) or given.size != max(given.shape, default=1):
        raise InputError(f"{name} must be one row or column of labels")
    try:
        labels = given.ravel().tolist()
        if given.dtype.kind in "US":
            return [label if isinstance(label, str) else label.decode() for label in labels]
        return [f"{number:.15g}" for number in labels]
    # NumPy raises SystemError for a character beyond Unicode's range.
    except (ValueError, SystemError):
        raise InputError(f"{name} holds damaged text") from None
