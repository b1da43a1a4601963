"""Fill a Jinja template and write the page. Pictures are embedded, so it needs no other file."""

import base64
import io
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from importlib.metadata import version
from typing import Any

import jinja2
import matplotlib.style
from matplotlib.figure import Figure

from gamesec.evidence.verify.settings import TOLERANCE
from gamesec.io.atomic import FilePath, write_bytes
from gamesec.plants.water.plug_flow import step_in_words
from gamesec.report import formats

_PICTURE_STYLE = {
    # Text stays text in the pictures, so the browser supplies the letters of any script.
    "svg.fonttype": "none",
    # With a fixed salt for its ids, the same figure always gives the same bytes.
    "svg.hashsalt": "gamesec",
    "font.sans-serif": ["DejaVu Sans", "Verdana"],
}


def write_page(path: FilePath, template: str, **values: Any) -> None:
    """Fill the file `template` of the folder `templates/` with the values, and write it to `path`.

    Every value is escaped, so a label from a user's file cannot become HTML.
    """
    page = templates().get_template(template).render(version=version("gamesec"), **values)
    write_bytes(path, page.encode(errors="backslashreplace"))


@cache
def templates() -> jinja2.Environment:
    """Return the environment of the templates, in which a missing value is an error."""
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("gamesec.report"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    for name in ("number", "megawatts", "percent", "setting", "counted", "listed", "spread"):
        environment.filters[name] = getattr(formats, name)
    environment.filters["step"] = step_in_words
    environment.globals["verify_tolerance"] = TOLERANCE
    return environment


@contextmanager
def picture_style() -> Iterator[None]:
    """Replace the user's matplotlib settings with a page's. Draw and save figures within this."""
    with matplotlib.style.context(["default", _PICTURE_STYLE]), warnings.catch_warnings():
        # Letters that matplotlib's font lacks do no harm, because the browser draws the text.
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        yield


def picture(figure: Figure) -> str:
    """Return the figure in SVG, as a URL for the `src` of an image."""
    drawing = io.BytesIO()
    figure.savefig(drawing, format="svg", dpi=170, metadata={"Date": None})
    return data_url("image/svg+xml", drawing.getvalue())


def data_url(media_type: str, content: bytes) -> str:
    """Return a URL that holds the content itself, under a media type such as "text/csv"."""
    return f"data:{media_type};base64,{base64.b64encode(content).decode()}"
