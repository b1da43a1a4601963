"""The paper's mixed-integer SDP (Theorem 1), with each matrix inequality relaxed to linear cuts.

With z the 0/1 vector of the monitors, the program is

    minimise    κᵀz + Σ φ_k Q_k    over the z that the limits allow,
    subject to  δᵀω_A + Eᵀψ_A ≤ Q_k,
                0 ≤ ω_A ≤ big-M · z,    ψ_A ≥ 0,
                the dissipation inequality of A, in ω_A, ψ_A and a storage matrix P_A,

for each attack set A, whose size is the kth. κ holds the sensors' costs and φ the probabilities of
the sizes. ω and ψ are the multipliers of the thresholds δ and of the attack energies E. One attack
set's variables and constraints are its *block*.

The inner product of a block's inequality with a dual matrix eliminates P. That matrix stands for an
attack with the damage D, the energies e at the nodes and the energies u at the inputs, and leaves

    eᵀω_A + uᵀψ_A ≥ D.

With such cuts in place of the inequalities the program is a MILP, and its optimum is a lower bound.

The same attack, scaled down, does `c_m = D·δ_m / e_m` against a monitor at m. So for any t ≤ D,

    Q_k + Σ max(0, t - c_m)·z_m ≥ t.

These *covering constraints* need no big-M, and strengthen the MILP. See "The matrix inequality" and
"The master problem" in docs/theory/proofs.md.
"""

import math
from collections import defaultdict
from typing import NamedTuple

import numpy as np
from scipy import sparse

from gamesec.dynamics.evaluation import Nodes
from gamesec.evaluators.sdp.bounds import Bounds, unguarded_bounds
from gamesec.game.limits import Limits
from gamesec.game.scenario import Scenario
from gamesec.solvers import milp

# MILP solvers drop coefficients below 1e-9, which would tighten a cut. Raising one loosens it.
LEAST_COEFFICIENT = 1e-8


class _Block(NamedTuple):
    """An attack set, and the nodes whose monitors it silences and so need not evade."""

    attack: Nodes
    silenced: Nodes


class _Rows:
    """A growing list of constraints of the form `values @ x[columns] >= lower`."""

    def __init__(self) -> None:
        self.lower: list[float] = []
        self._columns: list[int] = []
        self._values: list[float] = []
        self._starts = [0]

    def add(self, columns: list | np.ndarray, values: list | np.ndarray, lower: float) -> None:
        """Append one constraint."""
        self._columns.extend(columns)
        self._values.extend(values)
        self._starts.append(len(self._columns))
        self.lower.append(lower)

    def matrix(self, width: int) -> sparse.csr_array:
        """Return the left-hand sides, for an x of `width` entries."""
        shape = (len(self.lower), width)
        return sparse.csr_array((self._values, self._columns, self._starts), shape)


