"""Turns an adjacency matrix into a network. As in the paper, A[v, u] is the weight of u → v."""

from typing import Any

import numpy as np

from gamesec.errors import InputError
from gamesec.io.reading import limits
from gamesec.io.reading.builder import NetworkBuilder
from gamesec.io.reading.options import Options

REAL_KINDS = "biuf"  # numpy's kinds of dtype for real numbers: bool, int, unsigned and float
CONVENTION = "The entry in row v and column u is the weight with which u influences v."


def check_square(shape: tuple[int, ...]) -> None:
    """Refuse a `shape` that is not square, or that has too many nodes."""
    if len(shape) != 2 or shape[0] != shape[1] or shape[0] < 1:
        raise InputError(f"an adjacency matrix must be square, but the shape is {shape}")
    limits.check_nodes(shape[0])


def add_matrix(matrix: Any, options: Options, network: NetworkBuilder) -> None:
    """Add a matrix to the network, with the labels "1" to "N".

    Parameters
    ----------
    matrix : ndarray or scipy sparse array
        The weights, with a column for each source and a row for each target.
    options : Options
        Its `directed` is used.
    network : NetworkBuilder
        It gets the nodes, links and notes.

    Raises
    ------
    InputError
        If the matrix is not square, is over a limit, or has an entry that is no valid weight.
    """
    check_square(matrix.shape)
    rows, columns, values = _nonzero_entries(matrix)
    labels = [str(number + 1) for number in range(matrix.shape[0])]
    for label in labels:
        network.add_node(label)
    weights = values.astype(float).tolist()
    for row, column, weight in zip(rows.tolist(), columns.tolist(), weights, strict=True):
        try:
            network.add_link(labels[column], labels[row], weight, directed=True)
        except InputError as error:
            raise InputError(f"row {row + 1}, column {column + 1}: {error}") from None
    network.note(CONVENTION)
    settle_direction(options, network)


def _nonzero_entries(matrix: Any) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return the rows, columns and values. They are counted first, as listing them takes memory."""
    if isinstance(matrix, np.ndarray):
        limits.check_links(int(np.count_nonzero(matrix)))
        rows, columns = matrix.nonzero()
        return rows, columns, matrix[rows, columns]
    limits.check_links(matrix.nnz)
    entries = matrix.tocoo()
    nonzero = entries.data != 0  # a sparse matrix may store zeros
    return entries.row[nonzero], entries.col[nonzero], entries.data[nonzero]


def settle_direction(options: Options, network: NetworkBuilder) -> None:
    """Apply `options.directed` to `network`, or warn if only half its matrix seems filled in."""
    if options.directed is None and network.looks_undirected():
        network.warn(
            "The matrix looks like one half of an undirected network, but each link was read as "
            "one-way. Set directed to false if links act both ways, or to true if not."
        )
    network.override_direction(options.directed)
