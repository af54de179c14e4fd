"""Rewrites a grammar in another format, with the weights that go with it."""

from __future__ import annotations

import logging
import os
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace

from hiero_adj.grammar.config_joshua import read_joshua
from hiero_adj.grammar.config_moses import read_moses
from hiero_adj.grammar.config_system import PeerSystem, config_lines
from hiero_adj.grammar.config_writing import CONFIG_WRITERS, ORIENTATIONS, System, weight_lines
from hiero_adj.grammar.features import DERIVED, MOSES_SCORES
from hiero_adj.grammar.loading import SORT_MEMORY, read_grammar
from hiero_adj.grammar.rules import GrammarHeader, RuleBatch
from hiero_adj.grammar.sidecar import require_current_note
from hiero_adj.grammar.writing import output_format, write_grammar
from hiero_adj.support.errors import InputError, SettingsError, require_range
from hiero_adj.support.files import PathLike, check_outputs, display_name, read_chunks, write_lines
from hiero_adj.support.files.compression import compression_of
from hiero_adj.support.files.encodings import binary_kind
from hiero_adj.support.progress import Progress, silent

logger = logging.getLogger(__name__)

# Moses reads e to a feature's power as a 32-bit float.
_LARGEST_FOR_MOSES = 87
# Those that any configuration can hold, beside the grammar's.
_DECODER_FEATURES = {"Glue", "Inversion", "PassThrough", "WordPenalty"}
_DECODER_FEATURES |= {"LanguageModel", "LanguageModel_OOV"}


def convert_grammar(
    path: PathLike,
    output: PathLike,
    *,
    format: str | None = None,
    weights: Mapping[str, float] | None = None,
    lm: PathLike = "lm.arpa",
    max_span: int | None = None,
    distortion_limit: int | None = None,
    reordering_table: PathLike | None = None,
    input_format: str | None = None,
    encoding: str | None = None,
    memory: int = SORT_MEMORY,
    spill_folder: PathLike | None = None,
    jobs: int = 1,
    progress: Progress = silent,
    peer_config: PathLike | None = None,
) -> int:
    """Write any grammar in ``format``, as `write_grammar` would, and return its number of rules.

    With ``weights`` and another decoder's format, that decoder's glue and configuration are
    written beside ``output``; the configuration names ``lm``, the two limits and
    ``reordering_table``. The other options are those of `load_grammar`, and the result does not
    depend on ``memory`` or ``jobs``.

    ``peer_config``, a moses.ini or joshua.config, takes the place of ``weights``. With one of our
    own formats, its weights are written to ``OUTPUT.weights``, and the grammar keeps its limits.
    """
    format = output_format(output, format)
    if max_span is not None:
        require_range("max_span", max_span, 1)
    if (distortion_limit is not None or reordering_table) and format != "moses-phrases":
        raise SettingsError("a distortion limit and a reordering table are for moses-phrases")
    if peer_config is not None and weights is not None:
        raise SettingsError("give weights or another decoder's configuration, not both")
    own_weights = peer_config is not None and format not in CONFIG_WRITERS
    if own_weights:
        if os.fspath(output) == "-":
            raise SettingsError("the weights go beside the grammar", remedy="Name a file with -o.")
        check_outputs([output, f"{output}.weights"], [path])
    elif weights is not None or peer_config is not None:
        _check_config_paths(format, output, lm, reordering_table)
        stem = re.sub(r"\.gz$", "", os.path.abspath(output))
        beside = [stem + suffix for suffix in CONFIG_WRITERS[format][1]]
        check_outputs([output, *beside], [path, lm, *filter(None, [reordering_table])])
    peer = None if peer_config is None else _read_peer_config(peer_config, path)
    found = read_grammar(path, input_format, encoding, memory, spill_folder, progress)
    header, batches = found.header, found.batches()
    if peer is not None:
        weights = peer.weights_for(set(header.feature_names))
        if peer.limits:
            header = replace(header, metadata={**header.metadata, "limits": peer.limits})
    if max_span is None:
        require_current_note(header.metadata)
    if weights is None or own_weights:
        count = write_grammar(header, batches, output, format=format, jobs=jobs, progress=progress)
        if weights is not None:
            write_lines(weight_lines(weights), f"{output}.weights")
            logger.info(f"wrote {output}.weights")
        return count

    scores = [name for name in MOSES_SCORES if name in header.feature_names]
    scores += [name for name in header.feature_names if name not in scores and weights.get(name)]
    if not any(weights.get(name) for name in scores):
        raise SettingsError(
            "none of the grammar's features has a weight",
            remedy=f"Give weights for {', '.join(header.feature_names[:4])} and the others.",
        )
    kept = {*header.feature_names, *MOSES_SCORES, *DERIVED, *_DECODER_FEATURES}
    if format == "moses-phrases":
        kept |= {"Distortion", *(ORIENTATIONS if reordering_table else ())}
    if lost := [name for name, value in weights.items() if value and name not in kept]:
        needs_table = format == "moses-phrases" and lost[0] in ORIENTATIONS
        raise SettingsError(
            f"the other decoder's configuration has no counterpart of {', '.join(lost)}",
            remedy="Name their table with --reordering-table."
            if needs_table
            else "Give weights that were tuned without them.",
        )
    if format.startswith("moses"):
        batches = _within_moses_range(header, batches, scores)
    n_rules = write_grammar(
        header, batches, output, format=format, scores=scores, jobs=jobs, progress=progress
    )
    limits = header.metadata.get("limits", {})
    system = System(
        grammar=os.path.abspath(output),
        stem=stem,
        lm=os.path.abspath(lm),
        labels=header.labels,
        scores=scores,
        weights={name: float(value) for name, value in weights.items()},
        max_span=max_span or limits.get("max_span") or (100 if header.long_range else 10),
        distortion_limit=limits.get("distortion_limit", 6)
        if distortion_limit is None
        else distortion_limit,
        reordering_table=os.path.abspath(reordering_table) if reordering_table else None,
    )
    for name, lines in zip(beside, CONFIG_WRITERS[format][0](system), strict=True):
        write_lines(lines, name)
        logger.info(f"wrote {name}")
    return n_rules