class OuterApproximation:
    """Collects cuts, and writes the MILP of this module's head.

    The MILP's variables are z, then each `Q_k`, then for each block the terms `δ_m ω_m` and
    `E_a ψ_a` that add up to its bound on the damage.

    Parameters
    ----------
    scenario : Scenario
        The game.
    limits : Limits
        Which monitor sets are allowed.
    strengthen : bool
        Whether to add the covering constraints, and to give each block and node a big-M of its
        own, `V∞(A) / δ_m`, where V∞ is the damage with no monitors. Otherwise there is only that
        of Lemma 4, `max V∞ / min δ`.

    Attributes
    ----------
    cuts : dict
        The cuts of each block that has any. Other blocks are left out of the MILP.
    """

    def __init__(self, scenario: Scenario, limits: Limits, strengthen: bool) -> None:
        self.cuts: dict[_Block, list[Bounds]] = defaultdict(list)
        self._scenario = scenario
        self._limits = limits
        self._strengthen = strengthen
        self._nodes = len(scenario.nodes)
        self._q_column = {size: self._nodes + k for k, size in enumerate(scenario.attack_types)}
        # V∞ of each attack set that has a cut.
        self._unguarded: dict[Nodes, float] = {}

    def add(self, cut: Bounds, silenced: Nodes) -> None:
        """Keep the `cut` of an SDP that was solved without the monitors at the nodes `silenced`."""
        self.cuts[_Block(cut.attack, silenced)].append(cut)
        if cut.attack not in self._unguarded:
            self._unguarded[cut.attack] = unguarded_bounds(self._scenario, (), cut.attack).upper

    def program(self, unit: float, levels: dict[int, float]) -> milp.Program:
        """Write the MILP over the cuts so far.

        Parameters
        ----------
        unit : float
            Costs and damages are divided by this.
        levels : dict of int to float
            A likely value of Q for each attack size. A covering constraint is tightest near its t,
            so each cut gets one at this level, as well as one at its own damage.
        """
        rows = _Rows()
        width = self._nodes + len(self._q_column)
        for block, cuts in self.cuts.items():
            terms = width + np.arange(self._nodes + len(block.attack))
            width += len(terms)
            self._add_block(rows, block, terms, unit)
            for cut in cuts:
                self._add_cut(rows, cut, terms, unit)
                if self._strengthen:
                    self._add_covering(rows, block, cut, levels[len(block.attack)], unit)
        return self._with_objective_and_limits(rows, width, unit)

    def monitors_of(self, values: np.ndarray) -> Nodes:
        """Read the monitor set from the `values` of the MILP's variables."""
        return tuple(np.flatnonzero(values[: self._nodes] > 0.5).tolist())

    def _add_block(self, rows: _Rows, block: _Block, terms: np.ndarray, unit: float) -> None:
        """Add `δ_m ω_m ≤ δ_m · big-M · z_m` for each node, and `Σ terms ≤ Q_k`."""
        threshold = self._scenario.threshold
        if self._strengthen:
            greatest_term = np.full(self._nodes, self._unguarded[block.attack])
        else:
            greatest_term = max(self._unguarded.values()) / threshold.min() * threshold
        greatest_term[list(block.silenced)] = 0
        for node in range(self._nodes):
            rows.add([node, terms[node]], [greatest_term[node] / unit, -1], 0)
        rows.add([self._q_column[len(block.attack)], *terms], [1, *-np.ones(len(terms))], 0)

    def _add_cut(self, rows: _Rows, cut: Bounds, terms: np.ndarray, unit: float) -> None:
        """Add `eᵀω + uᵀψ ≥ D`, in which the terms have the coefficients e / δ and u / E."""
        at_nodes = cut.energies / self._scenario.threshold
        at_inputs = cut.input_energies / self._scenario.dynamics.energy[list(cut.attack)]
        coefficients = np.concatenate([at_nodes, at_inputs])
        rows.add(terms, np.maximum(coefficients, LEAST_COEFFICIENT), cut.lower / unit)

    def _add_covering(
        self, rows: _Rows, block: _Block, cut: Bounds, likely_level: float, unit: float
    ) -> None:
        """Add the cut's covering constraints, at t = D and at the likely level if that is less."""
        damage = cut.lower / unit
        damage_if_monitored = damage / np.maximum(cut.energies / self._scenario.threshold, 1)
        damage_if_monitored[list(block.silenced)] = damage
        for level in sorted({damage, min(damage, likely_level / unit)}):
            covering = np.flatnonzero(damage_if_monitored < level)
            savings = np.maximum(level - damage_if_monitored[covering], LEAST_COEFFICIENT)
            rows.add([self._q_column[len(block.attack)], *covering], [1, *savings], level)

    def _with_objective_and_limits(self, rows: _Rows, width: int, unit: float) -> milp.Program:
        cost = np.zeros(width)
        cost[: self._nodes] = self._scenario.sensor_cost / unit
        cost[list(self._q_column.values())] = list(self._scenario.attack_types.values())
        lower = np.zeros(width)
        lower[list(self._limits.required)] = 1
        upper = np.full(width, math.inf)
        upper[: self._nodes] = 0
        upper[self._limits.candidates] = 1
        limits = self._limits.rows
        padding = sparse.csc_array((len(limits.lower), width - self._nodes))
        matrix = sparse.vstack([sparse.hstack([limits.matrix, padding]), rows.matrix(width)])
        return milp.Program(
            cost=cost,
            matrix=sparse.csc_array(matrix),
            row_low=np.concatenate([limits.lower, rows.lower]),
            row_high=np.concatenate([limits.upper, np.full(len(rows.lower), math.inf)]),
            lower=lower,
            upper=upper,
            integer=np.arange(width) < self._nodes,
        )
