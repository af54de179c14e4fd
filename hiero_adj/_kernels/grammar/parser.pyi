from collections.abc import Callable
from typing import Any

from hiero_adj._kernels.corpus.vocabulary import Vocabulary

class LineFault(ValueError): ...

class Parser:
    source_vocabulary: Vocabulary
    target_vocabulary: Vocabulary
    labels: Vocabulary
    feature_names: Vocabulary
    line: int
    def parse(self, block: bytes) -> dict[str, Any]: ...

class TextParser(Parser):
    def __init__(self, numbered_name: Callable[[int], str], sign: float) -> None: ...

class MosesParser(Parser):
    def __init__(
        self,
        numbered_name: Callable[[int], str],
        derived: tuple[str, str, str, str, str],
        phrases: bool,
    ) -> None: ...
