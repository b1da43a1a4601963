"""The report: one HTML file about a result, which opens offline.

`page` writes it, from the Jinja files in `templates/`. `allocation`, `equilibrium` and `silencing`
work out what its sections show, `wording` and `formats` put that into words, and `rendering` embeds
the pictures.
"""

from gamesec.report.page import write_report

__all__ = ["write_report"]
