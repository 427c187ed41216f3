"""The HTML report: a single file that has no scripts and loads nothing from the network."""

from topogen.report.page import write_report

__all__ = ["write_report"]
