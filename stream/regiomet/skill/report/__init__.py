"""The result of `regiomet verify` as one HTML file that needs no script and no network."""

from regiomet.skill.report.page import html_report

__all__ = ["html_report"]
