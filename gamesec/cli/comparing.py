"""Writes and prints a study, which compares the defenders of a sweep.

The tables are saved first, so that a failure of the plot or of the page cannot lose them.
"""

from gamesec.cli.job import Job
from gamesec.io.atomic import write_bytes
from gamesec.study import charts, wording
from gamesec.study.page import write_study
from gamesec.study.rows import Row, excess_text, table_of
from gamesec.study.summary import Standings, Summary, standings_of

_FILES = ("compare.csv", "summary.csv", "summary.tex", "compare.png", "compare.html")


def present(job: Job, name: str, rows: list[Row]) -> None:
    """Save a study's tables, print its summary, and write its plot and its page.

    Parameters
    ----------
    job : Job
        Gets the files, and has the terminal.
    name : str
        The study's title.
    rows : list of Row
        One for each run.
    """
    # Fixed and randomised monitors are different games, which are ranked apart.
    games = standings_of(rows)
    few_rows = len(rows) <= charts.MOST_ROWS
    job.set_aside(*_FILES)
    _save_tables(job, rows, games)

    job.terminal.say(name, "bold")
    if few_rows:
        _print_runs(job, rows)
    _print_standings(job, rows, games)

    if few_rows or (games and games[0].scenarios):
        with job.optional("the plot"):
            figure = charts.draw_runs(rows) if few_rows else charts.draw_summary(games[0])
            job.write_plot("compare.png", figure)
    if games:
        with job.optional("the page"):
            write_study(job.folder / "compare.html", name, rows, games)
            job.files["Page"] = job.folder / "compare.html"


def _save_tables(job: Job, rows: list[Row], games: list[Standings]) -> None:
    job.write_table("Table", "compare.csv", table_of(rows))
    summaries = [summary for game in games for summary in game.summaries]
    job.write_table("Summary", "summary.csv", [Summary._fields, *summaries])
    write_bytes(job.folder / "summary.tex", "\n".join(map(wording.latex, games)).encode())
    job.files["LaTeX"] = job.folder / "summary.tex"


def _print_runs(job: Job, rows: list[Row]) -> None:
    lines = []
    for row in rows:
        seconds = None if row.runtime_s is None else f"{row.runtime_s:.3g}"
        lines.append((row.scenario, row.defender, row.status, row.cost, excess_text(row), seconds))
    job.terminal.table(lines, ("Scenario", "Defender", "Status", "Cost", "Over optimum", "Seconds"))
    if any(row.against == "lower bound" for row in rows):
        job.terminal.say("<= marks an excess over a lower bound: no run proved that optimum.")


def _print_standings(job: Job, rows: list[Row], games: list[Standings]) -> None:
    terminal = job.terminal
    for game in games:
        terminal.table(wording.cells_of(game), wording.HEADER)
    terminal.say()
    if games:
        terminal.say(wording.verdict(games[0]), "bold")
    for note in wording.notes(rows, games):
        terminal.say(note)
    for alarm in wording.false_proofs(rows):
        terminal.warn(alarm)
