"""For each reader: sound files, how to damage them, and what is done with whatever it accepts."""

import gzip
import json
import lzma
import math
import struct
import zlib
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from hiero_adj.corpus import Faults, Text, read_bitext, read_links, read_text
from hiero_adj.corpus.parallel import check_links
from hiero_adj.decoding import DEFAULT_WEIGHTS, Decoder, Forest
from hiero_adj.decoding.weights import read_weights
from hiero_adj.experiment import load_config
from hiero_adj.extraction.clusters import load_clusters
from hiero_adj.features.reordering_table import read_reordering_table
from hiero_adj.grammar import Grammar, load_grammar, read_peer_weights, write_grammar
from hiero_adj.grammar.packed import MAGIC, PackedFile
from hiero_adj.lm import load_lm
from hiero_adj.preordering import Preorderer, ReorderingGrammar
from hiero_adj.support.errors import InputError
from hiero_adj.syntax import annotate, load_scheme, mark_spans, read_spans, read_trees
from tests.fuzzing import samples
from tests.fuzzing.mutations import (
    damaged_binary,
    damaged_json,
    damaged_text,
    damaged_value,
    damaged_yaml,
)

TESTS = Path(__file__).parents[1]
STORED = TESTS / "compatibility/stored/0.1.0"
SYSTEM = STORED / "run/exports/adj"
LATEST = STORED.with_name("0.3.0")
SCHEMES = TESTS.parent / "hiero_adj/syntax/schemes"
SENTENCE = "black dogs see cats eat fish today"
TEXT = Text.from_sentences(samples.TREE_TEXT)


class Reader(NamedTuple):
    sound: list[bytes]
    use: Callable
    damage: Callable = damaged_text
    name: str = "input"


def encoded(texts):
    return [text.encode() for text in texts]


def read(*paths):
    return [path.read_bytes() for path in paths]


@cache
def sound_models():
    return load_grammar(SYSTEM / "grammar"), load_lm(SYSTEM / "lm")


def decode(grammar=None, lm=None, weights=DEFAULT_WEIGHTS):
    grammar = sound_models()[0] if grammar is None else grammar
    decoder = Decoder(grammar, lm or sound_models()[1], weights)
    translations = list(decoder.nbest(SENTENCE, 3, derivations=True))
    assert translations and all(math.isfinite(each.score) for each in translations)


def use_rules(grammar, path):
    decode(grammar)
    assert len(list(grammar)) == len(grammar)
    for format in ("text", "moses"):
        write_grammar(grammar.header, grammar.batches(), path.with_name("copy"), format=format)
        assert len(load_grammar(path.with_name("copy"))) == len(grammar)


def use_grammar(path):
    use_rules(load_grammar(path), path)


def use_packed_grammar(path):
    # The sanitiser sees a read past the end of the heap's bytes, but not of a mapped file's.
    data = np.fromfile(path, np.uint8)
    if data[:8].tobytes() != MAGIC:
        return use_grammar(path)
    use_rules(Grammar(PackedFile(data.data, str(path))), path)


def damaged_packed_grammar(rng, data):
    """Mostly with checksums that match, so that the damage reaches the code behind them."""
    if rng.random() < 0.1:
        return damaged_binary(rng, data)
    body, directory = unsealed(data)
    if rng.random() < 0.3:
        return sealed(body, damaged_value(rng, directory))
    body = body[:16] + damaged_binary(rng, body[16:])
    return sealed(body, with_checksums(directory, body))


def unsealed(packed):
    (start,) = struct.unpack_from("<Q", packed, len(packed) - 20)
    return packed[:start], json.loads(packed[start:-20])


def with_checksums(directory, body):
    places = {name: directory[name][:2] for name in ("trie", "source_words", "target_words")}
    return directory | {name: [*at, zlib.crc32(body[slice(*at)])] for name, at in places.items()}


def sealed(body, directory):
    listing = json.dumps(directory).encode()
    return body + listing + struct.pack("<QI", len(body), zlib.crc32(listing)) + MAGIC


def use_lm(path):
    model = load_lm(path, cache=False)
    for sentence in ("黒い 犬 が 猫 を 見る", "w0 w1 w2 w3 w0 w1 w1 w4 w5 w2 w0"):
        assert math.isfinite(model.score(sentence))
    # A first model of another language would be refused before it is queried.
    decode(lm=[sound_models()[1], model], weights={**DEFAULT_WEIGHTS, "LanguageModel2": 1.0})


def damaged_binary_lm(rng, data):
    """A compressed model is read into the heap, where the sanitiser sees its end."""
    data = damaged_binary(rng, data)
    if data.startswith(b"\x89") and rng.random() < 0.9:
        data = data[:60] + struct.pack("<I", zlib.crc32(data[:60])) + data[64:]
    return gzip.compress(data, 1, mtime=0) if rng.random() < 0.7 else data


