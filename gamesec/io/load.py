"""`load_network`, which finds a file, chooses the reader for its format, and builds the graph.

To add a format, write a module with a function ``read`` as `gamesec.io.reading` describes it, and
give it a row in `_READERS`.
"""

import os
import re
import warnings
from importlib import import_module
from pathlib import Path
from typing import NamedTuple

import networkx as nx

from gamesec.errors import InputError
from gamesec.io.grids import named
from gamesec.io.reading.builder import NetworkBuilder
from gamesec.io.reading.messages import located, path_text, printable_text, quote
from gamesec.io.reading.options import Options
from gamesec.io.reading.text import read_bytes


class _Reader(NamedTuple):
    module: str  # under gamesec.io, and imported only when it is needed
    suffixes: tuple[str, ...]  # of the files that it reads if no format is given
    options: tuple[str, ...]  # those that apply to the format


class _Source(NamedTuple):
    path: Path
    data: bytes
    format: str
    reader: _Reader


_TABLE_OPTIONS = ("encoding", "decimal", "sheet")
_GRAPH_OPTIONS = ("directed", "weight", "encoding")
_READERS = {
    "edgelist": _Reader("tables.edge_list", (), ("directed", "weight", *_TABLE_OPTIONS)),
    "table": _Reader(
        "tables.any_table",
        (".csv", ".tsv", ".tab", ".txt", ".dat", ".edges", ".edgelist", ".xlsx", ".xlsm"),
        ("directed", "weight", *_TABLE_OPTIONS),
    ),
    "adjacency": _Reader("tables.adjacency", (), ("directed", *_TABLE_OPTIONS)),
    "npy": _Reader("matrices.npy", (".npy",), ("directed",)),
    "npz": _Reader("matrices.npz", (".npz",), ("directed", "variable")),
    "mtx": _Reader("matrices.matrix_market", (".mtx",), ("directed", "encoding")),
    "mat": _Reader("matrices.mat", (".mat",), ("directed", "variable")),
    "matpower": _Reader("grids.matpower", (".m",), ("encoding",)),
    "psse": _Reader("grids.psse", (".raw",), ("encoding",)),
    "pandapower": _Reader("grids.pandapower", (), ("encoding",)),
    "graphml": _Reader("graphs.graphml", (".graphml", ".xml"), _GRAPH_OPTIONS),
    "gml": _Reader("graphs.gml", (".gml",), _GRAPH_OPTIONS),
    "gexf": _Reader("graphs.gexf", (".gexf",), _GRAPH_OPTIONS),
    "pajek": _Reader("graphs.pajek", (".net",), _GRAPH_OPTIONS),
    "nodelink": _Reader("graphs.node_link", (".json",), _GRAPH_OPTIONS),
    "epanet": _Reader("water.epanet", (".inp",), ("encoding",)),
}
# "table" is no format, but stands for whichever of the two a table turns out to be.
_FORMATS = ", ".join(format for format in _READERS if format != "table")
_BUILT_IN = _Reader("grids.named", (), ())
_NODE_TABLE_OPTIONS = ("encoding", "decimal")
_MATRIX_MARKET = re.compile(rb"\W*%MatrixMarket")
_PANDAPOWER = re.compile(rb'"_class"\s*:\s*"pandapowerNet"')


