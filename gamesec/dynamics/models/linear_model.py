"""Any stable linear plant, given by its matrices, with labels on its inputs and outputs."""

from collections import Counter
from collections.abc import Hashable, Iterable
from functools import cached_property
from typing import Any

import numpy as np

from gamesec.dynamics.models.matrices import (
    Matrices,
    check_continuous,
    check_no_feedthrough,
    checked_matrices,
    dense,
)
from gamesec.dynamics.models.model import Model
from gamesec.dynamics.models.modes import SchurForm, check_stable, schur_form
from gamesec.errors import InputError


class LinearModel(Model):
    """The stable plant `x' = A x + B ζ`, where ζ is the attack.

    A monitor at output m reads `C[m] x`, and the damage is the energy of `performance @ x`. Only
    inputs can be attacked, and only outputs monitored. `Scenario.from_model` makes a game of it.

    Parameters
    ----------
    A : array_like, sparse array or StateSpace
        The matrix, of shape (states, states). A python-control or SciPy `StateSpace` stands for A,
        B and C together.
    B : array_like or sparse array, shape (states, inputs)
        Where the attacks enter.
    C : array_like or sparse array, shape (outputs, states)
        What the monitors can read.
    performance : array_like or sparse array, shape (any, states), optional
        The rows whose energy is the damage. The default is C.
    inputs, outputs : iterable of labels, optional
        The labels of B's columns and of C's rows. A label in both lists is one node. The defaults
        are "u0", "u1", ... and "y0", "y1", ..., or python-control's own.

    Attributes
    ----------
    inputs, outputs : tuple
        The labels.
    nodes : tuple
        The outputs, followed by the inputs that are not outputs.
    input_nodes : ndarray of int
        The position in `nodes` of each input.
    notes : tuple of str
        What was assumed in building the model. Every result repeats them.
    physical : Physical or None
        The units, names and coordinates of a grid or a water network.
    adjacency : sparse array or None
        For a model on a network, entry [v, u] is the weight with which node u influences node v.

    Raises
    ------
    InputError
        For an unstable or undamped mode, discrete time, feedthrough, shapes that do not match, an
        entry that is not a finite real number, a label that is listed twice, more than 2,000
        states, or more than 5,000 inputs or outputs.

    Examples
    --------
    A force acts on a lightly damped mass. Monitors can read its position or its speed, and only
    the position counts as damage.

    >>> model = LinearModel([[0, 1], [-4, -0.1]], [[0], [1]], [[1, 0], [0, 1]], [[1, 0]])
    >>> model
    LinearModel(2 states, 1 input, 2 outputs)
    >>> model.nodes
    ('y0', 'y1', 'u0')
    """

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
            system = _checked_system(A, alone=B is None and C is None)
            A, B, C = system.A, system.B, system.C
            if inputs is None:
                inputs = getattr(system, "input_labels", None)
            if outputs is None:
                outputs = getattr(system, "output_labels", None)
        self._matrices = self._checked(Matrices(A, B, C, performance))
        super().__init__(
            _labels(inputs, "inputs", "u", self._matrices.B.shape[1], "columns of B"),
            _labels(outputs, "outputs", "y", self._matrices.C.shape[0], "rows of C"),
        )
        self._check_stable()

    # A model with more structure overrides these two, and so need never be made dense.

    def _checked(self, given: Matrices) -> Matrices:
        """Return the matrices as the model keeps them, dense or sparse."""
        return checked_matrices(given)

    def _check_stable(self) -> None:
        check_stable(self.A, self.schur_form)

    @cached_property
    def A(self) -> np.ndarray:
        """The dense matrix A, of shape (states, states)."""
        return dense(self._matrices.A)

    @cached_property
    def B(self) -> np.ndarray:
        """The dense matrix B, with one column for each of `inputs`."""
        return dense(self._matrices.B)

    @cached_property
    def C(self) -> np.ndarray:
        """The dense matrix C, with one row for each of `outputs`."""
        return dense(self._matrices.C)

    @cached_property
    def performance(self) -> np.ndarray:
        """The dense matrix whose rows' energy is the damage."""
        return dense(self._matrices.performance)

    @cached_property
    def schur_form(self) -> SchurForm:
        """The real Schur form of A, with its eigenvalues."""
        return schur_form(self.A)

    @property
    def states(self) -> int:
        """The number of states."""
        return self._matrices.A.shape[0]

    @property
    def size(self) -> str:
        """The size in words, such as "2 states, 1 input, 2 outputs"."""
        counts = {"state": self.states, "input": len(self.inputs), "output": len(self.outputs)}
        return ", ".join(
            f"1 {noun}" if count == 1 else f"{count:,} {noun}s" for noun, count in counts.items()
        )

    def __repr__(self) -> str:
        return f"LinearModel({self.size})"


def _checked_system(system: Any, alone: bool) -> Any:
    """Return `system` if it is a usable `StateSpace` that came `alone`, with neither B nor C."""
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


def _labels(given: Any, name: str, letter: str, count: int, of: str) -> tuple[Hashable, ...]:
    """Check the argument `name`, which labels `count` rows or columns, or number them."""
    if given is None:
        return tuple(f"{letter}{place}" for place in range(count))
    if isinstance(given, str | bytes | set | frozenset) or not isinstance(given, Iterable):
        raise InputError(f"{name} must be a list of labels, not {given!r}")
    labels = tuple(label.item() if isinstance(label, np.generic) else label for label in given)
    if len(labels) != count:
        raise InputError(f"{name} has {len(labels)} labels for the {count} {of}")
    for label in labels:
        # NaN differs from itself, so it could never be looked up.
        if label is None or not isinstance(label, Hashable) or label != label:
            raise InputError(f"{name}: {label!r} cannot be a label")
    for label, times in Counter(labels).most_common(1):
        if times > 1:
            raise InputError(f"{name}: {label!r} is listed twice")
    return labels
