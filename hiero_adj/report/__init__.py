"""Comparisons of systems and explanations of sentences, as tables, JSON, pictures and pages."""

from hiero_adj.report.comparison import Run, SystemResult, TestSet
from hiero_adj.report.explanation import Explanation, explain_pair, explain_translation
from hiero_adj.report.report import build_report
from hiero_adj.report.tables import Table

__all__ = [
    "Explanation",
    "Run",
    "SystemResult",
    "Table",
    "TestSet",
    "build_report",
    "explain_pair",
    "explain_translation",
]
