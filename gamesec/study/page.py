"""Write `compare.html`, the page about a study."""

from collections.abc import Sequence

from gamesec.io.atomic import FilePath
from gamesec.report.rendering import picture, picture_style, write_page
from gamesec.study import charts, wording
from gamesec.study.rows import TIE, Row
from gamesec.study.summary import Standings


def write_study(path: FilePath, name: str, rows: Sequence[Row], games: Sequence[Standings]) -> None:
    """Write a study's verdict, tables and charts as one HTML file that opens offline.

    Parameters
    ----------
    path : str or path
        The file to write.
    name : str
        The study's name, for the title.
    rows : sequence of Row
        All its runs.
    games : sequence of Standings
        The result of `standings_of(rows)`, which must not be empty. Each game gets a table, and
        the first gets the verdict and the charts.

    Raises
    ------
    InputError
        If the file cannot be written.
    """
    standings = games[0]
    keys = charts.swept_numbers(standings)
    pictures = {}
    with picture_style():
        if standings.scenarios:
            pictures["summary"] = picture(charts.draw_summary(standings))
            pictures["profile"] = picture(charts.draw_profile(standings))
        for key in keys:
            pictures[f"by-{key}"] = picture(charts.draw_curves(standings, key))
    write_page(
        path,
        "study.html",
        name=name,
        rows=rows,
        games=games,
        keys=keys,
        pictures=pictures,
        wording=wording,
        tie=TIE,
    )
