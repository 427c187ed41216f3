"""The HTML report: one file, with no script, that asks for nothing from the network."""

from topogen.report.page import write_report

__all__ = ["write_report"]
