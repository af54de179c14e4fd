from hiero_adj._kernels.corpus.vocabulary import Vocabulary

class BracketReader:
    def __init__(self, forms: Vocabulary, labels: Vocabulary, tags: Vocabulary) -> None: ...
    def feed(
        self, block: bytes
    ) -> tuple[
        bytes, bytes, bytes, bytes, bytes, bytes, bytes, list[tuple[int, int, str, int]]
    ]: ...
