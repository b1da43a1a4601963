"""What a monitor set lets through if the doses may change four times as often.

A bound under plug flow covers only the doses of its own step. Shorter pulses can be timed more
closely, and so may do much more.
"""

from dataclasses import replace
from typing import NamedTuple

from gamesec.errors import InputError
from gamesec.evaluators.fast import FastEvaluator
from gamesec.game.lost_monitors import with_lost_monitors
from gamesec.game.narrowing import narrowing_responses
from gamesec.game.results import Allocation, Disruption
from gamesec.game.scenario import Scenario
from gamesec.oracles.branch_and_bound import BranchAndBoundOracle
from gamesec.plants.water.plug_flow import PlugFlowModel
from gamesec.runtime import progress
from gamesec.runtime.deadline import Deadline
from gamesec.runtime.threads import one_blas_thread

# The search gets this long, or half as long as the result's own took.
_LEAST_SECONDS = 30.0
# The relative width to which each damage is sought.
_ACCURACY = 0.01
# The finer step is worth solving for if it raises some damage by this factor, or 12% in rms.
_MUCH_HIGHER = 1.25


class FinerDamage(NamedTuple):
    """One attack size's worst damage: `coarse` at the model's step, and bounds at the finer."""

    coarse: float
    lower: float
    upper: float

    @property
    def is_open(self) -> bool:
        """Whether the search was cut short, so that the bounds are far apart."""
        return self.lower < (1 - 3 * _ACCURACY) * self.upper


class FinerStep(NamedTuple):
    """The finer `step` in hours, and the `damage` of each attack size that is not too large."""

    step: float
    damage: dict[int, FinerDamage]

    @property
    def is_much_higher(self) -> bool:
        """Whether some damage is proved to be much higher at the finer step."""
        return any(each.lower > _MUCH_HIGHER * each.coarse for each in self.damage.values())

    @property
    def may_be_much_higher(self) -> bool:
        """Whether the bounds leave room for that."""
        return any(each.upper > _MUCH_HIGHER * each.coarse for each in self.damage.values())


@one_blas_thread
def finer_step(scenario: Scenario, allocation: Allocation) -> FinerStep | None:
    """Bound the allocation's worst damage at a quarter of the step, in a limited time.

    It is None on another plant than plug flow, and at the finest step.
    """
    model = scenario.model.finer() if isinstance(scenario.model, PlugFlowModel) else None
    if model is None:
        return None
    sizes = [size for size in scenario.attack_types if _fits(model, size)]
    if not sizes:
        return FinerStep(model.settings.step, {})
    # A user who has pressed Ctrl-C should not have to wait for another search.
    seconds = 0 if allocation.interrupted else max(_LEAST_SECONDS, allocation.runtime_s / 2)
    progress.logger.info("Seeking the worst doses at a finer step, for up to %.0f s", seconds)
    finer = replace(scenario, model=model, attack_types=dict.fromkeys(sizes, 1 / len(sizes)))
    evaluator = FastEvaluator(finer, allocation.storage)
    evaluator.accuracy = _ACCURACY
    deadline = Deadline.after(seconds)

    # The nodes that were the worst before are likely to be so again, even if time runs out.
    coarse = {size: allocation.responses[size] for size in sizes}
    known = {size: _same_nodes(evaluator, coarse[size], deadline) for size in sizes}
    oracle = with_lost_monitors(BranchAndBoundOracle(evaluator))
    monitors = scenario.sorted_positions(allocation.monitors)
    *_, responses = narrowing_responses(oracle, monitors, {}, deadline)
    damage = {
        size: FinerDamage(coarse[size].value, max(known[size], found.best.lower), found.upper)
        for size, found in responses.items()
    }
    return FinerStep(model.settings.step, damage)


def _fits(model: PlugFlowModel, size: int) -> bool:
    try:
        model.check_attack_size(size)
    except InputError:
        return False
    return True


def _same_nodes(evaluator: FastEvaluator, coarse: Disruption, deadline: Deadline) -> float:
    """Return a damage that the nodes of the coarse response reach at the finer step."""
    if deadline.expired:
        return coarse.lower
    positions = evaluator.scenario.sorted_positions
    found = evaluator.evaluate(
        positions(coarse.working), positions(coarse.attack), deadline=deadline
    )
    return max(coarse.lower, found.lower)
