"""Hands a study over: the tables first, then the summary, then the page."""

from gamesec.cli.job import Job
from gamesec.io.atomic import write_bytes
from gamesec.study import charts, wording
from gamesec.study.page import write_study
from gamesec.study.rows import Row, excess_text, table_of
from gamesec.study.summary import Summary, standings_of

_FILES = ("compare.csv", "summary.csv", "summary.tex", "compare.png", "compare.html")


def present(job: Job, name: str, rows: list[Row]) -> None:
    terminal, games = job.terminal, standings_of(rows)
    job.set_aside(*_FILES)
    job.write_table("Table", "compare.csv", table_of(rows))
    summaries = [each for game in games for each in game.summaries]
    job.write_table("Summary", "summary.csv", [Summary._fields, *summaries])
    job.files["LaTeX"] = job.folder / "summary.tex"
    write_bytes(job.files["LaTeX"], "\n".join(map(wording.latex, games)).encode())

    terminal.say(name, "bold")
    if few := len(rows) <= charts.MOST_ROWS:
        _list(job, rows)
    for game in games:
        terminal.table(wording.cells_of(game), wording.HEADER)
    terminal.say()
    if games:
        terminal.say(wording.verdict(games[0]), "bold")
    for note in wording.notes(rows, games):
        terminal.say(note)
    for alarm in wording.false_proofs(rows):
        terminal.warn(alarm)

    if few or (games and games[0].scenarios):
        with job.optional("the plot"):
            figure = charts.draw_runs(rows) if few else charts.draw_summary(games[0])
            job.write_plot("compare.png", figure)
    if games:
        with job.optional("the page"):
            write_study(job.folder / "compare.html", name, rows, games)
            job.files["Page"] = job.folder / "compare.html"


def _list(job: Job, rows: list[Row]) -> None:
    job.terminal.table(
        (
            (
                *(row.scenario, row.defender, row.status, row.cost, excess_text(row)),
                None if row.runtime_s is None else f"{row.runtime_s:.3g}",
            )
            for row in rows
        ),
        ("Scenario", "Defender", "Status", "Cost", "Over optimum", "Seconds"),
    )
    if any(row.against == "lower bound" for row in rows):
        job.terminal.say("<= marks an excess over a lower bound: no run proved that optimum.")
