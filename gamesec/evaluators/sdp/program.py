"""Lemma 3's program: the least Q that is above the value of every attack set's block."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import cvxpy as cp

from gamesec.dynamics.evaluation import Nodes
from gamesec.dynamics.state_space.interface import state_space_of
from gamesec.errors import SolverError
from gamesec.evaluators.sdp.block import Block
from gamesec.evaluators.sdp.bounds import Bounds, unguarded_bounds
from gamesec.evaluators.sdp.coordinates import SCALINGS, Scaling
from gamesec.game.scenario import Scenario
from gamesec.runtime.deadline import Deadline, OutOfTime
from gamesec.runtime.threads import one_blas_thread
from gamesec.solvers.sdp import memory
from gamesec.solvers.sdp.solver import Ending, Solver
from gamesec.solvers.sdp.worker import call_before

# A program below this size compiles, and does an iteration, in a fraction of a second.
QUICK_BYTES = 25_000_000


@dataclass(frozen=True)
class Program:
    """The SDPs of one scenario and storage, on one solver."""

    scenario: Scenario
    storage: str
    solver: Solver

    def value(self, monitors: Nodes, attack: Nodes, tolerance: float, deadline: Deadline) -> Bounds:
        """Bounds on V that agree to `tolerance` unless the deadline passes, or `SolverError`."""
        known = unguarded_bounds(self.scenario, monitors, attack)
        # V can lie anywhere between the unguarded bounds, and they can be decades apart.
        unit = math.sqrt(known.lower) * math.sqrt(known.upper)
        for scaling in SCALINGS:
            found, status = self._attempt(monitors, [attack], unit, scaling, deadline)
            # The SDP's own bounds are preferred, so that they can check the closed form too.
            if found and found[0].within(tolerance):
                return found[0]
            known = known.tightened(found[0]) if found else known
            if deadline.expired or known.within(tolerance):
                return known
            unit = math.sqrt(known.lower) * math.sqrt(known.upper)
        raise SolverError(
            f"{self.solver.name} ({status}) left the disruption of attack "
            f"{list(self.scenario.labels(attack))} between {known.lower:.9g} and "
            f"{known.upper:.9g}, which is wider than {tolerance:g}"
        )

    def joint(self, monitors: Nodes, attacks: Sequence[Nodes], deadline: Deadline) -> list[Bounds]:
        """Bounds on each attack set's V from one solve. Only the worst set's are meant to meet.

        The list is empty if the deadline passes before there is a bound for every set.
        """
        known = []
        for attack in attacks:
            if deadline.expired:
                return []
            known.append(unguarded_bounds(self.scenario, monitors, attack))
        unit = math.sqrt(max(b.lower for b in known)) * math.sqrt(max(b.upper for b in known))
        for scaling in SCALINGS:
            found, status = self._attempt(monitors, attacks, unit, scaling, deadline)
            if found:
                return list(map(Bounds.tightened, found, known))
            if deadline.expired:
                return known
        raise SolverError(f"{self.solver.name} failed on the joint SDP: {status}")

    def _attempt(
        self,
        monitors: Nodes,
        attacks: Sequence[Nodes],
        unit: float,
        scaling: Scaling,
        deadline: Deadline,
    ) -> tuple[list[Bounds], str]:
        """Each block's bounds, or none if there is no point, and the solver's status."""
        shape = (
            self.solver,
            self.storage,
            state_space_of(self.scenario.dynamics).states,
            len(attacks[0]),
            len(attacks),
        )
        solve = partial(self._solve, monitors, attacks, unit, scaling, deadline)
        try:
            deadline.check()
            if math.isfinite(deadline.at) and memory.needed(*shape) > QUICK_BYTES:
                return call_before(deadline, solve)
            return solve()
        except OutOfTime:
            return [], "out of time"

    @one_blas_thread
    def _solve(
        self,
        monitors: Nodes,
        attacks: Sequence[Nodes],
        unit: float,
        scaling: Scaling,
        deadline: Deadline,
    ) -> tuple[list[Bounds], str]:
        blocks = [
            Block(self.scenario, self.storage, monitors, attack, unit, scaling)
            for attack in attacks
        ]
        worst = cp.Variable()
        constraints = [
            constraint
            for block in blocks
            for constraint in (*block.constraints, block.value <= worst)
        ]
        ending, status = self.solver.solve(cp.Problem(cp.Minimize(worst), constraints), deadline)
        return [block.bounds() for block in blocks] if ending is Ending.POINT else [], status
