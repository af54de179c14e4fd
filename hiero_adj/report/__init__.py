"""Comparisons of systems, as tables, JSON and HTML pages."""

from hiero_adj.report.comparison import Run, SystemResult, TestSet
from hiero_adj.report.report import Report, build_report

__all__ = ["Report", "Run", "SystemResult", "TestSet", "build_report"]