def use_trees(path):
    for text in (TEXT, None):
        spans = annotate(path, text, scheme=scheme_for(path), faults=Faults())
        assert all(0 <= span.start < span.end for each in spans for span in each)
    trees = read_trees(path)
    assert all(-1 <= word.head < len(tree) for tree in trees for word in tree)
    mark_spans(trees)


def scheme_for(path):
    start = path.read_bytes().lstrip()[:3]
    return built_in("ccg" if start == b"ID=" else "penn" if start[:1] == b"(" else "ud")


built_in = cache(load_scheme)


def use_scheme(path):
    scheme = load_scheme(path)
    for sample in (samples.TREES[0], samples.TREES[5]):
        path.with_name("trees").write_text(sample)
        if sample.startswith("(") == (scheme.formalism == "penn"):
            annotate(path.with_name("trees"), scheme=scheme)


def use_links(path):
    for options in (
        {"faults": Faults()},
        {"from_one": True, "faults": Faults()},
        {"reverse": True},
    ):
        links = read_links(path, **options)
        assert (links.pairs >= 0).all()
    if len(links) == len(TEXT):
        check_links(links, TEXT, TEXT)


def use_spans(path):
    for options in ({"faults": Faults()}, {}):
        spans = read_spans(path, TEXT, **options)
        assert all(0 <= span.start < span.end <= 5 for each in spans for span in each)


def use_text(path):
    if path.suffix == ".sgm":
        return read_text(path)
    source, target = read_bitext(path)
    assert len(source) == len(target)


def damaged_preorderer(rng, data):
    magic, header, rules = data[:-4].split(b"\n", 2)
    if rng.random() < 0.7:
        header = damaged_json(rng, header)
    else:
        rules = damaged_binary(rng, rules)
    data = b"\n".join([magic, header, rules])
    return data + zlib.crc32(data).to_bytes(4, "little")


def use_preorderer(path):
    order = Preorderer(ReorderingGrammar.load(path)).permutation(SENTENCE.split())
    assert sorted(order) == list(range(len(SENTENCE.split())))


def use_forest(path):
    try:
        stored = json.loads(path.read_bytes())
    except (ValueError, RecursionError):  # the caller reads the JSON, and we read its values
        raise InputError("not JSON", path=path) from None
    list(Forest.from_dict(stored).pruned(edges=20).nbest(3, derivations=True))


@cache
def readers():
    kenlm = [path for path in sorted(TESTS.glob("lm/data/*.xz")) if "arpa" not in path.name]
    forest = Decoder(*sound_models()).forest("dogs see cats").to_dict()
    return {
        "grammar": Reader(encoded(samples.GRAMMARS), use_grammar),
        "packed-grammar": Reader(
            read(SYSTEM / "grammar", STORED / "labelled.grammar")
            + read(LATEST / "strong-system/grammar", LATEST / "labelled.grammar"),
            use_packed_grammar,
            damaged_packed_grammar,
        ),
        "arpa": Reader(encoded(samples.ARPA), use_lm),
        "kenlm": Reader(list(map(lzma.decompress, read(*kenlm))), use_lm, damaged_binary_lm),
        "packed-lm": Reader(
            read(SYSTEM / "lm", LATEST / "run/exports/adj/lm"), use_lm, damaged_binary_lm
        ),
        "trees": Reader(encoded(samples.TREES), use_trees),
        "spans": Reader(encoded(samples.SPANS), use_spans),
        "links": Reader(encoded(samples.LINKS), use_links),
        **{
            name.partition("#")[0].removeprefix("a."): Reader([text.encode()], use_text, name=name)
            for name, text in samples.TEXTS.items()
        },
        "peer-config": Reader(encoded(samples.PEER_CONFIGS), read_peer_weights),
        "reordering-table": Reader(encoded(samples.REORDERING_TABLES), read_reordering_table),
        "weights": Reader(
            encoded(samples.WEIGHTS), lambda path: decode(weights=read_weights(path))
        ),
        "preorderer": Reader(read(STORED / "preorderer"), use_preorderer, damaged_preorderer),
        "forest": Reader([json.dumps(forest).encode()], use_forest, damaged_json),
        "scheme": Reader(
            read(SCHEMES / "ud.yaml", SCHEMES / "penn.yaml"), use_scheme, damaged_yaml
        ),
        "clusters": Reader(read(STORED / "clusters.yaml"), load_clusters, damaged_yaml),
        "config": Reader(read(STORED / "run/config.resolved.yaml"), load_config, damaged_yaml),
    }
