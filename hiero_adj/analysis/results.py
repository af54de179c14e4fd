"""What every measure returns. Its tables and plots load only when they are asked for."""

from dataclasses import dataclass

from hiero_adj.analysis.figures import Measurements


@dataclass(frozen=True, eq=False, kw_only=True)
class Analysis(Measurements):
    """``analysis["source_to_target", "eq-11"]`` is an Estimate; keys are the paths in the JSON."""

    def text(self, *, examples: bool = False) -> str:
        """Tables for a terminal."""
        from hiero_adj.analysis.display import as_text

        return as_text(self, examples=examples)

    def html(self) -> str:
        """One self-contained page of tables, plots and examples."""
        from hiero_adj.analysis.display import as_html

        return as_html(self)
