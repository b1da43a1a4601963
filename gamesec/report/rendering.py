"""Fills a template. Everything that a page shows is inside it."""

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

from gamesec.evidence.verify.outcome import TOLERANCE
from gamesec.io.atomic import FilePath, write_bytes
from gamesec.report import wording

# Text stays text in the pictures, so the browser supplies the letters of any script.
_PICTURE_STYLE = {
    "svg.fonttype": "none",
    "svg.hashsalt": "gamesec",
    "font.sans-serif": ["DejaVu Sans", "Verdana"],
}


def write_page(path: FilePath, template: str, **values: Any) -> None:
    page = templates().get_template(template).render(version=version("gamesec"), **values)
    write_bytes(path, page.encode(errors="backslashreplace"))


@cache
def templates() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("gamesec.report"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    for name in ("number", "percent", "setting", "counted", "listed", "spread"):
        environment.filters[name] = getattr(wording, name)
    environment.globals["verify_tolerance"] = TOLERANCE
    return environment


@contextmanager
def picture_style() -> Iterator[None]:
    """Figures for a page are both drawn and saved within this."""
    with matplotlib.style.context(["default", _PICTURE_STYLE]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        yield


def picture(figure: Figure) -> str:
    drawing = io.BytesIO()
    figure.savefig(drawing, format="svg", dpi=170, metadata={"Date": None})
    return data_address("image/svg+xml", drawing.getvalue())


def data_address(kind: str, content: bytes) -> str:
    return f"data:{kind};base64,{base64.b64encode(content).decode()}"
