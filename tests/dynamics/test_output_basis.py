"""A table of a basis of the outputs, against one of the outputs themselves."""

import numpy as np
import pytest

import gamesec
from gamesec.dynamics.state_space.linear import output_basis
from gamesec.runtime.deadline import NEVER
from gamesec.testing.cases import random_model


@pytest.mark.parametrize("storage", ["free", "psd"])
def test_outputs_that_are_mixes_of_a_few_get_the_same_answers(monkeypatch, storage):
    plain = random_model("lightly_damped", 0)
    rows = np.random.default_rng(0).normal(size=(11, 3)) @ plain.C[:3]
    rows[4] = 0

    def solved():
        model = gamesec.LinearModel(plain.A, plain.B, rows, plain.performance)
        scenario = gamesec.Scenario.from_model(
            model,
            relative_threshold=0.03,
            sensor_cost=0.01,
            budget=2,
            attack_types={1: 0.6, 2: 0.4},
        )
        plant, found = scenario.dynamics, gamesec.allocate(scenario, storage=storage)
        assert found.status == "optimal"
        assert gamesec.verify(scenario, found).passed
        response = plant.frequency_response((1, 7), NEVER)[1:].max(axis=1)
        firing = plant.can_fire(np.arange(11), 2)
        tabulated = plant._tables.built.table.reading_block(0)
        return tabulated, found.cost, [*scenario.threshold, *response, *firing]

    whole = solved()
    monkeypatch.setattr(output_basis, "MANY_OUTPUTS", 1)
    mixed = solved()
    assert (len(whole[0]), len(mixed[0])) == (11, 3)
    # Relative thresholds and the plotted response are themselves good to 5e-4 and 1e-2.
    assert mixed[1] == pytest.approx(whole[1], rel=5e-4)
    assert mixed[2] == pytest.approx(whole[2], rel=1e-2)
