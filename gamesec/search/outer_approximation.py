"""Theorem 1's mixed-integer SDP, with each matrix inequality relaxed to linear cuts."""

import math
from collections import defaultdict

import numpy as np
from scipy import sparse

from gamesec.dynamics.evaluation import Nodes
from gamesec.evaluators.sdp.bounds import Bounds, unguarded_bounds
from gamesec.game.limits import Limits
from gamesec.game.scenario import Scenario
from gamesec.solvers import milp

# MILP solvers drop coefficients below 1e-9, which would tighten a cut. Raising one loosens it.
LEAST_COEFFICIENT = 1e-8


class OuterApproximation:
    """A MILP in Theorem 1's z, `Q_k`, `ω_A` and `ψ_A`, whose optimum is a lower bound on R.

    The inner product of a block's inequality with a dual matrix eliminates P. With that matrix's
    damage D, node energies e and input energies u, it leaves `eᵀω_A + uᵀψ_A >= D`.

    `strengthen` takes each block's own V∞ and each node's own threshold for the big-M, and adds
    for each cut the rows `Q_k + Σ max(0, t - D·δ_m/e_m)·z_m >= t`, which need no big-M.

    A block may have silenced nodes, whose monitors it does without.
    """

    def __init__(self, scenario: Scenario, limits: Limits, strengthen: bool) -> None:
        self.scenario, self.limits, self.strengthen = scenario, limits, strengthen
        self.cuts: dict[tuple[Nodes, Nodes], list[Bounds]] = defaultdict(list)
        self.sizes = list(scenario.attack_types)

    def add(self, found: Bounds, silenced: Nodes = ()) -> None:
        self.cuts[found.attack, silenced].append(found)

    def program(self, unit: float, levels: dict[int, float]) -> milp.Program:
        """The MILP with costs in `unit`s, and z as its first variables.

        `levels` holds a likely value of each `Q_k`, near which the added rows are made tight.
        """
        scenario, nodes = self.scenario, len(self.scenario.nodes)
        attacks = {attack for attack, _ in self.cuts}
        unguarded = {attack: unguarded_bounds(scenario, (), attack).upper for attack in attacks}
        lemma_4 = max(unguarded.values()) / scenario.threshold.min()
        rows = _Rows()
        z = np.arange(nodes)
        width = nodes + len(self.sizes)
        for (attack, silenced), cuts in self.cuts.items():
            q = nodes + self.sizes.index(len(attack))
            # The block's variables are δ∘ω and E·ψ, its shares of Q.
            shares = width + np.arange(nodes + len(attack))
            width += len(shares)
            big_m = (
                np.full(nodes, unguarded[attack])
                if self.strengthen
                else lemma_4 * scenario.threshold
            )
            big_m[list(silenced)] = 0
            for node in z:
                rows.add([node, shares[node]], [big_m[node] / unit, -1], 0)
            rows.add([q, *shares], [1, *-np.ones(len(shares))], 0)
            for cut in cuts:
                damage, exposure = cut.lower / unit, cut.energies / scenario.threshold
                spent = cut.input_energies / scenario.dynamics.energy[list(attack)]
                used = np.concatenate([exposure, spent])
                rows.add(shares, np.maximum(used, LEAST_COEFFICIENT), damage)
                if self.strengthen:
                    damage_if_monitored = damage / np.maximum(exposure, 1)
                    damage_if_monitored[list(silenced)] = damage
                    for level in sorted({damage, min(damage, levels[len(attack)] / unit)}):
                        lowers = np.flatnonzero(damage_if_monitored < level)
                        relief = np.maximum(level - damage_if_monitored[lowers], LEAST_COEFFICIENT)
                        rows.add([q, *lowers], [1, *relief], level)

        limited, low, high = self.limits.rows
        limited = sparse.hstack([limited, sparse.csc_array((len(low), width - nodes))])
        cost, lower, upper = np.zeros(width), np.zeros(width), np.full(width, math.inf)
        cost[z] = scenario.sensor_cost / unit
        cost[nodes : nodes + len(self.sizes)] = list(scenario.attack_types.values())
        lower[list(self.limits.required)] = 1
        upper[z] = np.isin(z, self.limits.candidates)
        return milp.Program(
            cost,
            sparse.csc_array(sparse.vstack([limited, rows.matrix(width)])),
            np.concatenate([low, rows.low]),
            np.concatenate([high, np.full(len(rows.low), math.inf)]),
            lower,
            upper,
            np.arange(width) < nodes,
        )


class _Rows:
    """Rows of the form `values @ x[columns] >= low`."""

    def __init__(self) -> None:
        self.columns: list[int] = []
        self.values: list[float] = []
        self.starts = [0]
        self.low: list[float] = []

    def add(self, columns: list | np.ndarray, values: list | np.ndarray, low: float) -> None:
        self.columns.extend(columns)
        self.values.extend(values)
        self.starts.append(len(self.columns))
        self.low.append(low)

    def matrix(self, width: int) -> sparse.csr_array:
        return sparse.csr_array((self.values, self.columns, self.starts), (len(self.low), width))
