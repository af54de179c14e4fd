from hiero_adj._kernels.corpus.vocabulary import Vocabulary
from hiero_adj.syntax.columns import Layout

class ConllReader:
    def __init__(
        self, forms: Vocabulary, labels: Vocabulary, tags: Vocabulary, layout: Layout
    ) -> None: ...
    def feed(
        self, block: bytes
    ) -> tuple[
        bytes, bytes, bytes, bytes, bytes, bytes, bytes, list[tuple[int, int, str, int]]
    ]: ...
