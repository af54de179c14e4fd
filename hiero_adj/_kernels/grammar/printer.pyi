from collections.abc import Callable, Sequence

from hiero_adj.grammar.rules import GrammarHeader, RuleBatch

class GapInPhraseTable(ValueError): ...

class Page:
    def drain(self, write: Callable[[memoryview], object]) -> None: ...

class Printer:
    def print(self, batch: RuleBatch, page: Page) -> None: ...

class TextPrinter(Printer):
    def __init__(
        self, header: GrammarHeader, always: Sequence[int], costs: bool = False
    ) -> None: ...

class MosesPrinter(Printer):
    def __init__(
        self, header: GrammarHeader, shown: Sequence[int], counted: Sequence[int], phrases: bool
    ) -> None: ...