def read_peer_weights(path: PathLike) -> dict[str, float]:
    """Weights from a moses.ini or joshua.config, for its first grammar as `load_grammar` reads it.

    What has no counterpart is refused. `convert_grammar` with ``peer_config`` also sees the
    grammar, so it can choose among several tables, and it keeps the limits of the search.
    """
    return _read_peer_config(path).weights_for(None)


def _read_peer_config(path: PathLike, grammar: PathLike | None = None) -> PeerSystem:
    name, lines = display_name(path), config_lines(path)
    if any(re.match(r"\[(feature|weight.*|ttable-file)\]", line.text) for line in lines):
        return read_moses(lines, name, grammar)
    if any(re.match(r"(?i)t[-_]*m\s*=\s*\S", line.text) for line in lines):
        return read_joshua(lines, name, grammar)
    raise InputError(
        "there is neither Moses' [weight] section nor Joshua's 'tm =' line",
        path=name,
        remedy="Give a moses.ini or a joshua.config. cdec's weights need no converting.",
    )


def _check_config_paths(
    format: str, output: PathLike, lm: PathLike, table: PathLike | None
) -> None:
    if format not in CONFIG_WRITERS:
        raise SettingsError(
            f"a {format} grammar needs no glue, weights or language model beside it",
            remedy=f"These are for the formats {', '.join(CONFIG_WRITERS)}.",
        )
    if re.search(r"^-$|\.(xz|bz2|zst)$", os.fspath(output)):
        raise SettingsError(
            "the other decoder needs the grammar in a file, plain or gzipped",
            remedy="Choose another output, or write the grammar alone.",
        )
    kind = os.path.isfile(lm) and binary_kind(next(read_chunks(lm), b""))
    if kind and kind != "a KenLM binary":
        raise SettingsError(
            f"{os.fspath(lm)} is {kind}, which the other decoder cannot read as a language model",
            remedy="Name the ARPA file or KenLM binary of the model.",
        )
    if os.path.isfile(lm) and compression_of(lm) in ("zst", *(("gz", "xz", "bz2") if kind else ())):
        raise SettingsError(
            f"the other decoder cannot read {os.fspath(lm)} as it is compressed",
            remedy="Unpack it. An ARPA file may also be gzipped.",
        )
    for path in map(os.path.abspath, (output, lm, table or lm)):
        if re.search(r"[\s#]", path):
            raise SettingsError(
                f"the other decoders' configurations cannot name {path!r}",
                remedy="Use a path without spaces or #.",
            )


def _within_moses_range(
    header: GrammarHeader, batches: Iterable[RuleBatch], scores: Sequence[str]
) -> Iterator[RuleBatch]:
    columns = [header.feature_names.index(name) for name in scores]
    for batch in batches:
        values = batch.features[:, columns]
        held = values.clip(-_LARGEST_FOR_MOSES, _LARGEST_FOR_MOSES)
        if cut := {scores[at] for at in (held != values).any(axis=0).nonzero()[0]}:
            # A probability that small is as good as 0 either way.
            for name in sorted(cut.difference(MOSES_SCORES)):
                raise SettingsError(
                    f"{name} has values beyond {_LARGEST_FOR_MOSES}, which Moses cannot read",
                    remedy="Give weights that were tuned without it.",
                )
            batch.features[:, columns] = held
        yield batch
