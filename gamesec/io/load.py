"""``load_network``: find the file, choose its reader, and finish the graph."""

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
from gamesec.io.reading.messages import located, path_text, printable_path, quote
from gamesec.io.reading.options import Options
from gamesec.io.reading.text import read_bytes


class _Reader(NamedTuple):
    module: str  # has read(data, options, network); imported only when it is needed
    suffixes: tuple[str, ...]
    options: tuple[str, ...]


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
_BUILT_IN = _Reader("grids.named", (), ())
_MATRIX_MARKET = re.compile(rb"\W*%MatrixMarket")
_PANDAPOWER = re.compile(rb'"_class"\s*:\s*"pandapowerNet"')


def load_network(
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
    """Read a network. Labels are strings, and an edge u → v with a "weight" means u influences v.

    Args:
        source: "ieee14", "ieee30", "ieee57", "ieee118" or "ieee300"; a path; or the name of a
            case in the ``matpower`` package, such as "case9241pegase".
        format: "edgelist", "adjacency", "npy", "npz", "mtx", "mat", "matpower", "psse",
            "pandapower", "graphml", "gml", "gexf", "pajek", "nodelink" or "epanet". By default
            the file's suffix decides. Any file may be packed with gzip.
        directed: False makes every link act both ways, True only as written.
        weight: The column or edge attribute that holds the weights; "none" for unit weights.
        encoding: The code page of a text file that is not Unicode, such as "cp1251".
        decimal: "." or ",", for a table in which a number such as 1,234 could be read two ways.
        sheet: The worksheet of a workbook.
        variable: The variable of a ``.mat`` or ``.npz`` file.
        node_table: A table of labels with any of the columns self_loop, performance_weight,
            threshold and sensor_cost, which become node attributes.

    ``graph.graph`` holds "name", "format", "directed" and "notes": sentences on what was merged,
    dropped or assumed. A doubtful assumption is also a warning. A file that is faulty or could be
    read in two ways raises InputError.

    >>> load_network("ieee14").number_of_edges()
    40
    """
    name = path_text(source, "the network")
    options = Options(directed, weight, encoding, decimal, sheet, variable)
    network = NetworkBuilder()
    with located(printable_path(name)):
        if isinstance(source, str) and name in named.BUILT_IN:
            if format is not None:
                raise InputError("the option format does not apply to a built-in network")
            path, format, reader = named.built_in_path(name), "built-in", _BUILT_IN
            data = read_bytes(path)
        else:
            path = Path(os.path.expanduser(name))
            path = path if os.path.exists(path) else named.find_case(name)
            by_name = _format_of(path, format)
            data = read_bytes(path)
            format = format or _format_by_content(by_name, data)
            reader = _READERS[format]
        usable = reader.options + (("encoding", "decimal") if node_table is not None else ())
        for option, value in vars(options).items():
            if value is not None and option not in usable:
                raise InputError(f"the option {option} does not apply to the {format} format")
        import_module(f"{__package__}.{reader.module}").read(data, options, network)
    if node_table is not None:
        from gamesec.io.tables.node_table import read_node_table

        table = path_text(node_table, "node_table")
        with located(printable_path(table)):
            table_path = Path(os.path.expanduser(table))
            read_node_table(read_bytes(table_path), options, network)
    with located(printable_path(name)):
        graph = network.build()
    graph.graph.update(name=_without_gz(path).stem, format=network.format or format)
    for sentence in network.warnings:
        warnings.warn(f"{printable_path(path.name)}: {sentence}", stacklevel=2)
    return graph


def _format_of(path: Path, asked: str | None) -> str:
    if path.is_dir():
        raise InputError("is a folder, not a file")
    choices = ", ".join(format for format in _READERS if format != "table")
    if asked is not None:
        if asked not in list(_READERS):
            raise InputError(f"unknown format {quote(asked)}; choose from {choices}")
        return asked
    suffix = _without_gz(path).suffix.lower()
    for format, reader in _READERS.items():
        if suffix in reader.suffixes:
            return format
    if suffix in (".xls", ".xlsb", ".ods", ".numbers"):
        raise InputError(f"{suffix} workbooks are not read; save it as .xlsx or .csv")
    if suffix in (".zip", ".bz2", ".xz", ".zst", ".7z", ".tar", ".tgz"):
        raise InputError(f"{suffix} archives are not read; unpack it, or pack the file with gzip")
    raise InputError(f"the suffix {quote(suffix)} names no format; set format to one of {choices}")


def _format_by_content(by_name: str, data: bytes) -> str:
    """Two formats share another's suffix. Without its zero bytes, UTF-16 matches too."""
    if by_name == "table" and _MATRIX_MARKET.match(data[:100].replace(b"\0", b"")):
        return "mtx"
    if by_name == "nodelink" and _PANDAPOWER.search(data.replace(b"\0", b"")):
        return "pandapower"
    return by_name


def _without_gz(path: Path) -> Path:
    return path.with_suffix("") if path.suffix.lower() == ".gz" else path
