import io

from study.made_up import run

from gamesec.study.charts import draw_runs
from gamesec.study.rows import excess_text, rows_of, table_of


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


def test_options_tell_defenders_apart_and_repeats_are_kept():
    seeded = [
        run("random", cost, **{"defender.seed": seed})
        for cost, seed in [(1, "0"), (2, "1"), (3, "0")]
    ]
    assert [(row.defender, row.cost) for row in rows_of(seeded)] == [
        ("random seed=0", 1),
        ("random seed=1", 2),
        ("random seed=0", 3),
    ]


def test_a_changed_file_of_the_same_name_is_another_scenario():
    rows = rows_of([run("greedy", 1.0, "optimal"), run("greedy", 2.0, "optimal", digest="b")])
    assert [(row.scenario, row.excess) for row in rows] == [("net a", 0), ("net b", 0)]


def test_names_stay_text_in_the_plot():
    name = r"<b>$\frac$"
    figure = draw_runs(rows_of([run("greedy", 1.0, network=name)]))
    figure.savefig(io.BytesIO())
    assert figure.axes[0].get_yticklabels()[0].get_text() == name


def test_a_run_that_does_not_list_its_overrides_still_gets_its_swept_keys():
    runs = [
        run(
            "random",
            1,
            digest=seed + budget,
            seed=seed,
            **{"defender.seed": seed, "scenario.budget": budget},
        )
        for seed in "01"
        for budget in "23"
    ]
    header, *lines = table_of(rows_of(runs))
    assert header[-3:] == ("beaten_by", "scenario.budget", "seed")
    assert [(line[1], *line[-2:]) for line in lines] == [
        ("random", budget, seed) for seed in (0, 1) for budget in (2, 3)
    ]


def test_a_proof_that_another_run_beats_is_flagged_and_not_believed():
    rows = rows_of([run("liar", 2.0, "optimal"), run("greedy", 1.5, bound=1.0)])
    assert [(row.beaten_by, row.against, row.excess) for row in rows] == [
        ("greedy", "lower bound", 1.0),
        (None, "lower bound", 0.5),
    ]


def test_a_wide_gap_or_a_given_set_refutes_nothing():
    loose = run("decomposition", 2.0, "optimal", bound=1.5, gap="0.3")
    rows = rows_of([loose, run("greedy", 1.8), run("decomposition", 1.0, task="assess")])
    assert [(row.beaten_by, row.against) for row in rows] == [(None, "lower bound")] * 3
