"""A trained reordering grammar, and its file.

The file is a line that names the format and its version, a line of JSON, the rule probabilities as
little-endian 32-bit floats, and a CRC-32 of all that.
"""

from __future__ import annotations

import json
import re
import zlib
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hiero_adj.errors import InputError, require_version
from hiero_adj.files import PathLike, atomic_output, display_name, read_chunks
from hiero_adj.preordering.settings import PreorderSettings
from hiero_adj.preordering.symbols import MAX_NONTERMINALS, HardLabel, Symbols
from hiero_adj.preordering.terminals import Terminals

# No rule is less likely, so every sentence has a parse and no product of rules is denormal.
FLOOR = 1e-20

_MAGIC = b"hiero-adj reordering grammar "
_VERSION = 1


@dataclass(frozen=True)
class TrainingSummary:
    """Sentences used and skipped, and the log-likelihood at the start of each iteration."""

    sentences: int
    tokens: int
    without_links: int
    too_long: int
    irreducible: int
    log_likelihoods: list[float]


@dataclass(frozen=True, eq=False, repr=False)
class ReorderingGrammar:
    """``rules[symbol, slot]`` is the probability that the slot rewrites to the symbol.

    The rows are the nonterminals and then the terminals; the last column is the start symbol's.
    """

    symbols: Symbols
    terminals: Terminals
    rules: NDArray[np.float32]
    settings: PreorderSettings
    summary: TrainingSummary

    def __repr__(self) -> str:
        return (
            f"<ReorderingGrammar of {len(self.symbols.nonterminals):,} nonterminals and "
            f"{len(self.terminals):,} terminals>"
        )

    def save(self, path: PathLike) -> None:
        """Write the grammar's file, compressed if the name asks for it."""
        header = {
            "labels": self.symbols.labels,
            "complex_splits": self.symbols.complex_splits,
            "settings": asdict(self.settings),
            "summary": asdict(self.summary),
            "endings": self.terminals.endings,
            "words": self.terminals.words,
        }
        lines = b"%s%d\n%s\n" % (_MAGIC, _VERSION, json.dumps(header).encode())
        rules = self.rules.astype("<f4").tobytes()
        with atomic_output(path) as output:
            output.write(lines)
            output.write(rules)
            output.write(zlib.crc32(rules, zlib.crc32(lines)).to_bytes(4, "little"))

    @classmethod
    def load(cls, path: PathLike) -> ReorderingGrammar:
        """Read a file from `save` or `hiero-adj preorder train`."""
        name, data = display_name(path), bytearray()
        for chunk in read_chunks(path):
            data += chunk
            if not data.startswith(_MAGIC[: len(data)]):
                break
        first = re.match(re.escape(_MAGIC) + rb"(\d{1,9})\n", data)
        if not first:
            remedy = "`hiero-adj preorder train` makes one."
            raise InputError("not a reordering grammar", path=name, remedy=remedy)
        require_version("the reordering grammar", int(first[1]), _VERSION, path=name)
        try:
            if zlib.crc32(memoryview(data)[:-4]) != int.from_bytes(data[-4:], "little"):
                raise ValueError("wrong checksum")
            end = data.index(b"\n", first.end()) + 1
            rules = np.frombuffer(memoryview(data)[end:-4], "<f4").astype(np.float32)
            return cls._assemble(json.loads(data[first.end() : end]), rules)
        except (ValueError, TypeError, KeyError, AttributeError, RecursionError) as error:
            raise InputError(
                "the reordering grammar is damaged or cut short",
                path=name,
                remedy="Copy or train it again.",
            ) from error

    @classmethod
    def _assemble(cls, header: dict[str, Any], rules: NDArray[np.float32]) -> ReorderingGrammar:
        labels = [HardLabel(*label) for label in header["labels"]]
        splits = [header["complex_splits"], *(label.latent_splits for label in labels)]
        if not labels or min(splits) < 1 or sum(splits) > MAX_NONTERMINALS:
            raise ValueError("impossible numbers of splits")
        if not ((rules >= np.float32(FLOOR)) & (rules <= 1)).all():
            raise ValueError("not probabilities")
        symbols = Symbols(labels, header["complex_splits"])
        terminals = Terminals(header["endings"], header["words"])
        if not all(isinstance(each, str) for each in (*terminals.endings, *terminals.words)):
            raise ValueError("not words")
        return cls(
            symbols,
            terminals,
            rules.reshape(len(symbols.nonterminals) + len(terminals), symbols.slots + 1),
            PreorderSettings(**header["settings"]),
            TrainingSummary(**header["summary"]),
        )
