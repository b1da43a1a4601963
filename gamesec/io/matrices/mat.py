"""Reads a network from a ``.mat`` file, which holds a MATPOWER case or an adjacency matrix."""

from typing import Any

import numpy as np

from gamesec.errors import InputError
from gamesec.io.grids.matpower import add_case
from gamesec.io.reading.builder import NetworkBuilder
from gamesec.io.reading.mat_file import read_variables
from gamesec.io.reading.matrix import add_matrix
from gamesec.io.reading.messages import listing, located, quote
from gamesec.io.reading.options import Options


def read(data: bytes, options: Options, network: NetworkBuilder) -> None:
    """Add the case or the matrix in the MAT-file `data` to `network`, under `options`."""
    add_variables(read_variables(data), options, network)


def add_variables(variables: dict[str, Any], options: Options, network: NetworkBuilder) -> None:
    """Add the variable that is asked for; or else the only case; or else the only square matrix.

    Parameters
    ----------
    variables : dict
        A file's variables, as `gamesec.io.reading.mat_file.read_variables` gives them.
    options : Options
        Its `variable` and `directed` are used.
    network : NetworkBuilder
        It gets the nodes, links and notes.

    Raises
    ------
    InputError
        If no variable or several could be meant, or the one that is meant is faulty.
    """
    # A case is a struct with the fields bus and branch. In version 1 those are variables of their
    # own, and the case's name and prefix are empty.
    prefixes = [name.removesuffix("bus") for name in variables if name.split(".")[-1] == "bus"]
    cases = {each.removesuffix("."): each for each in prefixes if f"{each}branch" in variables}
    name = options.variable
    if name is None:
        name = _only_network(variables, list(cases))
    if name in cases:
        if options.directed is not None:
            raise InputError("the option directed does not apply to a MATPOWER case")
        network.format = "matpower"
        prefix = cases[name]
        bus = _table(variables, f"{prefix}bus")
        branch = _table(variables, f"{prefix}branch")
        dc_lines = variables.get(f"{prefix}dcline")
        add_case(bus, branch, dc_lines is not None and dc_lines.size > 0, network)
    elif name not in variables:
        raise InputError(f"no variable {quote(name)}; the file has {listing(variables)}")
    elif variables[name] is None:
        raise InputError(f"{quote(name)} is neither a real matrix nor a MATPOWER case")
    else:
        network.format = "adjacency"
        with located(f"variable {quote(name)}"):
            add_matrix(variables[name], options, network)
    if name:
        network.note(f"The variable {quote(name)} was read.")


def _only_network(variables: dict[str, Any], cases: list[str]) -> str:
    """Return the name of the only case, or else that of the only square matrix."""
    # A solved case keeps copies of its tables in the field "order".
    originals = [name for name in cases if "order" not in name.split(".")[1:]]
    shapes = {name: value.shape for name, value in variables.items() if value is not None}
    squares = [name for name, (height, width) in shapes.items() if height == width > 1]
    choices = originals or squares
    if not choices:
        raise InputError(
            "no MATPOWER case and no real square matrix among the variables: "
            f"{listing(variables) or 'none'}; of a graph object in MATLAB, save "
            "A = adjacency(G, 'weighted')'"
        )
    if len(choices) > 1:
        raise InputError(f"the network could be any of {listing(choices)}; set variable to one")
    return choices[0]


def _table(variables: dict[str, Any], name: str) -> np.ndarray:
    if not isinstance(variables[name], np.ndarray):
        raise InputError(f"{quote(name)} is not a full matrix of real numbers")
    with np.errstate(invalid="ignore"):  # NaN is refused later, by its row
        return variables[name].astype(float)