def load_network(  # noqa: PLR0913 - each option is a released keyword
    source: str | os.PathLike[str],
    *,
    format: str | None = None,
    directed: bool | None = None,
    weight: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
    variable: str | None = None,
    node_table: str | os.PathLike[str] | None = None,
) -> nx.DiGraph:
    """Read a network from a file, or take one that is known by name.

    Of a grid or a water network this reads the topology alone. The rules for each format are in
    docs/reference/formats.md.

    Parameters
    ----------
    source : str or path-like
        A file, which may be packed with gzip; or "ieee14", "ieee30", "ieee57", "ieee118" or
        "ieee300"; or the name of a case in the ``matpower`` package, such as "case9241pegase".
    format : str, optional
        One of "edgelist", "adjacency", "npy", "npz", "mtx", "mat", "matpower", "psse",
        "pandapower", "graphml", "gml", "gexf", "pajek", "nodelink" and "epanet". By default the
        file's suffix and content decide.
    directed : bool, optional
        False makes every link act both ways, and True only as written. By default the file decides.
    weight : str, optional
        The column or edge attribute that holds the weights, or "none" for weights of 1.
    encoding : str, optional
        The code page of a text file that is not Unicode, such as "cp1251".
    decimal : {".", ","}, optional
        The decimal mark, for a table in which a number such as 1,234 could be read in two ways.
    sheet : str, optional
        The worksheet of a workbook.
    variable : str, optional
        The variable of a ``.mat`` or ``.npz`` file.
    node_table : str or path-like, optional
        A table of labels with any of the columns self_loop, performance_weight, threshold and
        sensor_cost, which become attributes of the nodes.

    Returns
    -------
    networkx.DiGraph
        The labels are strings. An edge u → v with its "weight" means that u influences v.
        ``graph.graph`` holds "name", "format", "directed" and "notes", which are sentences on what
        was merged, dropped or assumed.

    Raises
    ------
    InputError
        If the file is missing or faulty or could be read in two ways, or if an option does not
        apply to its format.

    Warns
    -----
    UserWarning
        For each assumption that may well be wrong.

    Examples
    --------
    >>> grid = load_network("ieee14")
    >>> grid.number_of_nodes(), grid.number_of_edges()
    (14, 40)
    >>> round(grid["1"]["2"]["weight"], 1)
    16.9
    """
    name = path_text(source, "the network")
    options = Options(directed, weight, encoding, decimal, sheet, variable)
    network = NetworkBuilder()
    with located(printable_text(name)):
        is_built_in = isinstance(source, str) and name in named.BUILT_IN
        found = _open_built_in(name, format) if is_built_in else _open_file(name, format)
        _check_options_apply(options, found, has_node_table=node_table is not None)
        import_module(f"{__package__}.{found.reader.module}").read(found.data, options, network)
    if node_table is not None:
        _add_node_table(path_text(node_table, "node_table"), options, network)
    with located(printable_text(name)):
        graph = network.build()
    graph.graph.update(name=_without_gz(found.path).stem, format=network.format or found.format)
    for sentence in network.warnings:
        warnings.warn(f"{printable_text(found.path.name)}: {sentence}", stacklevel=2)
    return graph


def _open_built_in(name: str, format: str | None) -> _Source:
    if format is not None:
        raise InputError("the option format does not apply to a built-in network")
    path = named.built_in_path(name)
    return _Source(path, read_bytes(path), "built-in", _BUILT_IN)


def _open_file(name: str, format: str | None) -> _Source:
    """Read the file `name` or, if there is none, the MATPOWER case of that name."""
    path = Path(os.path.expanduser(name))
    if not os.path.exists(path):  # Path.exists would raise an error for a name that is too long
        path = named.find_case(name)
    if path.is_dir():
        raise InputError("is a folder, not a file")
    if format is None:
        by_suffix = _format_by_suffix(path)
        data = read_bytes(path)
        format = _format_by_content(by_suffix, data)
    elif isinstance(format, str) and format in _READERS:
        data = read_bytes(path)
    else:
        raise InputError(f"unknown format {quote(format)}; choose from {_FORMATS}")
    return _Source(path, data, format, _READERS[format])


def _check_options_apply(options: Options, source: _Source, has_node_table: bool) -> None:
    usable = source.reader.options + (_NODE_TABLE_OPTIONS if has_node_table else ())
    for option, value in vars(options).items():
        if value is not None and option not in usable:
            raise InputError(f"the option {option} does not apply to the {source.format} format")


def _add_node_table(name: str, options: Options, network: NetworkBuilder) -> None:
    from gamesec.io.tables.node_table import read_node_table

    with located(printable_text(name)):
        read_node_table(read_bytes(Path(os.path.expanduser(name))), options, network)


def _format_by_suffix(path: Path) -> str:
    suffix = _without_gz(path).suffix.lower()
    for format, reader in _READERS.items():
        if suffix in reader.suffixes:
            return format
    if suffix in (".xls", ".xlsb", ".ods", ".numbers"):
        raise InputError(f"{suffix} workbooks are not read; save it as .xlsx or .csv")
    if suffix in (".zip", ".bz2", ".xz", ".zst", ".7z", ".tar", ".tgz"):
        raise InputError(f"{suffix} archives are not read; unpack it, or pack the file with gzip")
    raise InputError(f"the suffix {quote(suffix)} names no format; set format to one of {_FORMATS}")


def _format_by_content(by_suffix: str, data: bytes) -> str:
    """Recognise the two formats that may have the suffix of another."""
    # With the zero bytes removed, the patterns match in UTF-16 too.
    if by_suffix == "table" and _MATRIX_MARKET.match(data[:100].replace(b"\0", b"")):
        return "mtx"
    if by_suffix == "nodelink" and _PANDAPOWER.search(data.replace(b"\0", b"")):
        return "pandapower"
    return by_suffix


def _without_gz(path: Path) -> Path:
    return path.with_suffix("") if path.suffix.lower() == ".gz" else path
