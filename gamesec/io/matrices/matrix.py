"""Adjacency matrices in the paper's convention: A[v, u] is the weight of the edge u → v."""

from typing import Any

import numpy as np

from gamesec.errors import InputError
from gamesec.io.reading import limits
from gamesec.io.reading.builder import NetworkBuilder
from gamesec.io.reading.options import Options

CONVENTION = "The entry in row v and column u is the weight with which u influences v."


def check_square(shape: tuple[int, ...]) -> None:
    """Refuse what cannot be an adjacency matrix."""
    if len(shape) != 2 or shape[0] != shape[1] or shape[0] < 1:
        raise InputError(f"an adjacency matrix must be square, but the shape is {shape}")
    limits.check_limit(shape[0], limits.MAX_NODES, "nodes")


def add_matrix(matrix: Any, options: Options, network: NetworkBuilder) -> None:
    """Add a square numpy array or scipy sparse array. Labels are "1" to "N"."""
    check_square(matrix.shape)
    count = np.count_nonzero(matrix) if isinstance(matrix, np.ndarray) else matrix.nnz
    limits.check_limit(int(count), limits.MAX_LINKS, "links")
    labels = [str(number + 1) for number in range(matrix.shape[0])]
    for label in labels:
        network.add_node(label)
    if isinstance(matrix, np.ndarray):
        rows, columns = matrix.nonzero()
        values = matrix[rows, columns]
    else:
        entries = matrix.tocoo()
        stored = entries.data != 0
        rows, columns, values = entries.row[stored], entries.col[stored], entries.data[stored]
    weights = values.astype(float).tolist()
    for row, column, weight in zip(rows.tolist(), columns.tolist(), weights, strict=True):
        try:
            network.add_link(labels[column], labels[row], weight, directed=True)
        except InputError as error:
            raise InputError(f"row {row + 1}, column {column + 1}: {error}") from None
    network.note(CONVENTION)
    settle_direction(options, network)


def settle_direction(options: Options, network: NetworkBuilder) -> None:
    """Apply the option ``directed``, or warn of a matrix that has only one half filled in."""
    if options.directed is None and network.looks_undirected():
        network.warn(
            "The matrix looks like one half of an undirected network, but each link was read as "
            "one-way. Set directed to false if links act both ways, or to true if not."
        )
    network.override_direction(options.directed)
