"""One HTML file about a result, which opens offline."""

from gamesec.report.page import write_report

__all__ = ["write_report"]
