"""Opens an ``.inp`` file in EPANET's toolkit, and names the line that it refuses.

This module alone relies on two things that the toolkit does not document:

- Its Python binding reports every error as an instance of `Exception` itself.
- The cause of a refusal is only in the text of its report, as "Error 203: undefined node X in
  [PIPES] section:" with the faulty line under it.

pyproject.toml therefore limits the toolkit's version. Before raising that limit, run
tests/plants/test_library_internals.py.
"""

import re
import tempfile
import warnings
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

from gamesec.errors import InputError
from gamesec.io.reading.messages import one_line
from gamesec.io.water.inp_text import needed_lines, with_short_ids

_REPORTED_FAULT = re.compile(r"Error \d+: (?P<cause>.*?):? *\n *(?P<line>.*)")


def import_toolkit() -> Any:
    """Return the module `epanet.toolkit`, or raise an `InputError` that says how to install it."""
    try:
        from epanet import toolkit
    except ImportError as error:
        raise InputError(
            f'EPANET files need its engine: pip install ".[water]" ({error})'
        ) from None
    return toolkit


class Ids(NamedTuple):
    """The file's own id of each of its `nodes` and `links`, by EPANET's number for it."""

    nodes: dict[int, str]
    links: dict[int, str]


@contextmanager
def open_project(text: str, sections: Collection[str]) -> Iterator[tuple[Any, Ids]]:
    """Open some sections of a file in EPANET, with the toolkit's warnings silenced.

    Parameters
    ----------
    text : str
        The ``.inp`` file.
    sections : collection of str
        `TOPOLOGY` or `HYDRAULICS` of `inp_text`.

    Yields
    ------
    project
        The handle that the toolkit's functions take. They count nodes and links from 1.
    ids : Ids

    Raises
    ------
    InputError
        If EPANET refuses the file, or fails inside the `with` block.
    """
    epanet = import_toolkit()
    lines, long_ids = with_short_ids(needed_lines(text, sections))
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings(action="ignore"):
        source = Path(folder) / "network.inp"
        report = Path(folder) / "network.rpt"
        source.write_text("\n".join([*lines, ""]), encoding="utf-8")
        project = epanet.createproject()
        failure = None
        try:
            epanet.open(project, str(source), str(report), "")
            yield project, _ids(project, long_ids)
        except Exception as error:
            if not _is_from_toolkit(error):
                raise
            failure = error
        finally:
            epanet.close(project)
            epanet.deleteproject(project)
        # The report is only complete once the project is closed.
        if failure is not None:
            raise InputError(_refusal(failure, report, lines, long_ids))


def coordinates_of(project: Any, node: int) -> tuple[float, float] | None:
    """Return the (x, y) of a node of an open project, or None if the file gives it none."""
    try:
        x, y = import_toolkit().getcoord(project, node)
    except Exception as error:
        if not _is_from_toolkit(error):
            raise
        return None
    return x, y


def is_pipe(project: Any, link: int) -> bool:
    """Return whether a link of an open project is a pipe, with or without a check valve."""
    epanet = import_toolkit()
    return epanet.getlinktype(project, link) in (epanet.CVPIPE, epanet.PIPE)


def _ids(project: Any, long_ids: dict[str, str]) -> Ids:
    epanet = import_toolkit()

    def listed(count: int, id_of: Callable[[Any, int], str]) -> dict[int, str]:
        names = (id_of(project, number + 1) for number in range(epanet.getcount(project, count)))
        return {number: long_ids.get(name, name) for number, name in enumerate(names, start=1)}

    return Ids(
        listed(epanet.NODECOUNT, epanet.getnodeid), listed(epanet.LINKCOUNT, epanet.getlinkid)
    )


def _is_from_toolkit(error: Exception) -> bool:
    return type(error) is Exception


def _refusal(failure: Exception, report: Path, lines: list[str], long_ids: dict[str, str]) -> str:
    """Give the report's first fault and its line, or else the toolkit's own vague message."""
    written = report.read_text("utf-8", "replace") if report.exists() else ""
    fault = _REPORTED_FAULT.search(written)
    if fault is None:
        return f"EPANET refuses it ({one_line(failure)})"
    line = " ".join(fault["line"].split())
    place = f"line {lines.index(line) + 1}: " if line and line in lines else ""
    cause = " ".join(long_ids.get(word, word) for word in fault["cause"].split())
    return f"{place}EPANET refuses it ({one_line(Exception(cause))})"
