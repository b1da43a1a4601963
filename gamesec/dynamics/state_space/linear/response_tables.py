"""The tables of one plant's frequency response, each built when it is first needed.

One coarse table of the response to all attackable inputs prunes the search. The few attack sets
that it cannot decide get a fine table of their own. Without those, the Hamiltonian test has to
settle them, and IEEE 118 as a second-order network takes 30% longer.
"""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from gamesec import tolerances
from gamesec.dynamics.evaluation import Nodes
from gamesec.dynamics.state_space.linear.expansion import Expansion, Outputs
from gamesec.dynamics.state_space.linear.output_basis import BasisTable, OutputBasis, output_basis
from gamesec.dynamics.state_space.linear.realisation import Realisation
from gamesec.dynamics.state_space.linear.table_builder import TableBuilder
from gamesec.errors import InputError
from gamesec.runtime.cache import ByteCache
from gamesec.runtime.deadline import NEVER, Deadline

Array = np.ndarray

# The two kinds' errors for each input, as shares of an alarm's amplitude. The fine one leaves room
# for several inputs, and for the factors between an error in a signal and one in V.
COARSE = 1e-3
FINE = tolerances.VALUE / 500
# A table takes about this much for each cell and pair of signals.
ENTRY_BYTES = 110
# A larger table is refused before it is built.
MOST_TABLE_BYTES = 4 << 30


class ResponseTables:
    """Builds and keeps the coarse table and the fine ones. Every matrix is in Schur coordinates.

    Parameters
    ----------
    realisation : Realisation
        The plant.
    inputs : ndarray
        For each node, the column through which a full attack enters.
    performance : ndarray
        The rows of the performance output, in the tables' unit of damage.
    readings : ndarray
        For each output, its row over its limit √δ.
    attackable : ndarray of int
        The nodes that are the columns of the coarse table.
    """

    def __init__(
        self,
        realisation: Realisation,
        inputs: Array,
        performance: Array,
        readings: Array,
        attackable: Array,
    ) -> None:
        self._realisation = realisation
        self._inputs = inputs
        self._performance = performance
        self._readings = readings
        self._attackable = attackable
        self._fine: ByteCache[Nodes, BasisTable] = ByteCache(128)
        # The coarse table, once it is finished.
        self.built: BasisTable | None = None

    @cached_property
    def outputs(self) -> Outputs:
        """The rows whose response is tabulated."""
        rows = np.vstack([self._performance, self._basis.rows])
        return Outputs(rows, len(self._performance), self._realisation.gain_factor(rows))

    def coarse(self, deadline: Deadline) -> BasisTable | None:
        """Return the coarse table, or None if time runs out. A later call goes on from there."""
        if self.built is None and not deadline.expired:
            self.built = self._build(self._coarse_builder, deadline)
        return self.built

    def coarse_without_limit(self) -> BasisTable:
        """Return the coarse table, however long it takes."""
        table = self.coarse(NEVER)
        assert table is not None
        return table

    def fine(self, attack: Nodes, deadline: Deadline) -> BasisTable | None:
        """Return the fine table whose columns are the nodes `attack`, or None if time runs out."""
        table = self._fine.get(attack)
        if table is None and not deadline.expired:
            table = self._build(self._builder(attack, FINE), deadline)
            if table is not None:
                self._fine.put(attack, table)
        return table

    @cached_property
    def _basis(self) -> OutputBasis:
        return output_basis(self._readings)

    @cached_property
    def _coarse_builder(self) -> TableBuilder:
        return self._builder(self._attackable.tolist(), COARSE)

    def _builder(self, nodes: Sequence[int], accuracy: float) -> TableBuilder:
        """Start a table for these inputs, or raise `InputError` if it is too large."""
        columns = self._inputs[:, list(nodes)]
        expansion = Expansion(self._realisation, self.outputs, columns, accuracy)
        cells = len(expansion.pending)
        inputs = len(nodes)
        outputs = len(self._basis.rows)
        needed = ENTRY_BYTES * cells * inputs * (inputs + outputs)
        if needed > MOST_TABLE_BYTES:
            raise InputError(
                f"the model is too large to search: {inputs:,} attackable inputs and {outputs:,} "
                f"outputs on {cells:,} frequency cells need {needed / 2**30:.1f} GiB, over the "
                f"limit of {MOST_TABLE_BYTES >> 30} GiB; make fewer inputs attackable"
            )
        return TableBuilder(expansion)

    def _build(self, builder: TableBuilder, deadline: Deadline) -> BasisTable | None:
        table = builder.build(deadline)
        return None if table is None else BasisTable(table, self._basis.mixing)
