import html
import re

import numpy as np
import pytest
from scipy import stats
from study.made_up import run

from gamesec.study import charts, wording
from gamesec.study.page import write_study
from gamesec.study.rows import rows_of
from gamesec.study.summary import standings_of


def study(excess, networks=None, budgets=1):
    """`excess[defender]` lists its excess in each scenario, and None where it failed."""
    runs = []
    for defender, own in excess.items():
        for place, value in enumerate(own):
            network = f"net{place // budgets % (networks or len(own))}"
            settings = {"network": network, "scenario.budget": str(place % budgets)}
            status = "optimal" if defender == "exact" else "feasible"
            cost = None if value is None else (place + 1) * (1 + value)
            runs.append(run(defender, cost, status, 0, str(place), place + 1.0, **settings))
    rows = rows_of(runs)
    return rows, standings_of(rows)


def by_name(games):
    return {each.defender: each for each in games[0].summaries}


def test_the_figures_are_those_of_scipy():
    good, poor = np.random.default_rng(0).exponential([[0.05], [0.2]], (2, 30))
    good[:6] = 0
    found = by_name(study({"poor": poor, "good": good, "exact": [0] * 30})[1])
    assert list(found) == ["exact", "good", "poor"]
    own = found["good"]
    assert (own.mean_excess, own.median_excess, own.worst_excess) == pytest.approx(
        (good.mean(), np.median(good), good.max())
    )
    interval = stats.ttest_1samp(good, 0).confidence_interval()
    assert (own.mean_excess_low, own.mean_excess_high) == pytest.approx(interval)
    assert own.share_won == np.mean(good <= 1e-4) >= 0.2
    assert (own.share_proved, found["exact"].share_proved) == (0, 1)
    assert (own.median_runtime_s, own.worst_runtime_s, own.against) == (15.5, 30, "optimum")

    _, games = study({"poor": good + poor, "good": good})
    behind = by_name(games)["poor"]
    interval = stats.ttest_rel((1 + good + poor) / (1 + good), np.ones(30)).confidence_interval()
    assert (behind.behind_low, behind.behind_high) == pytest.approx(interval)
    assert behind.against == "best found"
    assert "good leads, with a mean excess of 0.00% over the best cost found" in wording.verdict(
        games[0]
    )


def test_scenarios_on_one_network_count_as_one_draw():
    excess = np.random.default_rng(1).uniform(0.1, 0.2, 12)
    own = by_name(study({"a": excess.repeat(3), "exact": [0] * 36}, budgets=3)[1])["a"]
    interval = stats.ttest_1samp(excess, 0).confidence_interval()
    assert (own.mean_excess_low, own.mean_excess_high) == pytest.approx(interval)


def test_failing_on_the_hard_scenarios_wins_nothing():
    rows, games = study({"shy": [0.02, 0.03, None], "bold": [0.01, 0.01, 0.5], "dead": [None] * 3})
    found = by_name(games)
    assert list(found) == ["bold", "shy", "dead"]
    assert [(each.scenarios, each.failures) for each in found.values()] == [(3, 0), (2, 1), (0, 3)]
    assert "dead failed in 3 runs: it broke" in wording.notes(rows, games)


def test_repeats_are_averaged_and_interrupted_runs_left_out():
    stopped = run("a", 9.0)._replace(state="KILLED")
    rows = rows_of(
        [run("exact", 1.0, "optimal"), run("a", 1.1), run("a", 1.3, "time_limit"), stopped]
    )
    own = by_name(games := standings_of(rows))["a"]
    assert (own.mean_excess, own.runs, own.time_outs) == (pytest.approx(0.2), 2, 1)
    assert own.mean_excess_low is None
    assert "too few scenarios to say how surely" in wording.verdict(games[0])
    assert len(list(wording.notes(rows, games))) == 2


def test_the_verdict_names_ties_and_doubt():
    _, games = study({"exact": [0] * 4, "lucky": [0] * 4, "close": [0, 0, 0, 0.1]})
    said = wording.verdict(games[0])
    assert said.startswith("exact and lucky tie")
    assert said.endswith("which could be chance.")


def test_the_profile_and_the_curves_show_the_data():
    _, (game,) = study({"a": [0, 0.1, 0.3, None], "exact": [0] * 4}, budgets=2)
    line = charts.draw_profile(game).axes[0].get_lines()[1]
    assert line.get_xydata()[1:4] == pytest.approx(np.array([[0, 25], [10, 50], [30, 75]]))
    assert charts.swept_numbers(game) == ["scenario.budget"]
    line = charts.draw_curves(game, "scenario.budget").axes[1].get_lines()[1]
    assert line.get_xydata() == pytest.approx(np.array([[0, 15], [1, 10]]))


def test_the_page_keeps_names_as_text_and_shouts_about_a_false_proof(tmp_path):
    name = r"<b>_50%$\x{"
    rows = rows_of([run(name, 2.0, "optimal"), run("greedy", 1.5)])
    write_study(tmp_path / "s.html", "<i>", rows, standings_of(rows))
    page = (tmp_path / "s.html").read_text("utf-8")
    assert not re.search("<[bi]>|<script|https?:", page)
    assert f"FALSE PROOF in net: {name} is optimal" in html.unescape(page)
    assert r"\textless{}b\textgreater{}\_50\%\$\textbackslash{}x\{ & 1 &" in html.unescape(page)
