"""One attack set against one set of monitors: the attack is replayed, its multipliers tested."""

import math

import numpy as np

from gamesec.dynamics.state_space.interface import state_space_of
from gamesec.evidence.plant import AttackedPlant
from gamesec.evidence.verify.multipliers import Multipliers
from gamesec.evidence.verify.outcome import Finding
from gamesec.evidence.witness.build import parts_of
from gamesec.game.interfaces import Evaluator
from gamesec.game.naming import rms
from gamesec.game.results import Disruption

# The exact test of multipliers takes a few seconds at this many states.
_MOST_DENSE_STATES = 700


class ResponseAudit:
    def __init__(self, evaluator: Evaluator, response: Disruption, tolerance: float) -> None:
        self.tolerance = tolerance
        self.evaluator, self.scenario, self.response = evaluator, evaluator.scenario, response
        nodes = self.scenario.sorted_positions
        self.plant = AttackedPlant(self.scenario, nodes(response.working), nodes(response.attack))
        self.upper_limit = response.value * (1 + self.tolerance)

    def lower_bound(self) -> Finding:
        response, plant = self.response, self.plant
        if response.storage == "diagonal":
            damage = state_space_of(self.scenario.dynamics).checked_bound(
                plant.monitors, plant.attack
            )
            done = f"the obstacle problem on the full model gives {damage:.7g}"
            caveat = "; no real attack need reach a value for diagonal P"
        else:
            # The evaluator only proposes the attack. What counts is what the full model does.
            parts = parts_of(self.evaluator.evaluate(plant.monitors, plant.attack))
            effect = np.sum([plant.effect(part) for part in parts], axis=0)
            damage = effect[0] / plant.load(effect) if parts else 0.0
            done = f"replayed on the full model, a stealthy attack does {damage:.7g}"
            caveat = ""
        if damage > self.upper_limit:
            return "failed", f"{done}, above the stated value {response.value:.7g}"
        if not damage >= response.lower * (1 - self.tolerance):
            return "failed", f"{done}, short of the stated {response.lower:.7g}"
        return "passed", done + caveat

    def upper_bound(self) -> Finding:
        response, plant = self.response, self.plant
        by_node = dict(zip(self.scenario.positions(response.monitors), response.gamma, strict=True))
        gamma = np.array([by_node[node] for node in plant.monitors])
        psi = np.array(response.psi)[np.argsort(self.scenario.positions(response.attack))]
        saved = Multipliers(plant, gamma, psi)
        bound = f"{saved.bound:.7g}"
        if saved.bound <= 0 or saved.bound < response.lower * (1 - self.tolerance):
            return "failed", f"the multipliers give {bound}, below the stated lower bound"
        if saved.bound > self.upper_limit:
            if response.lower < response.value * (1 - self.tolerance):
                return "not checked", f"the search was cut short, and its multipliers give {bound}"
            return "failed", f"the multipliers give {bound}, above the stated {response.value:.7g}"
        inflated = saved.inflated(self.tolerance)
        broken: Finding = "failed", "the multipliers do not hold on the full model"
        if state_space_of(self.scenario.dynamics).states <= _MOST_DENSE_STATES:
            if not inflated.hold(finite_horizon=response.storage != "free"):
                return broken
            return "passed", f"the multipliers hold on the full model, and give {bound}"
        if not inflated.hold_at_samples():
            return broken
        if (
            value := state_space_of(self.scenario.dynamics).checked_bound(
                plant.monitors, plant.attack
            )
        ) <= self.upper_limit:
            return "passed", f"the obstacle problem on the full model gives at most {value:.7g}"
        return "not checked", (
            f"the multipliers hold at sampled frequencies of the full model, but the exact test "
            f"stops at {_MOST_DENSE_STATES} states"
            + (f"; the obstacle problem proves only {value:.7g}" if math.isfinite(value) else "")
        )

    def nonlinear(self) -> Finding:
        from gamesec.evidence.verify.nonlinear import AGREEMENT, replay

        peak, predicted, simulated = replay(self.plant)
        miss = abs(simulated / predicted - 1)
        return "passed" if miss <= AGREEMENT else "failed", (
            f"at a peak of {peak:.3g} MW, the worst attack's frequencies do "
            f"{rms(simulated, 'mHz')} rms in ANDES, and {rms(predicted, 'mHz')} in the model; "
            f"their squares are {miss:.2%} apart"
        )
