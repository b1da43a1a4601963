from itertools import combinations

import pytest
from cases import reference, scenario_of

import gamesec
from gamesec.evaluators.fast import FastEvaluator
from gamesec.evidence.state_space.multipliers import Multipliers
from gamesec.evidence.state_space.plant import AttackedPlant
from gamesec.evidence.verify.attack_sets import AttackSets

QUICK = {"paper-105", "ring-107", "stiff-109"}


def plants(name):
    case = reference("disruption")[name]
    scenario = scenario_of(case)
    for pair in case["pairs"]:
        nodes = (tuple(sorted(scenario.positions(pair[key]))) for key in ("monitors", "attack"))
        yield AttackedPlant(scenario, *nodes), pair


@pytest.mark.parametrize(
    "name",
    [
        pytest.param(name, marks=() if name in QUICK else pytest.mark.slow)
        for name in reference("disruption")
    ],
)
def test_multipliers_hold_above_the_reference_value_and_not_below(name):
    for plant, pair in plants(name):
        for storage in ("free", "psd"):
            found = FastEvaluator(plant.scenario, storage).evaluate(plant.monitors, plant.attack)
            inflated = Multipliers(plant, found.gamma, found.psi).inflated(1e-4)
            assert inflated.hold(storage == "psd")
            assert inflated.hold_at_samples()
            short = Multipliers(plant, 0.999 * inflated.gamma, 0.999 * inflated.psi)
            assert short.bound < pair[storage]
            assert not short.hold(storage == "psd")
            assert inflated.hold(finite_horizon=True) <= (inflated.bound > 0.9998 * pair["psd"])


@pytest.mark.parametrize("name", reference("disruption"))
def test_the_obstacle_state_gives_the_diagonal_value(name):
    for plant, pair in plants(name):
        value = plant.scenario.dynamics.checked_bound(plant.monitors, plant.attack)
        assert value == pytest.approx(pair["diagonal"], rel=2e-4)


def test_listed_bounds_cover_every_attack_set():
    scenario = scenario_of(reference("disruption")["weighted-101"])
    sets, bounds = AttackSets(FastEvaluator(scenario), {(1, 4): 1.0}, 1e-4).listed(2)
    assert list(map(tuple, sets.tolist())) == list(combinations(range(len(scenario.nodes)), 2))
    for attack, bound in zip(sets, bounds, strict=True):
        labels = scenario.labels((1, 4)), scenario.labels(attack)
        assert gamesec.disruption(scenario, *labels, "diagonal").value <= bound * (1 + 1e-9)
