"""A trained reordering grammar, and its file.

The file is a line that names the format and its version, a line of JSON, arrays of little-endian
32-bit floats, and a CRC-32 of all that. The arrays are the rule probabilities and, from version 2,
any probabilities of emitted labels and any weights of a network.
"""

from __future__ import annotations

import json
import math
import re
import zlib
from dataclasses import asdict, dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from hiero_adj.preordering.network import Network, weight_shapes
from hiero_adj.preordering.settings import PreorderSettings
from hiero_adj.preordering.symbols import MAX_NONTERMINALS, HardLabel, Symbols, Terminals
from hiero_adj.support.errors import InputError, require_version
from hiero_adj.support.files import PathLike, atomic_output, display_name, read_chunks

# No rule is less likely, so every sentence has a parse and no product of rules is denormal.
FLOOR = 1e-20
_LARGEST_WEIGHT = 1e6

_MAGIC = b"hiero-adj reordering grammar "
_VERSION = 2


@dataclass(frozen=True)
class TrainingSummary:
    """Sentences used and skipped, and the log-likelihood at the start of each iteration."""

    sentences: int
    tokens: int
    without_links: int
    too_long: int
    irreducible: int
    log_likelihoods: list[float]


class Emissions(NamedTuple):
    """``probabilities[label, nonterminal]``, for the dependency labels that ``names`` lists."""

    names: list[str]
    probabilities: NDArray[np.float32]


@dataclass(frozen=True, eq=False, repr=False)
class ReorderingGrammar:
    """``rules[symbol, slot]`` is the probability that the slot rewrites to the symbol.

    The rows are the nonterminals and then the terminals; the last column is the start symbol's.
    If there is a ``network``, it decides the order.
    """

    symbols: Symbols
    terminals: Terminals
    rules: NDArray[np.float32]
    settings: PreorderSettings
    summary: TrainingSummary
    emissions: Emissions | None = None
    network: Network | None = None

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
            "emitted": self.emissions.names if self.emissions else [],
        }
        lines = b"%s%d\n%s\n" % (_MAGIC, _VERSION, json.dumps(header).encode())
        emitted = [self.emissions.probabilities] if self.emissions else []
        arrays = [self.rules, *emitted, *(self.network or ())]
        values = b"".join(each.astype("<f4").tobytes() for each in arrays)
        with atomic_output(path) as output:
            output.write(lines)
            output.write(values)
            output.write(zlib.crc32(values, zlib.crc32(lines)).to_bytes(4, "little"))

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
            values = np.frombuffer(memoryview(data)[end:-4], "<f4").astype(np.float32)
            header = json.loads(data[first.end() : end])
            if int(first[1]) == 1:  # it knew one procedure, and kept no emissions
                header["settings"]["procedure"], header["emitted"] = "grammar", []
            return cls._assemble(header, values)
        except (ValueError, TypeError, KeyError, AttributeError, RecursionError) as error:
            raise InputError(
                "the reordering grammar is damaged or cut short",
                path=name,
                remedy="Copy or train it again.",
            ) from error

    @classmethod
    def _assemble(cls, header: dict[str, Any], values: NDArray[np.float32]) -> ReorderingGrammar:
        labels = [HardLabel(*label) for label in header["labels"]]
        splits = [header["complex_splits"], *(label.latent_splits for label in labels)]
        if not labels or min(splits) < 1 or sum(splits) > MAX_NONTERMINALS:
            raise ValueError("impossible numbers of splits")
        symbols = Symbols(labels, header["complex_splits"])
        terminals = Terminals(header["endings"], header["words"])
        emitted = list(header["emitted"])
        if not all(isinstance(w, str) for w in (*terminals.endings, *terminals.words, *emitted)):
            raise ValueError("not words")
        settings = PreorderSettings(**header["settings"])
        count = len(symbols.nonterminals)
        shapes: list[tuple[int, ...]] = [(count + len(terminals), symbols.slots + 1)]
        shapes.append((len(emitted), count))
        if settings.procedure == "network":
            shapes += weight_shapes(settings.network_size, len(terminals))
        parts = np.split(values, np.cumsum([math.prod(shape) for shape in shapes[:-1]]))
        rules, emissions, *weights = map(np.reshape, parts, shapes)
        for each in (rules, emissions):
            if not ((each >= np.float32(FLOOR)) & (each <= 1)).all():
                raise ValueError("not probabilities")
        if not (np.abs(values) <= _LARGEST_WEIGHT).all():
            raise ValueError("not weights")
        return cls(
            symbols,
            terminals,
            rules,
            settings,
            TrainingSummary(**header["summary"]),
            Emissions(emitted, emissions) if emitted else None,
            Network._make(weights) if weights else None,
        )
