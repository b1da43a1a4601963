"""One attack set under plug flow: its Gram matrices, and its V against any monitors."""

from collections.abc import Callable

import numpy as np

from gamesec import tolerances
from gamesec.dynamics.evaluation import Evaluation, Goal, Nodes, RealSignal
from gamesec.dynamics.gram.matrices import grams_of
from gamesec.dynamics.gram.model import DoseModel
from gamesec.dynamics.gram.relaxation import Attack, Relaxation
from gamesec.dynamics.signals import Doses
from gamesec.runtime.deadline import NEVER, Deadline

Array = np.ndarray

# The unmonitored damage serves many evaluations, so it is worked out more finely than any of them.
_UNGUARDED = Goal(cutoff=0.0, enough=np.inf, tolerance=tolerances.VALUE / 100)


class AttackSet:
    """Works out the matrices, and keeps those of the monitors that the attack could set off.

    That, and V with no monitors, is one step which no deadline interrupts.

    Parameters
    ----------
    model : DoseModel
    nodes : tuple of int
        The attacked nodes.
    threshold : ndarray
        δ for each node.
    energy : ndarray
        E for each attacked node.
    find : callable
        Gives the attack set of some nodes. An evaluation may outlive this one's matrices.

    Attributes
    ----------
    damage : ndarray
        D.
    unguarded : Evaluation
        V with no monitors.
    """

    def __init__(
        self,
        model: DoseModel,
        nodes: Nodes,
        threshold: Array,
        energy: Array,
        find: Callable[[Nodes], "AttackSet"],
    ) -> None:
        self._model = model
        self._nodes = nodes
        self._threshold = threshold
        self._energy = energy
        self._find = find
        self.damage, reached, readings, self._row_sums = grams_of(model, nodes)
        self._reached = reached
        # Schur's test: with p > 0, uᵀ G u is at most Σ u_i² (G p)_i / p_i.
        p = np.repeat(np.sqrt(energy), model.slots)
        ratios = (readings @ p / p).reshape(-1, len(nodes), model.slots)
        self._most_read = np.zeros(len(model.nodes))
        self._most_read[reached] = ratios.max(axis=2) @ (model.slots * energy)
        can_fire = self._most_read[reached] > threshold[reached]
        self._readings = readings[can_fire]
        self._place = {site: place for place, site in enumerate(reached[can_fire].tolist())}

        self._unguarded_attack = Attack(0.0, np.zeros((len(self.damage), 1)))
        self.unguarded = self._evaluation(self._unguarded_attack)
        if self.damage.any():
            relaxation = self._relaxation(()).solved(_UNGUARDED, NEVER)
            self._unguarded_attack = relaxation.real_attack
            found = self._evaluation(self._unguarded_attack)
            self.unguarded = self._certified(found, (), relaxation)

    @property
    def nbytes(self) -> int:
        """The memory that the matrices take."""
        return self.damage.nbytes + self._readings.nbytes + self._row_sums.nbytes

    def exposed(self, monitors: Nodes) -> Array:
        """Return the places in `monitors` of those that the attack could set off."""
        return np.flatnonzero([monitor in self._place for monitor in monitors])

    def readings(self, profiles: Array) -> Array:
        """Return each node's reading under `X = F Fᵀ`, or a bound on it where none can fire."""
        readings = self._most_read.copy()
        readings[list(self._place)] = np.tensordot(self._readings, profiles @ profiles.T)
        return readings

    def footprint(self, monitors: Nodes, found: Evaluation) -> Array:
        """Bound the root of the damage at each node, as a share of the upper bound of `found`.

        With that bound's multipliers, the price `Σ p_i u_i²` is at most the bound, where p is
        the diagonal of `Σ γ_m G_m + ψ / slots`. The damage at a node is at most `Σ q_i u_i²`, where
        q are the row sums of its own term of D. So its share is at most the greatest `q_i / p_i`.
        """
        diagonals = self.monitor_limits(monitors).diagonal(axis1=1, axis2=2)
        price = found.gamma * self._threshold[list(monitors)] @ diagonals
        price += np.repeat(found.psi / self._model.slots, self._model.slots)
        shares = self._row_sums / np.maximum(price, np.finfo(float).tiny)
        footprint = np.zeros(len(self._model.nodes))
        footprint[self._reached] = np.sqrt(shares.max(axis=1).clip(max=1))
        return footprint

    def first_bounds(self, monitors: Nodes) -> Evaluation:
        """Bound V by the unmonitored attack's damage, as it is and once scaled to be stealthy."""
        damage, profiles = self._unguarded_attack
        doses = profiles[:, 0]
        excess = (self.monitor_limits(monitors) @ doses @ doses).max(initial=1.0)
        scaled = Attack(damage / excess, profiles / np.sqrt(excess))
        found = self._evaluation(scaled)
        return found.certified(self.unguarded.upper, np.zeros(len(monitors)), self.unguarded.psi)

    def sharpened(
        self, monitors: Nodes, known: Evaluation, goal: Goal, deadline: Deadline
    ) -> Evaluation:
        """Narrow the bounds `known` against `monitors`, all of which the attack could set off."""
        if goal.settled(known) or deadline.expired:
            return known
        relaxation = self._relaxation(monitors).solved(goal, deadline)
        if relaxation.upper < known.upper:
            known = self._certified(known, monitors, relaxation)
        # A real signal is the simpler evidence, so X is only taken if that falls short.
        known = self._with_better(known, relaxation.real_attack)
        if not goal.met(known) and not deadline.expired:
            relaxation.climb()
            known = self._with_better(known, relaxation.real_attack)
        return known if goal.met(known) else self._with_better(known, relaxation.relaxed_attack)

    def real_signal(self, monitors: Nodes, signal: Doses) -> RealSignal:
        """Search for real doses near a stealthy `signal`. The monitors are as in `sharpened`."""
        if not signal.profiles.any():
            return RealSignal(0.0, signal.profiles[:, :, 0])
        relaxation = self._relaxation(monitors)
        relaxation.search_near(signal.profiles.reshape(len(self.damage), -1))
        damage, profiles = relaxation.real_attack
        return RealSignal(damage, self._by_node(profiles)[:, :, 0])

    def monitor_limits(self, monitors: Nodes) -> Array:
        """Return G_m / δ_m for each monitor. It is 0 for one that the attack cannot set off."""
        limits = np.zeros((len(monitors), *self.damage.shape))
        for limit, monitor in zip(limits, monitors, strict=True):
            if monitor in self._place:
                limit[:] = self._readings[self._place[monitor]] / self._threshold[monitor]
        return limits

    def _relaxation(self, monitors: Nodes) -> Relaxation:
        return relaxation_of(self.damage, list(self.monitor_limits(monitors)), self._energy)

    def _certified(self, found: Evaluation, monitors: Nodes, relaxation: Relaxation) -> Evaluation:
        """Return the attack `found` under the relaxation's bound."""
        gamma = relaxation.multipliers[: len(monitors)] / self._threshold[list(monitors)]
        psi = relaxation.multipliers[len(monitors) :] / self._energy
        return found.certified(relaxation.upper, gamma, psi)

    def _with_better(self, known: Evaluation, attack: Attack) -> Evaluation:
        """Return the bound of `known`, with the more damaging of its own attack and this one."""
        if attack.damage <= known.lower:
            return known
        found = self._evaluation(attack)
        return found.certified(known.upper, known.gamma, known.psi)

    def _by_node(self, profiles: Array) -> Array:
        return profiles.reshape(len(self._nodes), self._model.slots, -1)

    def _evaluation(self, attack: Attack) -> Evaluation:
        """Describe an attack, under an upper bound of 0 for now."""
        nodes = self._nodes
        find = self._find
        signal = (Doses(self._by_node(attack.profiles)),)
        return Evaluation(
            attack=nodes,
            lower=attack.damage,
            upper=0.0,
            gamma=np.empty(0),
            psi=np.zeros(len(nodes)),
            energies=lambda: find(nodes).readings(attack.profiles),
            signal=lambda: signal,
        )


def relaxation_of(damage: Array, monitor_limits: list[Array], energy: Array) -> Relaxation:
    """Set up the SDP, with the monitors' limits first, and then one for each node's `energy`."""
    slots = len(damage) // len(energy)
    node_of_dose = np.arange(len(damage)) // slots
    energy_limits = [
        np.diag((node_of_dose == node) / (slots * limit)) for node, limit in enumerate(energy)
    ]
    return Relaxation(damage, np.array(monitor_limits + energy_limits), node_of_dose)
