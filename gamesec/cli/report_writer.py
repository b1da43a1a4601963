"""Writes the report in a second process, which loads matplotlib while this one solves."""

import gc
import os
import pickle
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from subprocess import Popen
from typing import Any

from gamesec.runtime.processes import beside


class ReportWriter:
    def __init__(self, process: Popen[bytes] | None = None) -> None:
        self._process = process

    def write(self, *arguments: Any) -> None:
        """As `write_findings`. If the other process fails, this one tries, and so says why."""
        process, self._process = self._process, None
        if process:
            with suppress(pickle.PicklingError, TypeError, AttributeError):
                process.communicate(pickle.dumps(arguments))
                if not process.returncode:
                    return
        from gamesec.report.page import write_findings

        write_findings(*arguments)


@contextmanager
def report_writer(wanted: bool) -> Iterator[ReportWriter]:
    with beside(__name__, wanted and "matplotlib" not in sys.modules) as process:
        yield ReportWriter(process)


def _serve() -> None:
    gc.disable()
    from gamesec.plots.style import add_panel, new_figure, tidy
    from gamesec.report.page import write_findings
    from gamesec.report.rendering import picture, picture_style, templates

    # The first picture also loads the fonts and the back end.
    with picture_style():
        tidy(add_panel(figure := new_figure(3, 2, None), 1, 2), "title", "x", "y")
        picture(figure)
    for name in templates().list_templates(["html"]):
        templates().get_template(name)
    write_findings(*pickle.load(sys.stdin.buffer))
    # Taking the interpreter down in good order would keep the command waiting.
    os._exit(0)


if __name__ == "__main__":
    _serve()
