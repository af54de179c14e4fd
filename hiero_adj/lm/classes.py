"""Maps from words to classes, for models that were estimated on classes."""

from __future__ import annotations

import logging
from collections.abc import Mapping
from numbers import Integral

from hiero_adj.corpus.text import tokens
from hiero_adj.lm.model import LanguageModel
from hiero_adj.support.errors import InputError, SettingsError
from hiero_adj.support.files import PathLike, display_name, read_lines

logger = logging.getLogger(__name__)

UNLISTED = "<unk>"  # its class, if it has one, is that of every word that a map leaves out


def read_classes(path: PathLike) -> dict[str, str]:
    """Read lines of a word and its class, as mkcls (Och 1999) writes them."""
    classes: dict[str, str] = {}
    for number, line in enumerate(read_lines(path), 1):
        if not (fields := tokens(line)):
            continue
        if len(fields) != 2:
            raise InputError(
                f"expected a word and its class, but found {len(fields)} "
                f"field{'s' * (len(fields) > 1)}",
                path=display_name(path),
                line=number,
                remedy="Give each word one line, such as: house 17",
            )
        word, label = fields
        if classes.setdefault(word, label) != label:
            raise InputError(
                f"{word!r} has the class {label!r} here, and {classes[word]!r} on an earlier line",
                path=display_name(path),
                line=number,
                remedy="Give each word one class, with the word first.",
            )
    return classes


def class_ids(classes: Mapping[str, str | int] | PathLike, model: LanguageModel) -> dict[str, int]:
    """The model's id of each listed word's class."""
    path = None if isinstance(classes, Mapping) else display_name(classes)
    labels = _spelt(classes) if isinstance(classes, Mapping) else read_classes(classes)
    if not labels:
        raise InputError("the class map lists no words", path=path)
    ids = {label: model.word_id(label) for label in labels.values()}
    unknown = [label for label, number in ids.items() if not number]
    if len(unknown) == len(ids):
        raise InputError(
            f"the language model knows none of the map's classes, such as {unknown[0]!r}",
            path=path,
            remedy="Estimate the model on text whose words are replaced by these classes.",
        )
    if 2 * len(unknown) > len(ids):
        logger.warning(
            f"the language model knows only {len(ids) - len(unknown):,} of the {len(ids):,} "
            f"classes of {path or 'the map'}; was it estimated on these classes?"
        )
    return {word: ids[label] for word, label in labels.items()}


def _spelt(classes: Mapping[str, str | int]) -> dict[str, str]:
    for word, label in classes.items():
        if not (isinstance(word, str) and isinstance(label, str | Integral)):
            raise SettingsError(
                f"the class map has {word!r}: {label!r}",
                remedy="Map each word, a str, to a str or an int.",
            )
    return {word: str(label) for word, label in classes.items()}
