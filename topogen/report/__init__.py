"""The HTML report: a single file that loads nothing from the network."""

from topogen.report.page import write_report

__all__ = ["write_report"]
