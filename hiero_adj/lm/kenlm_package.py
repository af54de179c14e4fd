"""Queries a KenLM binary where it lies, through the optional kenlm package."""

from __future__ import annotations

import itertools
import os
import shutil
import sys
import threading
from collections.abc import Iterator
from importlib.util import find_spec
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hiero_adj._kernels.lm.table import escape
from hiero_adj.corpus import Vocabulary
from hiero_adj.support.errors import InputError, MissingExtraError
from hiero_adj.support.extras import import_extra
from hiero_adj.support.files import PathLike, atomic_output


class KenlmTable:
    """Stands in for an NgramTable. The package shows no word ids, so words are numbered as they
    are asked for. ``purpose`` says why the package is needed, should it be missing."""

    begin, end = 1, 2

    def __init__(self, path: PathLike, purpose: str) -> None:
        if sys.version_info >= (3, 13) and not find_spec("kenlm"):
            raise MissingExtraError(
                f"{os.fspath(path)}: {purpose} needs kenlm, which does not build on this Python",
                remedy="Use the ARPA file, `hiero-adj lm --convert`, or Python 3.12.",
            )
        self._kenlm = import_extra("kenlm", f"{os.fspath(path)}: {purpose}")
        self.path = os.path.abspath(path)
        config = self._kenlm.Config()
        config.load_method, config.show_progress = self._kenlm.LoadMethod.LAZY, False
        try:
            self.model = self._kenlm.Model(os.fsencode(self.path), config)
        except (OSError, UnicodeError) as error:
            # The first line of its message is a place in its C++ source.
            reason = " ".join(str(error.__cause__ or error).split("\n", 1)[-1].split())
            raise InputError(
                f"{purpose} needs the kenlm package, which refuses the file: {reason.rstrip('.')}",
                path=path,
                remedy="Use the ARPA file, or build the binary again.",
            ) from None
        self.order: int = self.model.order
        self.spellings = ["<unk>", "<s>", "</s>"]  # by id, as the file has them
        self._ids: dict[bytes, int] = {}
        self._lock = threading.Lock()

    def new_state(self) -> Any:
        """One of the package's states, without context."""
        state = self._kenlm.State()
        self.model.NullContextWrite(state)
        return state

    def witnesses(self) -> Iterator[str]:
        """Words to try after an n-gram, to find one that backs off."""
        return itertools.chain(["</s>"], self.spellings)

    def unusable(self, reason: str) -> InputError:
        return InputError(
            f"the model cannot be queried in place: {reason}",
            path=self.path,
            remedy="Convert it with `hiero-adj lm --convert`.",
        )

    def word_id(self, token: bytes) -> int:
        if (known := self._ids.get(token)) is not None:
            return known
        try:
            spelling = escape(token).decode()
        except UnicodeDecodeError:
            return 0
        if "\0" in spelling or spelling not in self.model:  # the package would stop at a NUL
            return 0
        with self._lock:
            if token not in self._ids:
                self.spellings.append(spelling)
                self._ids[token] = len(self.spellings) - 1
        return self._ids[token]

    def word_ids(self, tokens: Vocabulary) -> NDArray[np.uint32]:
        return np.array([self.word_id(token.encode()) for token in tokens], np.uint32)

    def score(
        self, words: NDArray[np.uint32], offsets: NDArray[np.int64]
    ) -> tuple[NDArray[np.float32], NDArray[np.uint8]]:
        probs, lengths = np.empty(len(words), np.float32), np.empty(len(words), np.uint8)
        for start, end in itertools.pairwise(offsets.tolist()):
            state, following = self.new_state(), self.new_state()
            for i, word in enumerate(words[start:end].tolist(), start):
                answer = self.model.BaseFullScore(state, self.spellings[word], following)
                probs[i], lengths[i] = answer.log_prob, answer.ngram_length
                state, following = following, state
        return probs, lengths

    def copy_to(self, path: PathLike) -> None:
        with open(self.path, "rb") as binary, atomic_output(path, compress=False) as output:
            shutil.copyfileobj(binary, output)
