"""The paper's SDP (Lemma 3): the least Q that is above the value of every attack set's block.

With one block, that Q is V. A solver's point is never taken on trust: each block turns it into
bounds of its own. If those are too far apart, the program is solved again in another scaling.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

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

# A program below this size compiles, and does an iteration, in a fraction of a second. So it keeps
# a deadline well enough without a second process.
QUICK_BYTES = 25_000_000


class _Attempt(NamedTuple):
    """Each block's bounds, or None if the solver left no point, and the solver's status."""

    bounds: list[Bounds] | None
    status: str


@dataclass(frozen=True)
class Program:
    """The SDPs of one scenario and storage, on one solver."""

    scenario: Scenario
    storage: str
    solver: Solver

    def value(self, monitors: Nodes, attack: Nodes, tolerance: float, deadline: Deadline) -> Bounds:
        """Bound V(monitors, attack) to the relative `tolerance`, or until the deadline.

        Raises
        ------
        SolverError
            If no scaling brings the bounds that close.
        """
        known = unguarded_bounds(self.scenario, monitors, attack)
        for scaling in SCALINGS:
            attempt = self._attempt(monitors, [attack], _unit([known]), scaling, deadline)
            if attempt.bounds is not None:
                (found,) = attempt.bounds
                # The SDP's own bounds are preferred, so that they can check the closed form too.
                if found.within(tolerance):
                    return found
                known = known.tightened(found)
            if deadline.expired or known.within(tolerance):
                return known
        raise SolverError(
            f"{self.solver.name} ({attempt.status}) left the disruption of attack "
            f"{list(self.scenario.labels(attack))} between {known.lower:.9g} and "
            f"{known.upper:.9g}, which is wider than {tolerance:g}"
        )

    def joint(self, monitors: Nodes, attacks: Sequence[Nodes], deadline: Deadline) -> list[Bounds]:
        """Bound the V of each of `attacks`, which have one size, by a single SDP.

        Returns
        -------
        list of Bounds
            One for each set. Only the worst set's are meant to meet. The list is empty if the
            deadline passes before every set has any.

        Raises
        ------
        SolverError
            If the solver leaves no point in any scaling.
        """
        known = []
        for attack in attacks:
            if deadline.expired:
                return []
            known.append(unguarded_bounds(self.scenario, monitors, attack))
        for scaling in SCALINGS:
            attempt = self._attempt(monitors, attacks, _unit(known), scaling, deadline)
            if attempt.bounds is not None:
                return list(map(Bounds.tightened, attempt.bounds, known))
            if deadline.expired:
                return known
        raise SolverError(f"{self.solver.name} failed on the joint SDP: {attempt.status}")

    def _attempt(
        self,
        monitors: Nodes,
        attacks: Sequence[Nodes],
        unit: float,
        scaling: Scaling,
        deadline: Deadline,
    ) -> _Attempt:
        """Solve once, in a second process if this one could overrun the deadline."""
        states = state_space_of(self.scenario.dynamics).states
        needed = memory.needed(self.solver, self.storage, states, len(attacks[0]), len(attacks))
        solve = partial(self._solve, monitors, attacks, unit, scaling, deadline)
        try:
            deadline.check()
            if math.isfinite(deadline.at) and needed > QUICK_BYTES:
                return call_before(deadline, solve)
            return solve()
        except OutOfTime:
            return _Attempt(None, "out of time")

    @one_blas_thread
    def _solve(
        self,
        monitors: Nodes,
        attacks: Sequence[Nodes],
        unit: float,
        scaling: Scaling,
        deadline: Deadline,
    ) -> _Attempt:
        blocks = [
            Block(self.scenario, self.storage, monitors, attack, unit, scaling)
            for attack in attacks
        ]
        worst = cp.Variable()
        constraints = []
        for block in blocks:
            constraints += [*block.constraints, block.value <= worst]
        outcome = self.solver.solve(cp.Problem(cp.Minimize(worst), constraints), deadline)
        if outcome.ending is not Ending.POINT:
            return _Attempt(None, outcome.status)
        return _Attempt([block.bounds() for block in blocks], outcome.status)


def _unit(known: Sequence[Bounds]) -> float:
    """Guess the greatest V by the geometric mean of its bounds, which can be decades apart."""
    lower = max(bounds.lower for bounds in known)
    upper = max(bounds.upper for bounds in known)
    return math.sqrt(lower) * math.sqrt(upper)
