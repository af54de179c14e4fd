"""Trees, adjunct schemes and marked spans."""

from typing import TYPE_CHECKING

from hiero_adj.support.lazy import on_first_use

if TYPE_CHECKING:
    from hiero_adj.syntax.checking import CorpusReport, check_corpus
    from hiero_adj.syntax.dataset import Dataset, read_annotated_corpus
    from hiero_adj.syntax.marking import function_words, mark_spans
    from hiero_adj.syntax.reading import annotate, read_trees
    from hiero_adj.syntax.scheme import load_scheme, scheme_names
    from hiero_adj.syntax.spans import MarkedSpans, Span, read_spans, write_spans
    from hiero_adj.syntax.trees import Word
else:
    __getattr__, __dir__ = on_first_use(__name__)

__all__ = [
    "CorpusReport",
    "Dataset",
    "MarkedSpans",
    "Span",
    "Word",
    "annotate",
    "check_corpus",
    "function_words",
    "load_scheme",
    "mark_spans",
    "read_annotated_corpus",
    "read_spans",
    "read_trees",
    "scheme_names",
    "write_spans",
]
