"""Parses tokenised text with spaCy, keeping its tokens and its lines."""

from __future__ import annotations

import functools
import os
import re
import threading
from itertools import accumulate, chain, pairwise
from typing import Any

from hiero_adj.corpus.escapes import unescaped
from hiero_adj.corpus.formats import text_lines
from hiero_adj.corpus.text import tokens
from hiero_adj.preparation.languages import UNDETERMINED, language_of
from hiero_adj.preparation.spacing import unmarked
from hiero_adj.support.errors import MissingExtraError, SettingsError
from hiero_adj.support.extras import import_extra
from hiero_adj.support.files import PathLike, display_name, write_lines
from hiero_adj.support.parallel import map_batches
from hiero_adj.support.progress import Progress, silent
from hiero_adj.support.trust import admit_pipeline
from hiero_adj.syntax.trees import Trees, Word

# The languages for which spaCy 3.8 has trained pipelines.
_PUBLISHED = (
    *("ca", "da", "de", "el", "en", "es", "fi", "fr", "hr", "it", "ja", "ko"),
    *("lt", "mk", "nb", "nl", "pl", "pt", "ro", "ru", "sl", "sv", "uk", "zh"),
)
_JOINED = re.compile(r"(?<!^n)(?<=\w)['’]\w|[^\W\d]-[^\W\d]")
_SPACY_CODES = {"no": "nb", "fil": "tl"}
_parsing = threading.Lock()  # threads share a pipeline, and not every one allows that


def parse_text(
    text: PathLike,
    output: PathLike,
    *,
    language: str,
    model: str | None = None,
    encoding: str | None = None,
    jobs: int = 1,
    progress: Progress = silent,
) -> None:
    """Write one CoNLL-U tree for each line. The text should be cased: parsers rely on that.

    ``model`` is the name or the folder of a spaCy pipeline.
    """
    work = functools.partial(_parse, find_parser(language, model))
    lines, task = text_lines(text, encoding=encoding), f"Parsing {display_name(text)}"
    write_lines(map_batches(work, lines, jobs=jobs, task=task, progress=progress), output)


def find_parser(language: str, model: str | None = None) -> str:
    """The name of a pipeline that loads and parses the language. By default it is the language's
    small one or, failing that, the first other that is installed."""
    spacy = import_extra("spacy", "parsing")
    language = language_of(language)
    language = _SPACY_CODES.get(language, language)
    if model is None:
        small = f"{language}_core_{'web' if language in ('en', 'zh') else 'news'}_sm"
        installed = sorted(spacy.util.get_installed_models())
        others = [name for name in installed if name.startswith(f"{language}_")]
        if not others and language not in _PUBLISHED:
            raise MissingExtraError(
                f"spaCy publishes no parser for the language {language}",
                remedy="Name a pipeline of your own as the model, give a parse from another tool, "
                "or do without: --parse none, and a policy such as hiero.",
            )
        model = others[0] if others and small not in others else small
    admit_pipeline(model)
    pipeline = _pipeline(model)
    if "parser" not in pipeline.pipe_names:
        raise SettingsError(f"the spaCy pipeline {model} has no parser", remedy="Name another.")
    if pipeline.lang not in (language, "xx", "mul") and language != UNDETERMINED:
        raise SettingsError(
            f"the spaCy pipeline {model} is for {pipeline.lang}, not {language}",
            remedy="Name another, or leave the choice to the default.",
        )
    return model


@functools.lru_cache(maxsize=2)
def _pipeline(model: str) -> Any:
    spacy = import_extra("spacy", "parsing")
    try:
        return spacy.load(model, exclude=["ner", "lemmatizer", "trainable_lemmatizer", "senter"])
    except (OSError, ImportError, AttributeError) as error:
        if os.path.exists(model) or spacy.util.is_package(model):
            raise SettingsError(f"spaCy cannot load {model} ({error})") from error
        published = re.fullmatch(rf"({'|'.join(_PUBLISHED)})_(core|dep)_(web|news)_\w+", model)
        raise MissingExtraError(
            f"the spaCy model {model} is not installed",
            remedy=f"Install it with: python -m spacy download {model}"
            if published
            else "Give the name of an installed pipeline, or its folder.",
        ) from error


def parser_labels(model: str) -> list[str]:
    """The labels that a pipeline gives to arcs."""
    return list(_pipeline(model).get_pipe("parser").labels)


def parser_versions(model: str) -> dict[str, str]:
    spacy = import_extra("spacy", "parsing")
    return {"spacy": spacy.__version__, os.path.basename(model): _pipeline(model).meta["version"]}


def parse_sentences(model: str, sentences: list[list[str]]) -> list[list[Word]]:
    """A tree for each list of tokens.

    A token such as don't is parsed in the pieces that the parser knows, which are then merged.
    """
    pipeline = _pipeline(model)
    document = import_extra("spacy.tokens", "parsing", "spacy").Doc

    def pieces(token: str) -> list[str]:
        word = unescaped(unmarked(token) or token)
        return [each.text for each in pipeline.make_doc(word)] if _JOINED.search(word) else [word]

    with _parsing:
        cut = [list(map(pieces, words)) for words in sentences]
        documents = (
            # Fixed sentence starts keep the parser from splitting a line.
            document(pipeline.vocab, words=words, sent_starts=[at == 0 for at in range(len(words))])
            for words in (list(chain.from_iterable(each)) for each in cut)
        )
        parsed = list(pipeline.pipe(documents, batch_size=128))
    trees = []
    for words, parts, tree in zip(sentences, cut, parsed, strict=True):
        with tree.retokenize() as merging:
            for start, end in pairwise(accumulate(map(len, parts), initial=0)):
                if end - start > 1:
                    merging.merge(tree[start:end])
        trees.append(list(map(_word, words, tree)))
    return trees


def _word(form: str, word: Any) -> Word:
    names = (str(name) or "_" for name in (word.dep_, word.pos_, word.tag_, word.morph))
    return Word(form, -1 if word.head.i == word.i else word.head.i, *names)


def _parse(model: str, lines: list[str]) -> list[str]:
    trees = parse_sentences(model, list(map(tokens, lines)))
    return ["\n".join(Trees.from_sentences([tree]).lines()) for tree in trees]
