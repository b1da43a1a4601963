import io

import pytest

from gamesec.cli.charts.comparison import draw, excess_text
from gamesec.cli.tracking.comparison import Run, rows_of


def run(defender, cost, status="feasible", bound=0.0, digest="a", **params):
    return Run(
        {"network": "net", "task": "allocate", "defender": defender, "storage": "psd", **params},
        {"status": status, "scenario_hash": digest},
        {"expected_cost": cost, "lower_bound": bound, "runtime_s": 1.0},
    )


def test_each_run_is_compared_within_its_own_scenario_and_storage():
    rows = rows_of(
        [
            run("greedy", 3.0),
            run("decomposition", 2.0, "optimal"),
            run("decomposition", 4.0, "optimal", storage="diagonal"),
            run("greedy", 1.5, digest="b", **{"scenario.budget": "5"}),
        ]
    )
    assert [(row.scenario, row.defender, row.excess) for row in rows] == [
        ("net storage=psd", "greedy", 0.5),
        ("net storage=psd", "decomposition", 0),
        ("net storage=diagonal", "decomposition", 0),
        ("net budget=5 storage=psd", "greedy", None),
    ]


def test_without_a_proved_optimum_the_excess_is_labelled_a_bound():
    rows = rows_of([run("greedy", 3.0), run("misdp", 2.5, "time_limit", bound=2.0)])
    assert [excess_text(row) for row in rows] == ["<= 50.00%", "<= 25.00%"]


def test_options_tell_defenders_apart_and_a_repeat_replaces_its_first_run():
    seeded = [
        run("random", cost, **{"defender.seed": seed})
        for cost, seed in [(1, "0"), (2, "1"), (3, "0")]
    ]
    assert [(row.defender, row.cost) for row in rows_of(seeded)] == [
        ("random seed=0", 3),
        ("random seed=1", 2),
    ]


def test_a_changed_file_of_the_same_name_is_another_scenario():
    rows = rows_of([run("greedy", 1.0, "optimal"), run("greedy", 2.0, "optimal", digest="b")])
    assert [(row.scenario, row.excess) for row in rows] == [("net a", 0), ("net b", 0)]


@pytest.mark.parametrize("name", [r"$\frac$", "<b>"])
def test_names_stay_text_in_the_plot(name):
    figure = draw(rows_of([run("greedy", 1.0, network=name)]))
    figure.savefig(io.BytesIO())
    assert figure.axes[0].get_yticklabels()[0].get_text() == name
