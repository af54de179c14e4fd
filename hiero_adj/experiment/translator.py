"""Translates raw text with a system that a run has made."""

from __future__ import annotations

import logging
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

from hiero_adj.corpus import Vocabulary
from hiero_adj.corpus.escapes import is_escaped
from hiero_adj.experiment.opening import open_system
from hiero_adj.preparation.glossary import Glossary
from hiero_adj.preparation.tokenising import AS_IT_IS, Tokeniser
from hiero_adj.support.errors import SettingsError
from hiero_adj.support.files import PathLike
from hiero_adj.support.progress import Progress, silent
from hiero_adj.system.reading import Guide
from hiero_adj.system.record import TextHandling
from hiero_adj.system.translating import TextSteps, TextTranslator

logger = logging.getLogger(__name__)

_TOKENS = TextHandling[Path](source=AS_IT_IS, target=AS_IT_IS, recase=False, protect=False)


class Translator(TextTranslator):
    """Tokenises, parses, preorders, decodes and writes text, as far as the system's config did.

    Args:
        folder: an exported system, or a run folder. The first use of a run's system exports it,
            which takes as long as extracting its whole grammar, on ``jobs`` threads.
        system: which of a run's systems; by default the best on the tuning set.
        tokenised: read and write tokens, and leave out the tokenisers.
        recase: restore capitals, if the system lowercases.
        protect: keep addresses, placeholders and tags letter for letter. This and ``recase`` are on
            for raw text, unless hiero-adj 0.1.0 exported the system.
        glossary: terms with their fixed translations: a mapping, or a bitext in ``encoding``.
        source_model: the spaCy pipeline for a system that reads parses, if not that of its run.
        trust_code: run the folder's Python files, although no config of yours has run them.

    Attributes:
        scheme: the adjunct scheme that the system's config names, if it reads parses.
    """

    def __init__(
        self,
        folder: PathLike,
        system: str | None = None,
        *,
        tokenised: bool = False,
        jobs: int = 1,
        progress: Progress = silent,
        recase: bool | None = None,
        protect: bool | None = None,
        glossary: Mapping[str, str] | PathLike | None = None,
        encoding: str | None = None,
        source_model: str | None = None,
        trust_code: bool = False,
    ) -> None:
        opened, self.folder = open_system(Path(folder), system, jobs, progress, trust_code)
        self.name, raw = opened.name, None if tokenised else opened.text
        text = raw or _TOKENS
        source, target = text.source, text.target
        source.load()
        if not (raw or tokenised):
            logger.info("The config of %s has no prepare, so text is taken as tokenised", self.name)
        if recase and not raw:
            raise SettingsError("case is restored only in raw text, and this is tokenised")
        terms = None if glossary is None else Glossary(glossary, source, target, encoding=encoding)
        guide = Guide(opened, source_model, trust_code)
        self.scheme = guide.scheme
        decoder = opened.decoder(progress)
        text = replace(
            text,
            source=_with_escapes(source, decoder.grammar.source_vocabulary),
            target=_with_escapes(target, decoder.grammar.target_vocabulary),
            recase=text.recase if recase is None else recase,
            protect=text.protect if protect is None else protect,
            most_words=0 if opened.preorderer else text.most_words,
        )
        super().__init__(opened, decoder, TextSteps(text, terms), guide)


def _with_escapes(tokeniser: Tokeniser, words: Vocabulary) -> Tokeniser:
    """Earlier tokenisers do not say whether the training text had Moses' escapes."""
    old = tokeniser.version < 3
    return tokeniser.knowing(escaped=is_escaped([bytes(words.blob)])) if old else tokeniser
