"""compare.html: one file that opens offline."""

from collections.abc import Sequence

from gamesec.io.atomic import FilePath
from gamesec.report.rendering import picture, picture_style, write_page
from gamesec.study import charts, wording
from gamesec.study.rows import TIE, Row
from gamesec.study.summary import Standings


def write_study(path: FilePath, name: str, rows: Sequence[Row], games: Sequence[Standings]) -> None:
    main = games[0]
    pictures, keys = {}, charts.swept_numbers(main)
    with picture_style():
        if main.scenarios:
            pictures["summary"] = picture(charts.draw_summary(main))
            pictures["profile"] = picture(charts.draw_profile(main))
        for key in keys:
            pictures[f"by-{key}"] = picture(charts.draw_curves(main, key))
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
