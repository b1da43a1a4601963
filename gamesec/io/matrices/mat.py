"""A ``.mat`` file, which holds either a MATPOWER case or an adjacency matrix."""

from typing import Any

import numpy as np

from gamesec.errors import InputError
from gamesec.io.grids.matpower import add_case
from gamesec.io.matrices.mat_file import read_variables
from gamesec.io.matrices.matrix import add_matrix
from gamesec.io.reading.builder import NetworkBuilder
from gamesec.io.reading.messages import listing, located, quote
from gamesec.io.reading.options import Options


def read(data: bytes, options: Options, network: NetworkBuilder) -> None:
    """Read the file's case or matrix."""
    add_variables(read_variables(data), options, network)


def add_variables(variables: dict[str, Any], options: Options, network: NetworkBuilder) -> None:
    """Add the variable that is asked for; else the only case; else the only square matrix."""
    # A version 1 case has its tables at the top, so its prefix is empty.
    prefixes = [name.removesuffix("bus") for name in variables if name.split(".")[-1] == "bus"]
    cases = {prefix[:-1]: prefix for prefix in prefixes if f"{prefix}branch" in variables}
    name = options.variable if options.variable is not None else _choose(variables, list(cases))
    if name in cases:
        if options.directed is not None:
            raise InputError("the option directed does not apply to a MATPOWER case")
        network.format = "matpower"
        bus, branch = (_table(variables, cases[name] + field) for field in ("bus", "branch"))
        dc_lines = variables.get(f"{cases[name]}dcline")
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


def _choose(variables: dict[str, Any], cases: list[str]) -> str:
    # A solved case keeps copies of its tables in the field "order".
    choices = [name for name in cases if "order" not in name.split(".")[1:]] or [
        name
        for name, value in variables.items()
        if value is not None and value.shape[0] == value.shape[1] > 1
    ]
    if not choices:
        raise InputError(
            "no MATPOWER case and no real square matrix among the variables: "
            + (listing(variables) or "none")
            + "; of a graph object in MATLAB, save A = adjacency(G, 'weighted')'"
        )
    if len(choices) > 1:
        raise InputError(f"the network could be any of {listing(choices)}; set variable to one")
    return choices[0]


def _table(variables: dict[str, Any], name: str) -> np.ndarray:
    if not isinstance(variables[name], np.ndarray):
        raise InputError(f"{quote(name)} is not a full matrix of real numbers")
    with np.errstate(invalid="ignore"):  # NaN is refused later, by its row
        return variables[name].astype(float)
