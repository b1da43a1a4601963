"""Any stable linear plant, by its matrices."""

from collections import Counter
from collections.abc import Hashable, Iterable
from typing import Any

import numpy as np
from scipy import sparse

from gamesec.dynamics.models.modes import stable_schur_form
from gamesec.dynamics.models.physical import DESCRIPTIONS, Physical
from gamesec.errors import InputError

# The methods are dense: their time grows with the cube of the states, and their memory with the
# inputs times the outputs.
MAX_STATES, MAX_SIGNALS = 2000, 5000


class LinearModel:
    """`x' = A x + B ζ`. A monitor at output m reads `C[m] x`, and damage is `‖performance · x‖²`.

    In place of A, B and C, the first argument may be a python-control or SciPy `StateSpace`.
    `performance` is C if left out. `inputs` labels the columns of B ("u0", "u1", ... by default)
    and `outputs` the rows of C ("y0", ...). A label in both lists is one node. Only inputs can be
    attacked, and only outputs monitored.

    Raises `InputError` for an unstable or undamped mode, discrete time, feedthrough, shapes that
    do not match, an entry that is not a finite real number, or more than 2,000 states.

    >>> LinearModel([[0, 1], [-4, -0.1]], [[0], [1]], [[1, 0], [0, 1]], [[1, 0]])
    LinearModel(2 states, 1 input, 2 outputs)
    """

    # What was assumed in building it, and for a real plant its units, names and places.
    notes: tuple[str, ...] = ()
    physical: Physical | None = None
    # The weight with which each node influences each other, for a model that has a network.
    adjacency: sparse.csr_array | None = None

    def __init__(
        self,
        A: Any,
        B: Any = None,
        C: Any = None,
        performance: Any = None,
        inputs: Iterable[Hashable] | None = None,
        outputs: Iterable[Hashable] | None = None,
    ) -> None:
        if B is None or C is None:
            system = _state_space(A, alone=B is None and C is None)
            A, B, C = system.A, system.B, system.C
            inputs = getattr(system, "input_labels", None) if inputs is None else inputs
            outputs = getattr(system, "output_labels", None) if outputs is None else outputs
        self.A = real_matrix(A, "A")
        states = len(self.A)
        if self.A.shape != (states, states):
            raise InputError(f"A must be square, but its shape is {self.A.shape}")
        self.B = _fitted(B, "B", states, 0)
        self.C = _fitted(C, "C", states, 1)
        given = performance is not None
        self.performance = _fitted(performance, "performance", states, 1) if given else self.C
        self.inputs = _labels(inputs, "inputs", "u", self.B.shape[1], "columns of B")
        self.outputs = _labels(outputs, "outputs", "y", len(self.C), "rows of C")
        self.nodes = tuple(dict.fromkeys((*self.outputs, *self.inputs)))
        index = {label: position for position, label in enumerate(self.nodes)}
        self.input_nodes = np.array([index[label] for label in self.inputs])
        self.schur_form = stable_schur_form(self.A)

    @property
    def parameters(self) -> dict[str, np.ndarray]:
        """The per-node values from which the matrices were built, by the name of their argument."""
        return {}

    @property
    def description(self) -> str:
        if self.physical is not None:
            return DESCRIPTIONS[self.physical.kind]
        return "The plant is a linear state-space model, and holds only as far as that does."

    @property
    def states(self) -> int:
        return len(self.A)

    @property
    def size(self) -> str:
        counts = {"state": self.states, "input": len(self.inputs), "output": len(self.outputs)}
        return ", ".join(f"{count:,} {noun}{'s' * (count != 1)}" for noun, count in counts.items())

    def __repr__(self) -> str:
        return f"LinearModel({self.size})"


def check_states(count: int) -> None:
    if count > MAX_STATES:
        raise InputError(
            f"the model has {count:,} states, over the limit of {MAX_STATES:,}: reduce it first"
        )


def check_continuous(sample_time: Any) -> None:
    if sample_time is not None and np.any(sample_time):
        raise InputError(
            f"the model is in discrete time (dt = {sample_time}), and the game is played in "
            "continuous time: convert it first"
        )


def check_no_feedthrough(feedthrough: Any) -> None:
    if np.size(feedthrough) and len(entries := np.argwhere(real_matrix(feedthrough, "D"))):
        raise InputError(
            f"the model has feedthrough, as D{entries[0].tolist()} is not 0: give that sensor "
            "a fast lag of its own, so that it reads a state"
        )


def real_matrix(given: Any, name: str, column: bool = False) -> np.ndarray:
    """A read-only copy. A vector is one row, or one `column`."""
    try:
        matrix: Any = given if sparse.issparse(given) else np.asarray(given)
    except ValueError:
        raise InputError(f"{name} must be a matrix, but its rows differ in length") from None
    if matrix.dtype.kind not in "biuf":
        held = "complex numbers" if matrix.dtype.kind == "c" else "something else"
        raise InputError(f"{name} must hold real numbers, but it holds {held}")
    if matrix.ndim > 2 or 0 in matrix.shape:
        raise InputError(f"{name} must be a matrix with entries, but its shape is {matrix.shape}")
    if name == "A":
        check_states(min(matrix.shape, default=1))
    if max(matrix.shape, default=1) > MAX_SIGNALS:
        raise InputError(
            f"{name} has the shape {matrix.shape}, over the limit of {MAX_SIGNALS:,} signals"
        )
    dense = np.array(matrix.toarray() if sparse.issparse(matrix) else matrix, float, order="C")
    if dense.ndim < 2:
        dense = dense.reshape((-1, 1) if column else (1, -1))
    if len(faults := np.argwhere(~np.isfinite(dense))):
        value = dense[tuple(faults[0])]
        raise InputError(
            f"{name}{faults[0].tolist()} is {'NaN' if np.isnan(value) else 'infinite'}"
        )
    dense.flags.writeable = False
    return dense


def _state_space(system: Any, alone: bool) -> Any:
    if not all(hasattr(system, name) for name in "ABCD"):
        raise InputError(
            "a model needs the matrices A, B and C, or a StateSpace, and not one "
            f"{type(system).__name__} (convert a transfer function to state space first)"
        )
    if not alone:
        raise InputError("a StateSpace brings its own B and C: give performance= by name")
    check_continuous(getattr(system, "dt", None))
    check_no_feedthrough(system.D)
    return system


def _fitted(given: Any, name: str, states: int, axis: int) -> np.ndarray:
    matrix = real_matrix(given, name, column=axis == 0 and states > 1)
    if matrix.shape[axis] != states:
        raise InputError(
            f"{name} must have {states} {('rows', 'columns')[axis]}, one for each state of A, "
            f"but its shape is {matrix.shape}"
        )
    return matrix


def _labels(given: Any, name: str, letter: str, count: int, what: str) -> tuple[Hashable, ...]:
    if given is None:
        return tuple(f"{letter}{place}" for place in range(count))
    if isinstance(given, str | bytes | set | frozenset) or not isinstance(given, Iterable):
        raise InputError(f"{name} must be a list of labels, not {given!r}")
    labels = tuple(label.item() if isinstance(label, np.generic) else label for label in given)
    if len(labels) != count:
        raise InputError(f"{name} has {len(labels)} labels for the {count} {what}")
    for label in labels:
        if label is None or not isinstance(label, Hashable) or label != label:
            raise InputError(f"{name}: {label!r} cannot be a label")
    label, times = Counter(labels).most_common(1)[0]
    if times > 1:
        raise InputError(f"{name}: {label!r} is listed twice")
    return labels
